"""The shape `lines`: a row is a basket, with one item in each filled cell.

>>> from duckfi._shapes.previews import example_table
>>> SHAPE.read(example_table("Item 1,Qty 1,Item 2,Qty 2", "tea,2,jam,1", "rye,1,,")).item_columns
('Item 1', 'Item 2')
"""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import pairwise

from duckfi._duckdb.columns import is_number_type
from duckfi._shapes.base import Layout, Shape, Suggestion, basket_option
from duckfi._shapes.categories import repeats_within_rows
from duckfi._shapes.clues import numbered_stem, quantity
from duckfi._shapes.expressions import labels, row_as
from duckfi._shapes.packing import packing_for
from duckfi._shapes.previews import ColumnPreview, Content, TablePreview
from duckfi._shapes.roles import HOLDING_ITEMS, Role, role_of
from duckfi._shapes.row_ids import check_width, not_items, rows_share_a_key, without_ids
from duckfi.sql import Sql, fill, identifier, join

_FLOATS = {"FLOAT", "DOUBLE"}
_NUMBERED = re.compile(r"(\D+)\d+(\D*)")
# The scores of columns that plainly hold items, of words that every column shares, and of cells that are not known.
_PLAIN_SCORE, _SHARED_SCORE, _UNSEEN_SCORE = 0.7, 0.8, 0.1


def _read(table: TablePreview) -> Layout:
    columns = without_ids(table.outside_key)
    columns = columns if table.reading.shape else _item_columns(columns) or _numbered_alike(columns)
    check_width(table, columns, "lines")
    packing = packing_for(table, columns)
    items, item_type = _filled_cells(columns)
    if packing.remark:
        template = "flatten(list_transform(${cells}, lambda packed: ${parts}))"
        items = packing.names_sql(fill(template, cells=items, parts=packing.parts_sql(Sql("packed"))))
    description = f"one basket a row, one item a cell{packing.aside}{not_items(table, columns)}"
    return Layout(items, item_type, description, item_columns=tuple(one.name for one in columns))


def _is_evident(table: TablePreview) -> bool:
    items = _item_columns(without_ids(table.outside_key))
    others = [column for column in table.outside_key if not _counts_items(column, items)]
    return bool(items) and not rows_share_a_key(others)


def _counts_items(column: ColumnPreview, items: Sequence[ColumnPreview]) -> bool:
    rows = zip(*(one.texts for one in items), strict=True)
    return column not in items and column.quantities == [sum(map(bool, row)) for row in rows]


def _item_columns(columns: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    """The columns whose cells are plainly each row's items. Empty if the table is of another shape."""
    slots = [column for column in columns if numbered_stem(column.name) in ("item", "product", "article")]
    if len(slots) >= 2:
        # 'Item 1', 'Item 2' with quantities in them would be a one-hot table.
        zeros = sum((column.quantities or []).count(0) - column.values.count(None) > 1 for column in slots)
        return slots if slots[0].values and zeros < 2 else []
    if _are_filled_with_items(columns):
        return list(columns)
    slots = _numbered_alike(columns)
    if len(slots) >= 2 and _are_named_items(slots) and not repeats_within_rows(slots):
        return slots
    # Columns of marks could be the items too.
    has_marks = sum(column.is_flag for column in columns if column.filled) >= 2
    return slots if not has_marks and _are_filled_with_items(slots) else []


def _numbered_alike(columns: Sequence[ColumnPreview]) -> list[ColumnPreview]:
    """The family of names such as 'Artikel 1' and 'Artikel 2' that is likeliest to hold the items."""
    families: dict[tuple[str, ...], list[ColumnPreview]] = {}
    for column in columns:
        if (match := _NUMBERED.fullmatch(column.name)) and role_of(column.name) in HOLDING_ITEMS:
            families.setdefault(match.groups(), []).append(column)
    return max(families.values(), key=lambda family: (_are_named_items(family), len(family)), default=[])


def _are_named_items(family: Sequence[ColumnPreview]) -> bool:
    return role_of(family[0].name) is Role.ITEM and bool(family[0].filled) and _holds_text(family[0])


def _holds_text(column: ColumnPreview) -> bool:
    return column.content in (Content.WORDS, Content.CODES) and bool(column.filled or not column.cells)


def _are_filled_with_items(columns: Sequence[ColumnPreview]) -> bool:
    used = [column for column in columns if column.filled]
    if len(used) < 2:
        return False
    rows = list(zip(*(column.values for column in columns), strict=True))
    if not all(before is not None or after is None for row in rows for before, after in pairwise(row)):
        return False  # Items fill a row from the left.
    padded = any(row[-1] is None for row in rows)
    by_position = all(numbered_stem(column.name) is not None for column in columns)
    if all(column.quantities for column in used):
        # Item numbers, unlike quantities, do not repeat within a row.
        amounts = ([quantity(value) for value in row if value is not None] for row in rows)
        return padded and by_position and all(len(set(row)) == len(row) for row in amounts)
    if not all(column.is_text for column in used) or repeats_within_rows(used):
        return False
    shared = not set(used[0].filled).isdisjoint(used[1].filled)
    return padded + shared + by_position >= 2


def _suggest(table: TablePreview) -> Iterator[Suggestion]:
    columns = without_ids(table.outside_key)
    items = _item_columns(columns)
    score = _PLAIN_SCORE
    if not items:
        items = [one for one in columns if _holds_text(one) and role_of(one.name) in HOLDING_ITEMS]
        seen = Counter(text for column in items for text in set(column.texts) if text)
        shared = sum(count > 1 for count in seen.values()) / max(len(seen), 1)
        score = _UNSEEN_SCORE if not seen else 0 if repeats_within_rows(items) else _SHARED_SCORE * shared
    if len(items) >= 2 and score:
        left_out = [name for name, column in table.previews.items() if column not in items]
        yield Suggestion(score, "each cell of a row is an item", {"shape": "lines"} | basket_option(left_out))


def _filled_cells(columns: Sequence[ColumnPreview]) -> tuple[Sql, str]:
    """The list of a row's filled cells, and their type."""
    types = {column.type for column in columns if column.filled or not column.values}
    if types and all(map(is_number_type, types)) and len(types) > 1:
        # pandas pads a column of integers by turning it into floats.
        whole = all(column.values and all(value % 1 == 0 for value in column.filled) for column in columns)
        has_fractions = not whole and any(kind in _FLOATS or "DECIMAL" in kind for kind in types)
        types = {"DOUBLE" if has_fractions else "BIGINT"}
    if len(types) != 1 or any(column.is_text and column.type in types for column in columns):
        return labels(row_as("VARCHAR", columns)), "VARCHAR"
    (item_type,) = types  # As DESCRIBE wrote it, so it is safe as SQL.
    row = fill("CAST([${cells}] AS ${type}[])", cells=join(map(_without_nan, columns)), type=Sql(item_type))
    return fill("list_filter(${row}, lambda cell: cell IS NOT NULL)", row=row), item_type


def _without_nan(column: ColumnPreview) -> Sql:
    template = "nullif(${cell}, 'NaN')" if column.type in _FLOATS else "${cell}"
    return fill(template, cell=identifier(column.name))


SHAPE = Shape(_read, _is_evident, _suggest, unused_options=("items", "separator"))
