"""Whether a row is a header. The first of `_CLUES` that holds gives the verdict.

>>> from duckfi._files.quick.planning import rows_of
>>> def verdict(*lines):
...     first, *body = rows_of(list(lines), ",")
...     return judge_first_row(first, body).name
>>> verdict("Bestellung,Ware", "1001,Milch", "1001,Brot", "1002,Milch")  # A word stands above numbers.
'HEADER'
>>> verdict("milk,bread", "tea,milk", "bread,jam")  # Its cells come back below, as items do.
'DATA'
>>> verdict("Kunde,Ware", "Ann,Milch", "Ann,Brot", "Bo,Milch")  # It only shares nothing with the rest.
'UNCLEAR'
"""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from enum import Enum, auto

from duckfi._files.grid.line_starts import numbers_its_lines, starts_with_ids
from duckfi._files.grid.rows import (
    FEW_ROWS,
    NEARLY_ALL,
    Row,
    are_strangers,
    are_words,
    column,
    filled_cells,
    has_digit,
    is_number_or_date,
    share,
)
from duckfi._shapes.clues import is_date_or_time, names_id, names_item, names_time, numbered_stem, quantity
from duckfi._shapes.previews import TELLING_ROWS

_OTHER_COLUMNS = 2  # beside numbered ones such as item1 and item2, for an id and a date
_MOST_CELLS = 100  # that are looked at in a row
_MOST_RECURRING = 1 / 4  # the share of a header's names that may also be values
_MOST_WIDER = 0.05  # the share of a table's rows that stray delimiters may make wider than its header
_MOST_LONERS = 1 / 5  # the share of rows without a cell in common with another, for one more to stand out
_COUNTED_NAME = re.compile(r"(\D+?)[\W_]*(\d+)")
_LIST_MARK = re.compile(r"\s*[,;|]\s*")
_TRUTH_VALUES = {"true", "false", "yes", "no"}


class Verdict(Enum):
    HEADER = auto()
    UNCLEAR = auto()  # It might as well be the first basket.
    DATA = auto()


def judge_first_row(first: Row, body: Sequence[Row]) -> Verdict:
    body = [row for row in body if row.text != first.text]
    return next((verdict for holds, verdict in _CLUES if holds(first, body)), Verdict.DATA)


def _counts_the_columns(first: Row, body: Sequence[Row]) -> bool:
    """It is 0,1,2 as pandas writes, over cells that are no such item numbers."""
    names = first.filled
    if len(names) < 2 or names != [str(number) for number in range(len(names))] or not body:
        return False
    return not first.cells[0] or share(filled_cells(body), lambda cell: not cell.isdigit()) > 1 / 2


def _numbers_columns_of_marks(first: Row, body: Sequence[Row]) -> bool:
    """Item numbers stand above marks, after the blank name of an index."""
    return (
        not first.cells[0] and len(first.filled) > 1 and _is_all_numbers(first, body) and _are_marks(body, 1)
    )


def _leaves_an_index_unnamed(first: Row, body: Sequence[Row]) -> bool:
    """It starts with an empty cell above ids, as R and pandas write a header, and none of its cells comes back."""
    has_index = not first.cells[0] and (starts_with_ids(body) or numbers_its_lines(body))
    return has_index and are_strangers([first], body)


def _is_all_numbers(first: Row, _body: Sequence[Row]) -> bool:
    return all(map(is_number_or_date, first.filled))


def _names_columns_of_marks(first: Row, body: Sequence[Row]) -> bool:
    """Words stand above two or more columns of 0 and 1, whatever the other columns hold."""
    if len(body) < 2 or any(len(row.cells) != len(first.cells) for row in body):
        return False
    words = [place for place, name in enumerate(first.cells) if quantity(name) is None]
    marks = [cells for place in words if (cells := set(column(body, place))) <= {"0", "1"}]
    return len(marks) >= 2 and len(set().union(*marks)) == 2


def _is_alone_and_names_an_id(first: Row, body: Sequence[Row]) -> bool:
    return not body and first.width > 1 and names_id(first.cells[0]) and not has_digit(first.cells[0])


