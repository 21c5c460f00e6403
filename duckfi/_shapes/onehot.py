"""The shape `onehot`: a row is a basket, a column is an item, and a cell holds a mark or a quantity.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("paid,has_car,tea,jam,rye", "2.50,yes,T,F,F", "7.10,no,F,T,T", "5.60,no,T,T,F")
>>> next(SHAPE.suggest(table)).options
{'shape': 'onehot', 'basket': ['paid', 'has_car']}
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import reduce
from operator import or_

from duckfi._base.messages import Message, Name, Setting
from duckfi._duckdb.columns import is_number_type
from duckfi._shapes.base import Doubt, Layout, NeedsOptionError, Shape, Suggestion, basket_option
from duckfi._shapes.categories import is_category
from duckfi._shapes.clues import (
    ABSENT_MARKS,
    PRESENT_MARKS,
    names_item,
    names_total,
    numbered_stem,
    quantity,
)
from duckfi._shapes.column_names import quoted
from duckfi._shapes.expressions import row_as, text_list
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, TablePreview
from duckfi._shapes.roles import Role, role_of
from duckfi._shapes.row_ids import check_width, not_items, rows_share_a_key, without_ids
from duckfi.sql import Sql, fill, join, literal, render

_ANSWERS = {"y", "n", "yes", "no"}
_OFTEN_ABSENT = (
    0.1  # of a column's cells. Quantities differ from keys, codes and prices in how often they are zero.
)
_ABSENT_IN_ALL = 0.2  # of the table's cells
_MOSTLY_MARKS = 0.6  # of a column's cells, if the others are to count as strays
_MOST_COMPARED = 200  # columns, among which one that sums up others is looked for
_PERSONAL = {"gender", "sex", "age", "male", "female", "married"}
# The scores of marks in general, of numbers whose rows are not known, of a long table's flags, and of a survey's.
_MARKS_SCORE, _UNSEEN_SCORE, _LONG_SCORE, _SURVEY_SCORE = 1.0, 0.3, 0.2, 0.1


def is_onehot(columns: Sequence[ColumnPreview]) -> bool:
    """Whether each of these columns, among which is no id, plainly stands for an item."""
    if len(columns) < 2 or any(names_item(column.name) and column.type != "BOOLEAN" for column in columns):
        return False
    if all(column.is_flag for column in columns):
        return True
    if not all(column.quantities for column in columns):
        return False
    if all(numbered_stem(column.name) is not None for column in columns):
        return False  # As likely a padded frame of item numbers.
    rows = len(columns[0].values)
    doubtful = [column for column in columns if not _holds_marks(column)]
    allowed = (len(columns) - 1) // 2 if rows < TELLING_ROWS else 0
    return len(doubtful) <= allowed and sum(map(_share_absent, columns)) >= _ABSENT_IN_ALL * len(columns)


def totals_column(columns: Sequence[ColumnPreview]) -> ColumnPreview | None:
    """The margin of a pivot table, among columns without the ids. 'Total' and 'All' are also brands."""
    for column in columns:
        is_named = names_total(column.name)
        if is_named and "grand" in column.name.casefold():
            return column
        # Under any other name it takes more to rule out chance.
        is_margin = (
            column is columns[-1] and len(column.cells) >= 3 and len(columns) > 3 and not column.is_flag
        )
        if (is_named or is_margin) and any(column.quantities or ()):
            parts = [other.quantities for other in columns if other is not column and other.quantities]
            sums = map(sum, zip(*parts, strict=True))
            if len(parts) > 1 and all(map(math.isclose, sums, column.quantities or ())):
                return column
    return None


def is_present(mark: Sql) -> Sql:
    """Whether the text `mark` says that its item is in the basket."""
    present, absent = join(map(literal, PRESENT_MARKS)), join(map(literal, ABSENT_MARKS))
    return render("files/is_present", mark=mark, present=present, absent=absent)


def _read(table: TablePreview) -> Layout:
    columns = without_ids(table.outside_key)
    check_width(table, columns, "onehot")
    if totals := totals_column(columns):
        raise NeedsOptionError(
            f"Column {totals.name!r} of {table.name} holds totals, not an item. ",
            *("Remove it and any row of totals, or name it with ", Name("basket"), "."),
        )
    _refuse_odd_cells(table, columns)
    texts = [column for column in columns if column.is_text]
    numbers = [column for column in columns if not column.is_text]
    masks = []
    if texts:
        template = "list_transform(${row}, lambda mark: ${present})"
        masks.append(fill(template, row=row_as("VARCHAR", texts), present=is_present(Sql("mark"))))
    if numbers:
        # Which of a list of quantities mean "present". DuckDB sorts NaN above every number.
        masks.append(
            fill(
                "list_transform(${amounts}, lambda amount: coalesce(amount > 0 AND NOT isnan(amount), false))",
                amounts=row_as("DOUBLE", numbers),
            )
        )
    names = text_list(column.name.strip() for column in texts + numbers)
    return Layout(
        fill("list_where(${names}, ${mask})", names=names, mask=join(masks, " || ")),
        "VARCHAR",
        f"one-hot, {len(columns):,} item columns{not_items(table, columns)}",
        item_columns=tuple(column.name for column in columns),
        cautions=tuple(_cautions(table, columns)),
    )


def _cautions(table: TablePreview, columns: Sequence[ColumnPreview]) -> Iterator[Doubt]:
    if names := [column.name for column in _unlike_items(columns)]:
        left_out = [name for name, one in table.previews.items() if name in names or one not in columns]
        yield Doubt(
            f"These columns count as items, but may describe the buyer or sum up others: {quoted(names)}.",
            Message("To leave them out, pass ", Setting(shape="onehot", **basket_option(left_out)), "."),
        )


def _unlike_items(marks: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    """The columns of marks that are spelled unlike most, describe a person, or only sum up others."""
    spellings = {column: _spelling(column) for column in marks}
    ((usual, count),) = Counter(spellings.values()).most_common(1)
    has_a_rule = count >= max(3, len(marks) * 2 / 3)
    summing = _summing_columns(marks) if len(marks) <= _MOST_COMPARED else []
    return [
        column
        for column in marks
        if (has_a_rule and spellings[column] not in (usual, None))
        or column.name.casefold() in _PERSONAL
        or column in summing
    ]


def _spelling(column: ColumnPreview) -> str | None:
    """How the column says that its item is present: by a word, by any number, or never."""
    present = (text.lower() for text in dict.fromkeys(column.texts) if quantity(text))
    return next((text if text.isalpha() else "1" for text in present), None)


def _summing_columns(marks: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    """The columns that are marked in just those rows in which any of several others is, as "Any food" would be."""
    rows = {
        one: sum(1 << row for row, count in enumerate(one.quantities or ()) if count > 0) for one in marks
    }
    telling = [marked for marked in rows.values() if marked.bit_count() >= TELLING_ROWS]

    def is_union(column: ColumnPreview) -> bool:
        parts = [other for other in telling if other | rows[column] == rows[column] != other]
        has_gaps = len(column.cells) - rows[column].bit_count() >= TELLING_ROWS
        return has_gaps and bool(parts) and reduce(or_, parts) == rows[column]

    return list(filter(is_union, marks))


def _refuse_odd_cells(table: TablePreview, columns: Sequence[ColumnPreview]) -> None:
    if not (odd := {column.name: what for column in columns if (what := _odd_content(column))}):
        return
    name, what = next(iter(odd.items()))
    cause = f"Column {name!r} of {table.name} holds {what}, not a mark or a quantity."
    left_out = Setting(shape="onehot", **basket_option([*(column.name for column in table.key), *odd]))
    raise NeedsOptionError(
        cause, " Mend it or, if the column is no item, name it with ", Name("basket"), ": ", left_out
    )


def _odd_content(column: ColumnPreview) -> str | None:
    if odd := next((repr(value) for value in column.filled if quantity(value) is None), None):
        return odd
    is_readable = column.is_text or column.type in ("BOOLEAN", '"NULL"') or is_number_type(column.type)
    return None if is_readable else column.type


def _share_absent(column: ColumnPreview) -> float:
    return (column.quantities or []).count(0) / max(len(column.values), 1)


def _holds_marks(column: ColumnPreview) -> bool:
    return column.is_flag or _share_absent(column) >= _OFTEN_ABSENT


def _has_stray_cells(column: ColumnPreview) -> bool:
    """Whether it holds marks but for a few cells, such as a spreadsheet's #DIV/0!."""
    if column.quantities is not None:
        return False
    amounts = [amount for amount in map(quantity, column.filled) if amount is not None]
    are_marks = set(amounts) <= {0, 1} or amounts.count(0) >= _OFTEN_ABSENT * len(amounts)
    return are_marks and len(amounts) >= _MOSTLY_MARKS * len(column.filled)


