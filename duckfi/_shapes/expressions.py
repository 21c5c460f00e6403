"""The SQL for one row's list of items, in the shapes that do not store a list."""

from collections.abc import Iterable, Sequence

from duckfi._base.errors import SourceError
from duckfi._shapes import written_lists
from duckfi._shapes.clues import ABSENT_MARKS, PRESENT_MARKS, Glimpse, is_number_type, quantity
from duckfi.sql import Sql, fill, identifier, join, literal, render

_FLOATS = {"FLOAT", "DOUBLE"}
_SHORTENED = "A list was cut short with ... when it was written. Export it again, as JSON or Parquet."


def text_list(texts: Iterable[str]) -> Sql:
    return fill("CAST([${texts}] AS VARCHAR[])", texts=join(map(literal, texts)))


def trimmed(texts: Sql) -> Sql:
    """The list `texts` with each element as a clean label, in its place."""
    return render("files/trimmed", texts=texts)


def labels(texts: Sql) -> Sql:
    """The clean labels in the list `texts`, without the empty ones."""
    return fill("list_filter(${texts}, lambda label: label <> '')", texts=trimmed(texts))


def split_items(column: Glimpse, separator: str) -> Sql:
    cell = fill("CAST(${column} AS VARCHAR)", column=identifier(column.name))
    blanks = {"cell": cell, "separator": literal(separator)}
    if separator == "," and written_lists.are_from_r(column.filled):
        plain = render("files/bare_r_cell", cell=cell)
    else:
        plain = fill("string_split(${cell}, ${separator})", **blanks)
    patterns = {"printed": literal(written_lists.PRINTED), "elements": literal(written_lists.ELEMENTS)}
    return labels(
        render("files/split_cell", plain=plain, shortened=literal(_SHORTENED), **blanks, **patterns)
    )


def cell_items(columns: Sequence[Glimpse]) -> tuple[Sql, str]:
    """The filled cells of a row, and their type."""
    types = {column.type for column in columns if column.filled or not column.values}
    if types and all(map(is_number_type, types)) and len(types) > 1:
        # pandas pads a column of integers by turning it into floats.
        whole = all(column.values and all(value % 1 == 0 for value in column.filled) for column in columns)
        types = {
            "BIGINT" if whole or not any(kind in _FLOATS or "DECIMAL" in kind for kind in types) else "DOUBLE"
        }
    if len(types) != 1 or any(column.is_text and column.type in types for column in columns):
        return labels(_row(columns, "CAST(${cell} AS VARCHAR)")), "VARCHAR"
    (item_type,) = types
    cells = [_without_nan(column) for column in columns]
    # The type is one that DESCRIBE wrote.
    row = fill("CAST([${cells}] AS ${type}[])", cells=join(cells), type=Sql(item_type))
    return fill("list_filter(${row}, lambda cell: cell IS NOT NULL)", row=row), item_type


def onehot_items(columns: Sequence[Glimpse], name: str) -> Sql:
    """The names of the columns in which a row has a mark, or a quantity above 0."""
    for column in columns:
        odd = next((repr(value) for value in column.filled if quantity(value) is None), None)
        if odd or not (column.is_text or column.type in ("BOOLEAN", '"NULL"') or is_number_type(column.type)):
            raise SourceError(
                f"Column {column.name!r} of {name} holds {odd or column.type}, not a mark or a quantity. "
                "If it is no item, name it with `basket`."
            )
    texts = [column for column in columns if column.is_text]
    numbers = [column for column in columns if not column.is_text]
    masks = []
    if texts:
        masks.append(
            fill(
                "list_transform(${row}, lambda mark: ${present})",
                row=_row(texts, "CAST(${cell} AS VARCHAR)"),
                present=is_present(Sql("mark")),
            )
        )
    if numbers:
        masks.append(render("files/above_zero", amounts=_row(numbers, "CAST(${cell} AS DOUBLE)")))
    names = text_list(column.name.strip() for column in texts + numbers)
    return fill("list_where(${names}, ${mask})", names=names, mask=join(masks, " || "))


def is_present(mark: Sql) -> Sql:
    """Whether the text `mark` says that its item is in the basket."""
    present, absent = join(map(literal, PRESENT_MARKS)), join(map(literal, ABSENT_MARKS))
    return render("files/is_present", mark=mark, present=present, absent=absent)


def _row(columns: Sequence[Glimpse], template: str) -> Sql:
    return fill("[${cells}]", cells=join(fill(template, cell=identifier(column.name)) for column in columns))


def _without_nan(column: Glimpse) -> Sql:
    return fill(
        "nullif(${cell}, 'NaN')" if column.type in _FLOATS else "${cell}", cell=identifier(column.name)
    )
