"""Signs that a file without a header is not simply one basket a line."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

from duckfi._files.headers import Row, column, is_number_or_date

_TELLING_ROWS = 5
_PLAIN_MARKS = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
_PADDING = ("NA", "nan", "None", "?", "-")
_SERIAL = re.compile(r"([^\W\d]+[-_ ]?)(\d{1,18})")


def starts_with_ids(rows: Sequence[Row]) -> bool:
    """Whether each line starts with its own number, as in `1,milk,bread` or `T100,I1,I2`."""
    ids = column(rows, 0)
    rest = [cell for row in rows for cell in row.cells[1:] if cell]
    if len(rows) < 3 or len(set(ids)) < len(ids) or not rest or not set(ids).isdisjoint(rest):
        return False
    if all(cell.isdigit() for cell in ids):
        return _are_words(rest)
    serials = [match for cell in ids if (match := _SERIAL.fullmatch(cell))]
    if len(serials) < len(ids) or len({match[1] for match in serials}) > 1:
        return False
    rising = all(int(before[2]) < int(after[2]) for before, after in pairwise(serials))
    others_alike = any((match := _SERIAL.fullmatch(cell)) and match[1] == serials[0][1] for cell in rest)
    return rising and not others_alike and len(set(rest)) < len(rest)


def starts_with_dates(rows: Sequence[Row]) -> bool:
    """Whether each line has a date or a customer's number before items that are words."""
    rest = [cell for row in rows for cell in row.cells[1:] if cell]
    return len(rows) >= 3 and all(map(is_number_or_date, column(rows, 0))) and _are_words(rest)


def looks_long(rows: Sequence[Row]) -> bool:
    """Whether rows of one width have a column that behaves like a basket's key."""
    width = rows[0].width
    if len(rows) < 3 or width < 2 or sum(row.width == width for row in rows) < 0.9 * len(rows):
        return False
    keys, seconds = column(rows, 0), column(rows, 1)
    numeric = [all(map(is_number_or_date, column(rows, place))) for place in range(width)]
    if any(numeric) and any(_are_words(column(rows, place)) for place in range(width)):
        return True
    runs = [key for key, _ in groupby(keys)]
    grouped = 3 <= len(runs) == len(set(runs)) < len(keys) and len({row.text for row in rows}) > len(runs)
    if numeric[0]:
        # Sorted FIMI files of one width, such as chess, are far wider than a key and an item.
        return grouped and width <= 3 and len(rows) >= _TELLING_ROWS
    is_serial = all(_SERIAL.fullmatch(key) for key in keys) and not any(map(_SERIAL.fullmatch, seconds))
    has_own_values = set(keys).isdisjoint(seconds) and 1 < len(set(keys)) < len(keys)
    return has_own_values and (is_serial or (grouped and len(rows) >= _TELLING_ROWS))


def looks_onehot(rows: Sequence[Row]) -> bool:
    """Whether the rows repeat marks such as 0, 1 or TRUE, as no basket repeats an item."""

    def repeats_a_mark(row: Row) -> bool:
        marks = [cell for cell in row.filled if cell.lower() in _PLAIN_MARKS]
        return len(set(marks)) < len(marks)

    widths = Counter(len(row.cells) for row in rows)
    return max(widths.values()) >= 0.9 * len(rows) and sum(map(repeats_a_mark, rows)) >= len(rows) / 2


def padding_word(rows: Sequence[Row]) -> str:
    """The word that fills short rows up, as NA does in files from R. It could be a label anywhere else."""
    if len({len(row.cells) for row in rows}) > 1:
        return ""
    for word in _PADDING:
        holders = [row.cells for row in rows if word in row.cells]
        if holders and all(set(cells[cells.index(word) :]) == {word} for cells in holders):
            return word
    return ""


def _are_words(cells: Sequence[str]) -> bool:
    return (
        sum(map(is_number_or_date, cells)) <= len(cells) / 10
        and sum(cell[:1].isalpha() for cell in cells) > len(cells) / 2
    )
