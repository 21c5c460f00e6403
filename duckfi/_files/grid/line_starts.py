"""What a line may start with that is no item: an id, the line's number, or a count of its items.

>>> from duckfi._files.quick.planning import rows_of
>>> starts_with_ids(rows_of(["T1,milk,bread", "T2,tea", "T3,milk,tea,jam"], ","))
True
>>> place_of_item_count(rows_of(["2 milk bread", "1 tea", "3 milk tea jam"], " "))
1
>>> lines = ["T1: milk, bread", "T2: tea", "T3: milk, jam"]  # No delimiter follows these ids.
>>> [re.sub(label_pattern(lines), "", line) for line in lines]
['milk, bread', 'tea', 'milk, jam']
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from duckfi._files.grid.rows import (
    FEW_ROWS,
    MANY_ROWS,
    NEARLY_ALL,
    SEVERAL_ROWS,
    Row,
    are_words,
    column,
    filled_cells,
    have_one_width,
    share,
)
from duckfi._shapes.clues import is_date_or_time
from duckfi._shapes.previews import TELLING_ROWS

SERIAL = re.compile(r"([^\W\d]+[-_ ]?|#|(?=\d+[:.)]$))(\d{1,18})[:.)]?")
_INTEGER = re.compile(r"[0-9]{1,18}")
_MOST_CELLS_TO_COUNT = 3  # IBM's generator writes two ids, and then the count.
_MOST_DIFFERENT_ITEMS = 0.6  # as a share of all the items' cells, if they are to show that items recur

# DuckDB applies these too, so they use only what its patterns share with Python's.
_NUMBERED_LABEL = r"^ *([A-Za-z]+[-_ ]?|#)?([0-9]{1,18})( *: *|[.)]? +)"
_NAMED_LABEL = r"^([^,;:]+): +"


def starts_with_ids(rows: Sequence[Row]) -> bool:
    """Whether each line starts with an id that is unlike its items, as in `1,milk,bread` or `T100,I1,I2`."""
    ids = column(rows, 0)
    if len(rows) < FEW_ROWS or len(set(ids)) < len(ids):
        return False
    rest = filled_cells(rows, start=1)
    if not rest or not set(ids).isdisjoint(rest):
        return False
    if all(cell.isdigit() for cell in ids):
        return are_words(rest)
    serials = [match for cell in ids if (match := SERIAL.fullmatch(cell))]
    if len(serials) < len(ids) or not _are_one_series(serials):
        return False
    others_alike = any((match := SERIAL.fullmatch(cell)) and match[1] == serials[0][1] for cell in rest)
    # In `a1,b1`, `a2,b2` no cell is more of an id than another, unless the others recur.
    return not others_alike and (len(set(rest)) < len(rest) or share(rest, SERIAL.fullmatch) < 1 / 2)


def numbers_its_lines(rows: Sequence[Row]) -> bool:
    """Whether the first cell is the line's number, though the items may be numbers too."""
    firsts = column(rows, 0)
    if len(rows) < TELLING_ROWS or not all(map(_INTEGER.fullmatch, firsts)):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(firsts)}
    rest = filled_cells(rows, start=1)
    counts_from_one = steps == {1} and int(firsts[0]) <= 1
    do_recur = len(set(rest)) <= NEARLY_ALL * len(rest)
    if min(steps) < 1 or len(rest) < len(rows) or not (do_recur or counts_from_one):
        return False
    seconds = column(rows, 1)
    if all(map(_INTEGER.fullmatch, seconds)):
        gaps = {int(second) - int(first) for first, second in zip(firsts, seconds, strict=True)}
        if len(gaps) == 1:  # A window that slides along a series: 1 2 3, then 2 3 4.
            return False
    if len(rows) >= MANY_ROWS:
        return True
    # A few sorted baskets may start with 1, 2, 3 by chance.
    return steps == {1} and (set(firsts).isdisjoint(rest) or not are_sorted_numbers(rows))


def own_first_values(rows: Sequence[Row]) -> int:
    """How many different first cells ragged lines have, if none is among the other cells though those recur. Else 0."""
    if len(rows) < SEVERAL_ROWS or have_one_width(rows):
        return 0
    firsts, rest = set(column(rows, 0)), filled_cells(rows, start=1)
    do_recur = len(rest) >= len(rows) and len(set(rest)) <= _MOST_DIFFERENT_ITEMS * len(rest)
    is_apart = do_recur and firsts.isdisjoint(rest) and not any("=" in cell for cell in firsts)
    return len(firsts) if is_apart else 0


def place_of_item_count(rows: Sequence[Row]) -> int | None:
    """Which of the first cells, counted from 1, says how many items follow it."""
    for place in range(1, _MOST_CELLS_TO_COUNT + 1):
        if all(row.cells[place - 1 : place] == [str(row.width - place)] for row in rows):
            lengths = len({row.width for row in rows})
            is_telling = len(rows) >= TELLING_ROWS or lengths > 2 or are_words(filled_cells(rows, place))
            if lengths > 1 and is_telling:
                return place
    return None


def label_pattern(lines: Sequence[str]) -> str | None:
    """The pattern of a label that stands before the first item of each line, with no delimiter after it."""
    if len(lines) < FEW_ROWS or any(mark in line for line in lines for mark in '\t|"'):
        return None
    firsts = [re.split("[,;]", line, maxsplit=1)[0].strip() for line in lines]
    if not any("," in line or ";" in line for line in lines) or is_date_or_time(firsts[0]):
        return None
    numbered = [match for cell in firsts if (match := re.match(_NUMBERED_LABEL, cell)) and match[0] != cell]
    if len(numbered) == len(lines) and _are_one_series(numbered):
        # Where a number belongs to the first cell, as in a date or a code, the rest of that cell is no item.
        items = {item.strip() for line in lines for item in re.split("[,;]", line)[1:]}
        has_colons = all(":" in match[3] for match in numbered)
        if has_colons or any(match.string[match.end() :].strip("{[( ") in items for match in numbered):
            return _NUMBERED_LABEL
    names = [match[1] for cell in firsts if (match := re.match(_NAMED_LABEL, cell))]
    is_named = len(names) == len(lines) < 2 * len(set(names)) and all(line.count(":") == 1 for line in lines)
    return _NAMED_LABEL if is_named else None


def are_sorted_numbers(rows: Sequence[Row]) -> bool:
    """Whether each row is a list of item numbers in rising order."""
    return all(
        all(map(_INTEGER.fullmatch, cells)) and all(int(one) < int(other) for one, other in pairwise(cells))
        for cells in (row.filled for row in rows)
    )


def _are_one_series(serials: Sequence[re.Match[str]]) -> bool:
    """Whether the matches have the same stem in their first group, and rising numbers in their second."""
    return all(one[1] == other[1] and int(one[2]) < int(other[2]) for one, other in pairwise(serials))
