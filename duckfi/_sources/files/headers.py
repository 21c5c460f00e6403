"""Tells a title, a header and data apart in the first rows of a file."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from duckfi._sources.shape_clues import names_id, names_item, names_time, numbered_stem, quantity

_MOST_TITLE_ROWS = 12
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
    for count in range(1, min(_MOST_TITLE_ROWS, len(rows) - 1) + 1):
        above, first, body = rows[:count], rows[count], rows[count + 1 :]
        most_cells = max(len(row.filled) for row in above)
        set_apart = first.line > above[-1].line + 1
        if not (set_apart or most_cells < len(first.filled)) or not _are_strangers(above, rows[count:]):
            continue
        if (
            body
            and len(first.filled) > 1
            and is_header(first, body)
            and not is_header(above[0], rows[1:], by_name=False)
        ):
            return count
        if set_apart and most_cells <= 2 and _is_prose(above) and _is_unbroken(rows[count:]):
            return count
    return 0


def _are_strangers(rows: Sequence[Row], others: Sequence[Row]) -> bool:
    cells = {cell for row in rows for cell in row.filled}
    return all(cells.isdisjoint(row.cells) for row in others)


def _is_prose(rows: Sequence[Row]) -> bool:
    return any(re.search(r"[^\W\d]\S* \S+ \S|:|^[A-Z]\w+ \w", row.text) for row in rows)


def _is_unbroken(rows: Sequence[Row]) -> bool:
    """Whether blank lines are rare here, so that one above these rows means something."""
    return rows[-1].line - rows[0].line + 1 - len(rows) <= len(rows) / 10


def is_header(first: Row, body: Sequence[Row], *, by_name: bool = True) -> bool:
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
    if by_name and _has_column_names(first, body):
        return True
    if not body or sum(row.width > len(first.cells) for row in body) > len(body) / 2:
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
    return known >= 2 or (known == 1 and len(names) <= 2 and (len(names) == 1 or any(map(names_item, names))))


def _are_marks(body: Sequence[Row], first_column: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first_column:]}
    rectangular = len({len(row.cells) for row in body}) == 1
    return rectangular and len(cells) > 1 and all(quantity(cell) in (0, 1) for cell in cells)


def _stands_out(name: str, cells: list[str]) -> bool:
    """Whether `name` is a word above a column of numbers, dates or codes."""
    filled = [cell for cell in cells if cell]
    if len(filled) < len(cells) / 2 or is_number_or_date(name):
        return False
    if not has_digit(name) and len(filled) >= 3:
        return sum(map(has_digit, filled)) >= 0.9 * len(filled)
    return not has_digit(name[0]) and all(map(is_number_or_date, filled))


def may_be_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether `first` is the one full row that shares nothing with rows that otherwise share much."""
    if len(body) < 4 or len(first.filled) < max(2, *(row.width for row in body)):
        return False
    if any(map(is_number_or_date, first.filled)) or not _are_strangers([first], body):
        return False
    counts = Counter(cell for row in body for cell in set(row.filled))
    return sum(all(counts[cell] == 1 for cell in row.filled) for row in body) <= len(body) / 5