def _comes_back_below(first: Row, body: Sequence[Row]) -> bool:
    """Items come back, and names seldom do."""
    return share(first.filled, set(filled_cells(body)).__contains__) > _MOST_RECURRING


def _labels_its_own_values(first: Row, body: Sequence[Row]) -> bool:
    """A cell such as `Guest: Ann` has a label that comes back below."""
    labels = tuple(cell.partition(": ")[0] + ": " for cell in first.filled if ": " in cell)
    return bool(labels) and any(cell.startswith(labels) for cell in filled_cells(body))


def has_column_names(first: Row, body: Sequence[Row]) -> bool:
    """Its cells are well-known names, or one word with the numbers of the columns."""
    names = first.filled
    fewest_numbered = max(2, len(names) - _OTHER_COLUMNS)
    for stem, count in Counter(filter(None, map(numbered_stem, names))).most_common(1):
        if count >= fewest_numbered:  # Made-up data has items called item1 and item2.
            return not any(numbered_stem(cell) == stem for row in body for cell in row.filled[:_MOST_CELLS])
    counted = [match for name in names if (match := _COUNTED_NAME.fullmatch(name))]
    if body and len(counted) >= fewest_numbered and _count_up(counted, body):
        return True
    known = sum(names_id(name) or names_item(name) or names_time(name) for name in names)
    if known == 1 and len(names) == 2:
        return any(map(names_item, names)) or _is_keyed(body)
    return known >= min(2, len(names))


def _is_set_apart_like_a_title(first: Row, body: Sequence[Row]) -> bool:
    """Nothing follows it, or a blank line and mostly wider rows do."""
    return not body or (body[0].line > first.line + 1 and _share_wider(first, body) > 1 / 2)


def _stands_above_marks(first: Row, body: Sequence[Row]) -> bool:
    return _are_marks(body, first_column=min(1, len(first.filled) - 1))


def _has_a_word_above_values(first: Row, body: Sequence[Row]) -> bool:
    """A word stands above a column of numbers, dates, codes or truth values."""
    return any(_stands_out(name, cells) for name, cells in _new_names_with_columns(first, body))


def _is_all_words_above_dates(first: Row, body: Sequence[Row]) -> bool:
    """It has no digit, and one column below it has mostly dates. A sheet that is filled in by hand has strays."""
    columns = (cells for _, cells in _new_names_with_columns(first, body) if len(cells) >= FEW_ROWS)
    return not has_digit(first.text) and any(share(cells, is_date_or_time) > 1 / 2 for cells in columns)


def _shares_nothing(first: Row, body: Sequence[Row]) -> bool:
    """It is a full row of words that shares nothing with rows that otherwise share much."""
    is_full = len(first.filled) >= max(2, first.width)
    if len(body) < FEW_ROWS or not is_full or any(map(is_number_or_date, first.filled)):
        return False
    if _share_wider(first, body) > _MOST_WIDER or all(row.width < first.width for row in body):
        return False
    if not are_strangers([first], body):
        return False
    if _have_cells_in_common(body) or _is_keyed(body):
        return True
    # A cell may hold a whole basket, and then it is the items that rows share.
    top, *below = (row._replace(cells=_LIST_MARK.split(",".join(row.filled))) for row in (first, *body))
    is_plain = top.cells == first.filled and not starts_with_ids([first, *body])
    return is_plain and are_strangers([top], below) and _have_cells_in_common(below)


_CLUES: tuple[tuple[Callable[[Row, Sequence[Row]], bool], Verdict], ...] = (
    (_counts_the_columns, Verdict.HEADER),
    (_numbers_columns_of_marks, Verdict.HEADER),
    (_is_all_numbers, Verdict.DATA),
    (_leaves_an_index_unnamed, Verdict.HEADER),
    (_names_columns_of_marks, Verdict.HEADER),
    (_is_alone_and_names_an_id, Verdict.HEADER),
    (_comes_back_below, Verdict.DATA),
    (_labels_its_own_values, Verdict.DATA),
    (has_column_names, Verdict.HEADER),
    (_is_set_apart_like_a_title, Verdict.DATA),
    (_stands_above_marks, Verdict.HEADER),
    (_has_a_word_above_values, Verdict.HEADER),
    (_is_all_words_above_dates, Verdict.HEADER),
    (_shares_nothing, Verdict.UNCLEAR),
)


