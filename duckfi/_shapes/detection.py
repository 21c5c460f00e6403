"""Which shape a table has, where its columns and first rows leave no doubt."""

import math
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from duckfi._shapes.clues import (
    Glimpse,
    names_basket,
    names_id,
    names_item,
    names_owner,
    names_time,
    names_total,
    numbered_stem,
    quantity,
)
from duckfi._shapes.written_lists import are_from_r, is_written_list

Table = Sequence[Glimpse]

_TELLING_ROWS = 5  # In fewer rows, a pattern in the values may well be chance.
_CODES = re.compile(r"\S*\d\S*( +\S*\d\S*)*")


@dataclass(frozen=True)
class LongGuess:
    basket: tuple[str, ...]
    items: str
    certain: bool


def id_columns(table: Table) -> list[Glimpse]:
    """The columns that label the rows and hold no items."""
    named = [
        column
        for column in table
        if (names_id(column.name) or _is_unnamed_index(column))
        and column.type != "BOOLEAN"
        and not (column.is_flag and column.repeats)
    ]
    return named or ([table[0]] if len(table) > 2 and _is_serial(table[0], table[1:]) else [])


def _is_unnamed_index(column: Glimpse) -> bool:
    return numbered_stem(column.name) == "unnamed" and len(column.filled) > 2 and not column.repeats


def _is_serial(first: Glimpse, rest: Table) -> bool:
    if first.repeats or first.is_flag or names_item(first.name):
        return False
    if first.quantities is None:
        return all(column.is_flag for column in rest)
    counts_up = all(after == before + 1 for before, after in pairwise(first.quantities))
    return counts_up and len(first.values) >= _TELLING_ROWS and all(column.repeats for column in rest)


def is_onehot(table: Table) -> bool:
    """Whether these columns, ids left out, are plainly one an item."""
    if len(table) < 2 or any(names_item(column.name) and column.type != "BOOLEAN" for column in table):
        return False
    if all(column.is_flag for column in table):
        return True
    if not all(column.quantities for column in table):
        return False
    if all(numbered_stem(column.name) is not None for column in table):
        return False  # As likely a padded frame of item numbers.
    # Quantities differ from keys, codes and prices in how often they are zero.
    rows = len(table[0].values)
    absent = [(column.quantities or []).count(0) / rows for column in table]
    doubtful = [
        column for column, share in zip(table, absent, strict=True) if share < 0.1 and not column.is_flag
    ]
    allowed = (len(table) - 1) // 2 if rows < _TELLING_ROWS else 0
    return len(doubtful) <= allowed and sum(absent) >= len(table) / 5


def totals_column(table: Table) -> Glimpse | None:
    """The margin of a pivot table, among columns without the ids. 'Total' and 'All' are also brands."""
    for column in (column for column in table if names_total(column.name)):
        if "grand" in column.name.casefold():
            return column
        if any(column.quantities or ()):
            parts = [other.quantities for other in table if other is not column and other.quantities]
            sums = map(sum, zip(*parts, strict=True))
            if len(parts) > 1 and all(map(math.isclose, sums, column.quantities or ())):
                return column
    return None


def line_columns(table: Table) -> list[Glimpse]:
    """The columns whose cells are plainly each row's items. Empty if the table is of another shape."""
    stems = [numbered_stem(column.name) for column in table]
    slots = [
        column for column, stem in zip(table, stems, strict=True) if stem in ("item", "product", "article")
    ]
    if len(slots) >= 2:
        # 'Item 1', 'Item 2' with quantities in them would be a one-hot table.
        zeros = sum((column.quantities or []).count(0) - column.values.count(None) > 1 for column in slots)
        return slots if slots[0].values and zeros < 2 else []
    used = [column for column in table if column.filled]
    if len(used) < 2:
        return []
    rows = list(zip(*(column.values for column in table), strict=True))
    packed = all(before is not None or after is None for row in rows for before, after in pairwise(row))
    padded = any(row[-1] is None for row in rows)
    if all(column.quantities for column in used):
        # Item numbers, unlike quantities, do not repeat within a row.
        amounts = ([quantity(value) for value in row if value is not None] for row in rows)
        distinct = all(len(set(row)) == len(row) for row in amounts)
        return list(table) if packed and padded and distinct and None not in stems else []
    if not all(column.is_text for column in used):
        return []
    shared = not set(used[0].filled).isdisjoint(used[1].filled)
    clues = padded + shared + (None not in stems)
    return list(table) if packed and clues >= 2 else []


def detect_separator(column: Glimpse) -> str | None:
    """What stands between the items in this column's cells, if they plainly hold several."""
    cells = column.filled if column.is_text else []
    if not cells:
        return None
    if all(map(is_written_list, cells)) or are_from_r(cells):
        return ","
    counts = Counter({mark: sum(mark in cell for cell in cells) for mark in ",;|\t\n"})
    (mark, most), (_, second) = counts.most_common(2)
    if most >= len(cells) / 4 and most > 2 * second:
        return mark
    spaced = any(" " in cell for cell in cells) and all(_CODES.fullmatch(cell) for cell in cells)
    return " " if spaced and not most and not any(":" in cell for cell in cells) else None


def delimited_column(table: Table) -> Glimpse | None:
    """The column of text that plainly holds each row's items."""
    candidates = [column for column in table if names_item(column.name)]
    if not candidates:
        candidates = [column for column in table if not names_id(column.name) or detect_separator(column)]
    return candidates[0] if len(candidates) == 1 and detect_separator(candidates[0]) else None


def has_repeating_key(table: Table) -> bool:
    """Whether rows share a basket's key, so that a row is not a basket."""
    return any(
        names_basket(column.name) and column.repeats and not detect_separator(column) for column in table
    )


def guess_long(table: Table, items: str | None = None) -> LongGuess | None:
    """The likeliest key and item columns of a table with one row per item."""
    named = [column for column in table if (column.name == items if items else names_item(column.name))]
    rest = [column for column in table if column not in named]
    keys = [column for column in rest if names_basket(column.name)]
    owners = [column for column in rest if names_owner(column.name)]
    times = [column for column in rest if names_time(column.name)]
    likely = keys[:1] or (owners[:1] and owners[:1] + times[:1]) or rest[:1]
    others = [column for column in rest if column not in likely]
    choices = named or [column for column in others if column.quantities is None] or others
    if not likely or not choices:
        return None
    if len(table) == 2:
        certain = bool(keys) or (names_id(likely[0].name) and likely[0].repeats)
    else:
        # A receipt number that starts again for each customer or day is only part of the key.
        certain = (
            len(keys) == 1 and len(named) == 1 and all(_fixes(keys[0], other) for other in owners + times)
        )
    return LongGuess(tuple(column.name for column in likely), choices[0].name, certain and len(keys) < 2)


def _fixes(key: Glimpse, other: Glimpse) -> bool:
    pairs = set(zip(map(str, key.values), map(str, other.values), strict=True))
    return len(pairs) == len(dict(pairs))
