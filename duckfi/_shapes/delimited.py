"""The shape `delimited`: a row is a basket, and one cell of text holds all its items.

>>> detect_separator(ColumnPreview("bought", "VARCHAR", ("milk; bread", "tea", "salt, coarse; tea", "jam; tea")))
';'
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name, Setting
from duckfi._shapes import written_lists
from duckfi._shapes.base import Layout, Shape, Suggestion
from duckfi._shapes.clues import names_basket, names_id, names_item
from duckfi._shapes.column_names import quoted
from duckfi._shapes.expressions import labels
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi._shapes.row_ids import without_ids
from duckfi.sql import Sql, fill, identifier, literal, render

_CODES = re.compile(r"\S*\d\S*( +\S*\d\S*)*")
_SHORTENED = "A list was cut short with ... when it was written. Export it again, as JSON or Parquet."


def detect_separator(column: ColumnPreview) -> str | None:
    """What stands between the items in this column's cells, if they plainly hold several."""
    cells = column.filled if column.is_text else []
    if not cells:
        return None
    if all(map(written_lists.is_written_list, cells)) or written_lists.are_from_r(cells):
        return ","
    counts = Counter({mark: sum(mark in cell for cell in cells) for mark in ",;|\t\n"})
    (mark, most), (_, second) = counts.most_common(2)
    if most >= len(cells) / 4 and most > 2 * second:
        return mark
    spaced = any(" " in cell for cell in cells) and all(_CODES.fullmatch(cell) for cell in cells)
    return " " if spaced and not most and not any(":" in cell for cell in cells) else None


def _read(table: TablePreview) -> Layout:
    texts = [column for column in without_ids(table.outside_key) if column.is_text]
    column = _column_to_split(table) or (texts[0] if len(texts) == 1 else None)
    if column is None:
        names = quoted(column.name for column in table.outside_key)
        raise SourceError(
            f"Name the column of {table.name} to split with ", Name("items"), f": one of {names}."
        )
    if not column.is_text:
        raise SourceError(
            f"Column {column.name!r} of {table.name} is {column.type}, not text to split into items."
        )
    separator = table.reading.separator or detect_separator(column)
    if separator is None:
        raise SourceError(
            f"Say what separates the items in column {column.name!r} of {table.name}: ",
            *(Setting(separator=","), "."),
        )
    description = f"items separated by {separator!r} in column {column.name!r}"
    return Layout(_split(column, separator), "VARCHAR", description, item_columns=(column.name,))


def _column_to_split(table: TablePreview) -> ColumnPreview | None:
    if table.items:
        return table.previews[table.items.name]
    columns = table.outside_key
    found = [column for column in columns if names_item(column.name)]
    found = found or [column for column in columns if not names_id(column.name) or detect_separator(column)]
    if len(found) > 1 and not any(names_item(column.name) for column in found):
        # An id, a date or a price stands out by its values, whatever it is called.
        found = [one for one in found if one.content in (Content.WORDS, Content.CODES) and not one.rises]
        if len(found) != 1 or any(column.repeats for column in columns[:1] if column not in found):
            return None
        return found[0] if _share_recurring(found[0]) > 0.3 else None
    return found[0] if len(found) == 1 and detect_separator(found[0]) else None


def _is_evident(table: TablePreview) -> bool:
    if table.reading.separator:
        return True
    column = None if _has_repeating_key(table.outside_key) else _column_to_split(table)
    return bool(column and detect_separator(column))


def _has_repeating_key(columns: Sequence[ColumnPreview]) -> bool:
    return any(names_basket(one.name) and one.repeats and not detect_separator(one) for one in columns)


def _share_recurring(column: ColumnPreview) -> float:
    """How many of the parts also occur in a different cell. Items do, and the parts of an address less so."""
    if not (separator := detect_separator(column)) or column.content is Content.AMOUNTS:
        return 0
    parts = [part.strip(" []{}'\"") for cell in set(column.filled) for part in cell.split(separator)]
    return 1 - len(set(parts)) / len(parts)


def _suggest(table: TablePreview) -> Iterator[Suggestion]:
    columns = [table.previews[table.items.name]] if table.items else without_ids(table.outside_key)
    for column in (column for column in columns if column.is_text):
        score = _share_recurring(column) * (0.3 if _has_repeating_key(table.outside_key) else 1.0)
        if score or table.items or len(columns) == 1:
            options = {"items": column.name, "separator": detect_separator(column) or ","}
            yield Suggestion(max(score, 0.15), "a cell holds several items", options)


def _split(column: ColumnPreview, separator: str) -> Sql:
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


SHAPE = Shape(_read, _is_evident, _suggest)
