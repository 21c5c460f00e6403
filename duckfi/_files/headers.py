"""Tells a title, a header and data apart in the first rows of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from duckfi._shapes.clues import names_id, names_item, names_time, numbered_stem, quantity

_MOST_TITLE_ROWS = 12
_UNIT = re.compile(r"[-:=$€£%]+|\(\w{1,8}\)")
_TRUTH_VALUES = {"true", "false", "yes", "no"}
_NUMBER_OR_DATE = re.compile(r"[-+$€£]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+)?")


@dataclass(frozen=True)
class Row:
    line: int
    text: str
    cells: list[str]

    @property
    def filled(self) -> list[str]:
        return [cell for cell in self.cells if cell]

    @property
    def width(self) -> int:
        """Up to its last filled cell."""
        return next((place for place in range(len(self.cells), 0, -1) if self.cells[place - 1]), 0)


def column(rows: Sequence[Row], place: int) -> list[str]:
    return [row.cells[place] if place < len(row.cells) else "" for row in rows]


def is_number_or_date(cell: str) -> bool:
    return bool(_NUMBER_OR_DATE.fullmatch(cell))


def has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def count_title_rows(rows: Sequence[Row]) -> int:
    """How many of the first rows are a title or export details, and neither header nor data."""
    comments = next((place for place, row in enumerate(rows) if not row.text.startswith(("# ", "% "))), 0)
    if comments:
        return comments + count_title_rows(rows[comments:])
    ranks = {}
    prose = 0
    for count, first in enumerate(rows[: min(_MOST_TITLE_ROWS + 1, len(rows) - 1)]):
        above, body = rows[:count], rows[count + 1 :]
        set_apart = count > 0 and first.line > above[-1].line + 1
        wider = all(len(row.filled) < len(first.filled) for row in above)
        if not (set_apart or wider) or not _are_strangers(above, rows[count:]):
            continue
        if is_header(first, body):
            ranks[count] = (len(first.filled), _has_column_names(first, body), set_apart)
        elif set_apart and not prose and _is_prose(above) and _are_baskets(rows[count:]):
            prose = count
    # A title over a column of numbers passes for a header too, but the real one is fuller.
    return max(ranks, key=ranks.__getitem__, default=prose)


def _are_strangers(rows: Sequence[Row], others: Sequence[Row]) -> bool:
    cells = {cell for row in rows for cell in row.filled}
    return all(cells.isdisjoint(row.cells) for row in others)


def _is_prose(rows: Sequence[Row]) -> bool:
    """Whether these are a line of words, or several lines of a name and its value."""
    if any(len(row.filled) > min(2, len(rows)) or has_digit(row.filled[0][0]) for row in rows):
        return False
    return any(re.search(r"\S \S+ \S|:|^[A-Z]\w+ \w", row.filled[0]) for row in rows)


def _are_baskets(rows: Sequence[Row]) -> bool:
    """Whether lone cells and blank lines are unusual here, so that they mean something above these rows."""
    blank = rows[-1].line - rows[0].line + 1 - len(rows)
    return blank <= len(rows) / 10 and sum(row.width > 1 for row in rows) >= len(rows) / 2


def is_units_row(first: Row, body: Sequence[Row]) -> bool:
    """Whether the row under a header holds only such things as $, (kg) or ---."""
    return bool(body) and all(map(_UNIT.fullmatch, first.filled)) and _are_strangers([first], body)


def is_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether `first` plainly names the columns of `body`."""
    body = [row for row in body if row.text != first.text]
    names = first.filled
    if _counts_columns(first, body):
        return True
    if all(map(is_number_or_date, names)):
        # Item numbers over marks, after the name of an index that is left blank.
        return not first.cells[0] and len(names) > 1 and _are_marks(body, first_column=1)
    seen = {cell for row in body for cell in row.cells}
    if sum(name in seen for name in names) > len(names) // 4:
        return False
    if _has_column_names(first, body):
        return True
    if not body or (body[0].line > first.line + 1 and _share_wider(first, body) > 0.5):
        return False
    fresh = [(place, name) for place, name in enumerate(first.cells) if name and name not in seen]
    return _are_marks(body, first_column=min(1, len(names) - 1)) or any(
        _stands_out(name, column(body, place)) for place, name in fresh
    )


def _counts_columns(first: Row, body: Sequence[Row]) -> bool:
    """Whether it is 0,1,2 as pandas writes, over cells that are no such item numbers."""
    names = first.filled
    if len(names) < 2 or names != [str(number) for number in range(len(names))] or not body:
        return False
    cells = [cell for row in body for cell in row.cells[not first.cells[0] :] if cell]
    return not first.cells[0] or sum(cell.isdigit() for cell in cells) < len(cells) / 2


def _has_column_names(first: Row, body: Sequence[Row]) -> bool:
    names = first.filled
    stems = Counter(stem for stem in map(numbered_stem, names) if stem)
    if stems and max(stems.values()) >= max(2, len(names) - 2):
        # Made-up data has items called item1 and item2.
        stem = stems.most_common(1)[0][0]
        return not any(numbered_stem(cell) == stem for row in body for cell in row.filled)
    known = sum(names_id(name) or names_item(name) or names_time(name) for name in names)
    if known == 1 and len(names) == 2:
        return any(map(names_item, names)) or _is_keyed(body)
    return known >= min(2, len(names))


def _are_marks(body: Sequence[Row], first_column: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first_column:]}
    rectangular = len({len(row.cells) for row in body}) == 1
    return rectangular and len(cells) > 1 and all(quantity(cell) in (0, 1) for cell in cells)


def _stands_out(name: str, cells: list[str]) -> bool:
    """Whether `name` is a word above a column of numbers, dates, codes or truth values."""
    filled = [cell for cell in cells if cell]
    if len(filled) < len(cells) / 2 or is_number_or_date(name):
        return False
    if sum(cell.lower() in _TRUTH_VALUES for cell in filled) >= 0.9 * len(filled):
        return name.lower() not in _TRUTH_VALUES
    if not has_digit(name) and len(set(filled)) > 1 and len(filled) >= 3:
        return sum(map(has_digit, filled)) >= 0.9 * len(filled)
    return not has_digit(name[0]) and all(map(is_number_or_date, filled))


def _share_wider(first: Row, body: Sequence[Row]) -> float:
    return sum(row.width > len(first.cells) for row in body) / len(body)


def _is_keyed(rows: Sequence[Row]) -> bool:
    """Whether the first column has values of its own, and repeats them."""
    keys = set(column(rows, 0))
    return 1 < len(keys) < len(rows) and all(keys.isdisjoint(row.cells[1:]) for row in rows)


def may_be_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether `first` is a full row that shares nothing with rows that otherwise share much."""
    if len(body) < 3 or len(first.filled) < max(2, first.width) or _share_wider(first, body) > 0.05:
        return False
    if all(row.width < first.width for row in body) or any(map(is_number_or_date, first.filled)):
        return False
    return (len(body) > 3 and _is_odd_one_out(first, body)) or (
        _are_strangers([first], body) and _is_keyed(body)
    )


def _is_odd_one_out(first: Row, body: Sequence[Row]) -> bool:
    counts = Counter(cell for row in body for cell in set(row.filled))
    loners = sum(all(counts[cell] == 1 for cell in row.filled) for row in body)
    return bool(body) and loners <= len(body) / 5 and _are_strangers([first], body)
