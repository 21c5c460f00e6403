"""The columns that label the rows of a table in which a row is a basket.

>>> from duckfi._shapes.previews import example_table
>>> table = example_table("Bon,tea,jam", "7001,1,0", "7004,1,1", "7009,0,1")
>>> [column.name for column in id_columns(table.outside_key)]
['Bon']
"""

from collections.abc import Sequence
from itertools import pairwise

from duckfi._base.errors import SourceError
from duckfi._shapes.base import MAX_COLUMNS
from duckfi._shapes.clues import names_basket, names_id, names_item, numbered_stem
from duckfi._shapes.column_names import quoted
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, TablePreview

_LARGE_NUMBER = 100  # No quantity of an item in every basket.


def id_columns(columns: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    """The columns that label the rows and hold no items."""
    named = [
        column
        for column in columns
        if (names_id(column.name) or _is_unnamed_index(column))
        and column.type != "BOOLEAN"
        and not (column.is_flag and column.repeats)
    ]
    if len(columns) > 2 and not named and _numbers_the_rows(columns[0], columns[1:]):
        named = [columns[0]]
    others = [column for column in columns if column not in named and not column.is_flag]
    if len(others) <= len(columns) - len(named) - 2:  # There are marks, and beside them numbers stand out.
        named += [column for column in others if _is_serial_number(column)]
    return named


def without_ids(columns: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    ids = id_columns(columns)
    return [column for column in columns if column not in ids]


def rows_share_a_key(columns: Sequence[ColumnPreview]) -> bool:
    """Whether several rows belong to one basket, so that a row is not a basket."""
    ids = id_columns(columns)
    repeating = [column for column in ids if column.repeats]
    return bool(ids) and (repeating == ids or any(names_basket(column.name) for column in repeating))


def check_width(table: TablePreview, used: Sequence[ColumnPreview], shape: str) -> None:
    if not 0 < len(used) <= MAX_COLUMNS:
        raise SourceError(
            f"{table.name} has {len(used):,} columns of items, and the shape {shape!r} takes 1 to "
            f"{MAX_COLUMNS:,}. Give it as lists, or with one row per item."
        )


def not_items(table: TablePreview, used: Sequence[ColumnPreview]) -> str:
    """The end of a layout's description, which names the columns that were left out unasked."""
    taken = set(used)
    names = [column.name for column in table.outside_key if column not in taken]
    return f" (not items: {quoted(names)})" if names else ""


def _is_unnamed_index(column: ColumnPreview) -> bool:
    return numbered_stem(column.name) == "unnamed" and len(column.filled) > 2 and not column.repeats


def _numbers_the_rows(first: ColumnPreview, rest: Sequence[ColumnPreview]) -> bool:
    if first.repeats or first.is_flag or names_item(first.name):
        return False
    only_marks = all(column.is_flag for column in rest)
    if first.quantities is None:
        return only_marks
    if only_marks and first.rises and len(first.values) >= 3 and first.content is Content.INTEGERS:
        return True
    counts_up = all(after == before + 1 for before, after in pairwise(first.quantities))
    return counts_up and len(first.values) >= TELLING_ROWS and all(column.repeats for column in rest)


def _is_serial_number(column: ColumnPreview) -> bool:
    if column.repeats or column.content is not Content.INTEGERS or not column.quantities:
        return False
    return min(column.quantities) >= _LARGE_NUMBER or (column.rises and len(column.cells) >= TELLING_ROWS)
