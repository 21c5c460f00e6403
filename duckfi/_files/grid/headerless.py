"""Signs that a file without a header is not simply one basket a line.

>>> from duckfi._files.quick.planning import rows_of
>>> rows = rows_of(["2 milk bread", "1 tea", "3 milk tea jam"], " ")
>>> place_of_item_count(rows)  # The first cell is no item, but says how many follow.
1
"""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from statistics import median

from duckfi._files.grid.headers import is_number_or_date
from duckfi._files.grid.rows import Row, column, numbered_names, table_cells, text_columns
from duckfi._shapes.categories import repeats_within_rows
from duckfi._shapes.clues import MISSING_WORDS, PADDING_WORDS
from duckfi._shapes.key_choice import Key
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, previews_of

_PLAIN_MARKS = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
_SERIAL = re.compile(r"([^\W\d]+[-_ ]?|#|(?=\d+[:.)]$))(\d{1,18})[:.)]?")
_INTEGER = re.compile(r"[0-9]{1,18}")
_SEVERAL_ROWS, _MANY_ROWS = 8, 20


def starts_with_ids(rows: Sequence[Row]) -> bool:
    """Whether each line starts with an id that is unlike its items, as in `1,milk,bread` or `T100,I1,I2`."""
    ids = column(rows, 0)
    if len(rows) < 3 or len(set(ids)) < len(ids):
        return False
    rest = _cells_after(rows, 1)
    if not rest or not set(ids).isdisjoint(rest):
        return False
    if all(cell.isdigit() for cell in ids):
        return _are_words(rest)
    serials = [match for cell in ids if (match := _SERIAL.fullmatch(cell))]
    if len(serials) < len(ids) or len({match[1] for match in serials}) > 1:
        return False
    rising = all(int(before[2]) < int(after[2]) for before, after in pairwise(serials))
    others_alike = any((match := _SERIAL.fullmatch(cell)) and match[1] == serials[0][1] for cell in rest)
    return rising and not others_alike and len(set(rest)) < len(rest)


def numbers_its_lines(rows: Sequence[Row]) -> bool:
    """Whether the first cell is the line's number, though the items may be numbers too."""
    firsts = column(rows, 0)
    if len(rows) < TELLING_ROWS or not all(map(_INTEGER.fullmatch, firsts)):
        return False
    steps = {int(after) - int(before) for before, after in pairwise(firsts)}
    rest = _cells_after(rows, 1)
    if min(steps) < 1 or len(rest) < len(rows) or len(set(rest)) > 0.9 * len(rest):
        return False
    seconds = column(rows, 1)
    if all(map(_INTEGER.fullmatch, seconds)):
        gaps = {int(second) - int(first) for first, second in zip(firsts, seconds, strict=True)}
        if len(gaps) == 1:  # A window that slides along a series: 1 2 3, then 2 3 4.
            return False
    if len(rows) >= _MANY_ROWS:
        return True
    # A few sorted baskets may start with 1, 2, 3 by chance.
    return steps == {1} and (set(firsts).isdisjoint(rest) or not all(map(_ascends, rows)))


def own_first_values(rows: Sequence[Row]) -> int:
    """How many different first cells there are, if none is among the other cells though those recur. Else 0."""
    if len(rows) < _SEVERAL_ROWS or have_one_width(rows):
        return 0
    firsts, rest = set(column(rows, 0)), _cells_after(rows, 1)
    is_apart = firsts.isdisjoint(rest) and len(rest) >= len(rows) and len(set(rest)) <= 0.6 * len(rest)
    return len(firsts) if is_apart and not any("=" in cell for cell in firsts) else 0


def place_of_item_count(rows: Sequence[Row]) -> int | None:
    """Which of the first cells, counted from 1, says how many items follow it."""
    for place in range(1, 4):
        if all(row.cells[place - 1 : place] == [str(row.width - place)] for row in rows):
            lengths = len({row.width for row in rows})
            if lengths > 1 and (
                len(rows) >= TELLING_ROWS or lengths > 2 or _are_words(_cells_after(rows, place))
            ):
                return place
    return None


def leading_dates(rows: Sequence[Row]) -> int:
    """How many of each line's first cells are dates or customers' numbers, and so unlike its items."""
    count = 0
    while len(rows) >= 3 and all(is_number_or_date(cell) for cell in column(rows, count)):
        count += 1
        if _are_words(_cells_after(rows, count)):
            return count
        if count == 3:
            break
    dates = ColumnPreview("", "VARCHAR", tuple(column(rows[:50], 0)))
    others = ColumnPreview("", "VARCHAR", tuple(_cells_after(rows[:50], 1)))
    return int(len(rows) >= 3 and bool(others.cells) and dates.content is Content.TIMES is not others.content)


def have_one_width(rows: Sequence[Row]) -> bool:
    return len(rows) >= 3 and _nearly_all_equal([row.width for row in rows])