def _is_evident(table: TablePreview) -> bool:
    """Whether the table is plainly one-hot. A few stray cells pass, so that reading it names them."""
    if rows_share_a_key(table.outside_key):
        return False
    columns = without_ids(table.outside_key)
    clean = [column for column in columns if not _has_stray_cells(column)]
    if len(clean) < len(columns) and any(map(_holds_answers, columns)):
        return False  # A survey's third answer, such as "maybe", is no stray cell.
    return len(clean) >= len(columns) / 2 and is_onehot(clean)


def _holds_answers(column: ColumnPreview) -> bool:
    return not _ANSWERS.isdisjoint(text.lower() for text in column.texts)


def _suggest(table: TablePreview) -> Iterator[Suggestion]:
    columns = without_ids(table.outside_key)
    if columns and not columns[0].cells:
        marks = [column for column in columns if column.type == "BOOLEAN" or is_number_type(column.type)]
        score = _UNSEEN_SCORE
    else:
        marks = [one for one in columns if _holds_marks(one) and one.filled and _may_name_an_item(one)]
        odd = _unlike_items(marks) if marks else []
        marks = [column for column in marks if column not in odd]
        others = [column for column in columns if column not in marks]
        is_survey = any(map(_holds_answers, marks)) and any(map(is_category, others))
        is_long = rows_share_a_key(table.outside_key)
        score = _SURVEY_SCORE if is_survey else _LONG_SCORE if is_long else _MARKS_SCORE
    if len(marks) >= 2:
        left_out = [name for name, column in table.previews.items() if column not in marks]
        options = {"shape": "onehot"} | basket_option(left_out)
        yield Suggestion(score * len(marks) / len(columns), "its columns are the items", options)


def _may_name_an_item(column: ColumnPreview) -> bool:
    """A discount or a tip is often 0 too."""
    return column.is_flag or role_of(column.name) not in (Role.MEASURE, Role.DETAIL, Role.TIME)


SHAPE = Shape(_read, _is_evident, _suggest, unused_options=("items", "separator"))