def is_unlike_its_columns(first: Row, body: Sequence[Row]) -> bool:
    """Whether each cell is a word that does not occur below it. That is enough where the rows are surely a table."""
    places = [place for place, name in enumerate(first.cells) if name]
    return not any(is_number_or_date(first.cells[at]) or first.cells[at] in column(body, at) for at in places)


def is_odd_as_a_basket(first: Row, body: Sequence[Row], lines: int) -> bool:
    """Whether a first row that is read as data deserves a note. `lines` is how many the file has.

    It does if it is a lone cell found nowhere else, the number of lines, or a name for each column's one item.
    """
    if first.width == 1 and not has_digit(first.text):
        return not _LIST_MARK.search(first.cells[0]) and not any(first.cells[0] in row.text for row in body)
    if len(body) < TELLING_ROWS:
        return False
    is_lone_number = first.width == 1 and first.cells[0].isdigit() and are_words(filled_cells(body))
    if is_lone_number or (first.width <= 2 and str(lines - 1) in first.cells):
        return True
    is_full = len(first.filled) == first.width > max(row.width for row in body) - 1 > 1
    has_gaps = any("" in row.cells[: row.width] for row in body)
    pairs = (pair for row in body for pair in zip(row.cells, first.cells, strict=False))
    return is_full and has_gaps and all(cell in ("", name) for cell, name in pairs)


def _count_up(names: list[re.Match[str]], body: Sequence[Row]) -> bool:
    """Whether the names are one word with 1, 2, 3 after it, in any language, and no item is such a word."""
    stem, start = names[0][1], int(names[0][2])
    if start > 1 or [(name[1], int(name[2])) for name in names] != [
        (stem, start + at) for at in range(len(names))
    ]:
        return False
    return not any(cell.startswith(stem) and _COUNTED_NAME.fullmatch(cell) for cell in filled_cells(body))


def _are_marks(body: Sequence[Row], first_column: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first_column:]}
    rectangular = len({len(row.cells) for row in body}) == 1
    return rectangular and len(cells) > 1 and all(quantity(cell) in (0, 1) for cell in cells)


def _new_names_with_columns(first: Row, body: Sequence[Row]) -> Iterator[tuple[str, list[str]]]:
    """Each word that occurs nowhere below, with the filled cells of its column, if at least half are."""
    seen = set(filled_cells(body))
    for place, name in enumerate(first.cells):
        if name and name not in seen and not is_number_or_date(name):
            filled = [cell for cell in column(body, place) if cell]
            if len(filled) >= len(body) / 2:
                yield name, filled


def _stands_out(name: str, cells: list[str]) -> bool:
    if share(cells, lambda cell: cell.lower() in _TRUTH_VALUES) >= NEARLY_ALL:
        return name.lower() not in _TRUTH_VALUES
    if not has_digit(name) and len(set(cells)) > 1 and len(cells) >= FEW_ROWS:
        return share(cells, has_digit) >= NEARLY_ALL
    return not has_digit(name[0]) and all(map(is_number_or_date, cells))


def _share_wider(first: Row, body: Sequence[Row]) -> float:
    return sum(row.width > len(first.cells) for row in body) / len(body)


def _is_keyed(rows: Sequence[Row]) -> bool:
    """Whether the first column has values of its own, and repeats them."""
    keys = set(column(rows, 0))
    return 1 < len(keys) < len(rows) and all(keys.isdisjoint(row.cells[1:]) for row in rows)


def _have_cells_in_common(rows: Sequence[Row]) -> bool:
    counts = Counter(cell for row in rows for cell in set(row.filled))
    loners = sum(all(counts[cell] == 1 for cell in row.filled) for row in rows)
    return len(rows) > FEW_ROWS and loners <= _MOST_LONERS * len(rows)