def looks_long(rows: Sequence[Row]) -> bool:
    """Whether rows of one width have a column that behaves like a basket's key."""
    width = rows[0].width
    if width < 2 or not have_one_width(rows):
        return False
    keys, seconds = column(rows, 0), column(rows, 1)
    numeric = [all(map(is_number_or_date, column(rows, place))) for place in range(width)]
    if any(numeric) and any(_are_words(column(rows, place)) for place in range(width)):
        return True
    runs = [key for key, _ in groupby(keys)]
    grouped = 3 <= len(runs) == len(set(runs)) < len(keys) and len({row.text for row in rows}) > len(runs)
    # Sorted FIMI files of one width, such as chess, are far wider than a key and an item.
    if numeric[0] and grouped and width <= 3 and len(rows) >= TELLING_ROWS:
        return True
    if len(rows) >= _MANY_ROWS and not all(map(_ascends, rows)) and _has_a_key(_previews(_unpadded(rows))):
        return True
    if numeric[0]:
        return False
    is_serial = all(_SERIAL.fullmatch(key) for key in keys) and not any(map(_SERIAL.fullmatch, seconds))
    has_own_values = set(keys).isdisjoint(seconds) and 1 < len(set(keys)) < len(keys)
    return has_own_values and (is_serial or (grouped and len(rows) >= TELLING_ROWS))


def looks_like_attributes(rows: Sequence[Row]) -> bool:
    """Whether the rows are those of an ordinary table: answers that repeat in a row, or measurements."""
    if len(rows) < 3 or not _nearly_all_equal([len(row.cells) for row in rows]):
        return False
    rows = _unpadded(rows)
    columns = _previews(rows)
    if len(columns) < 3 or repeats_within_rows(columns):
        return len(columns) >= 3
    if len(rows) < TELLING_ROWS or not have_one_width(rows):
        return False
    contents = {one.content for one in columns}
    if len(contents) > 1 and not contents.isdisjoint((Content.AMOUNTS, Content.TIMES)):
        return True
    if contents == {Content.AMOUNTS}:  # Codes such as 250.1 come back in other columns; measurements less so.
        values = len({text for one in columns for text in one.texts})
        return len(rows) >= _MANY_ROWS and values > 0.6 * sum(one.distinct for one in columns)
    # Such as a rating from 1 to 5 beside a time in seconds.
    digits = [median(map(len, one.texts)) for one in columns if one.content is Content.INTEGERS]
    return bool(digits) and max(digits) - min(digits) >= 4 and not all(map(_ascends, rows))


def looks_onehot(rows: Sequence[Row]) -> bool:
    """Whether the rows repeat marks such as 0, 1 or TRUE, as no basket repeats an item."""

    def repeats_a_mark(row: Row) -> bool:
        marks = [cell for cell in row.filled if cell.lower() in _PLAIN_MARKS]
        return len(set(marks)) < len(marks)

    is_even = _nearly_all_equal([len(row.cells) for row in rows])
    return is_even and sum(map(repeats_a_mark, rows)) >= len(rows) / 2


def padding_word(rows: Sequence[Row]) -> str:
    """The word that fills short rows up, as NA does in files from R. It could be a label anywhere else."""
    if len({len(row.cells) for row in rows}) > 1:
        return ""
    last_cells = {row.cells[-1] for row in rows}
    for word in filter(last_cells.__contains__, PADDING_WORDS):
        if all(set(row.cells[row.cells.index(word) :]) == {word} for row in rows if word in row.cells):
            return word
    return ""


def _nearly_all_equal(widths: Sequence[int]) -> bool:
    return max(Counter(widths).values()) >= 0.9 * len(widths)


def _unpadded(rows: Sequence[Row]) -> list[Row]:
    gaps = {padding_word(rows), *MISSING_WORDS}
    return [row._replace(cells=["" if cell in gaps else cell for cell in row.cells]) for row in rows]


def _previews(rows: Sequence[Row]) -> list[ColumnPreview]:
    names = numbered_names(rows)
    return previews_of(text_columns(names), table_cells(rows, len(names)))


def _has_a_key(columns: Sequence[ColumnPreview]) -> bool:
    """Whether a column has a key's runs. Sorted baskets start with runs too, but of items found in other columns."""
    for preview in columns:
        key = Key(preview)
        is_full = len(preview.filled) == key.rows
        if is_full and TELLING_ROWS <= key.distinct <= key.rows / 1.5 and key.togetherness > 0.95:
            others = (text for other in columns if other is not preview for text in other.texts)
            if preview.content is Content.INTEGERS or set(preview.texts).isdisjoint(others):
                return True
    return False


def _ascends(row: Row) -> bool:
    """Whether it is a sorted list of item numbers."""
    cells = row.filled
    return all(map(_INTEGER.fullmatch, cells)) and all(
        int(one) < int(other) for one, other in pairwise(cells)
    )


def _cells_after(rows: Sequence[Row], count: int) -> list[str]:
    return [cell for row in rows for cell in row.cells[count:] if cell]


def _are_words(cells: Sequence[str]) -> bool:
    return (
        sum(cell[:1].isalpha() for cell in cells) > len(cells) / 2
        and sum(map(is_number_or_date, cells)) <= len(cells) / 10
    )
