"""Signs that lines without a header are no baskets. A file is read as a basket a line only if it shows none.

>>> from duckfi._files.quick.planning import rows_of
>>> def sign(*lines):
...     return next((one.meaning for one in signs_of_a_table(rows_of(list(lines), ","))), None)
>>> sign("milk,bread", "tea", "milk,tea,jam") is None
True
>>> sign("milk,bread,3.50", "tea,1.20", "milk,tea,jam,5.10")
'they have numbers in one place and words in another'
>>> sign('Ann,"milk, bread",cash', 'Bo,"tea, milk, jam",card', 'Cy,"jam, tea",cash')
'one of their cells is a list itself'
"""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby
from statistics import median
from typing import NamedTuple

from duckfi._files.grid.line_starts import SERIAL, are_sorted_numbers, own_first_values
from duckfi._files.grid.rows import (
    FEW_ROWS,
    MANY_ROWS,
    NEARLY_ALL,
    SEVERAL_ROWS,
    Row,
    are_even,
    are_words,
    column,
    filled_cells,
    have_one_width,
    is_number_or_date,
    numbered_names,
    share,
    table_cells,
    text_columns,
    without_first,
)
from duckfi._shapes.categories import repeats_within_rows
from duckfi._shapes.clues import MISSING_WORDS, PADDING_WORDS, is_amount, is_date_or_time
from duckfi._shapes.delimited import detect_separator
from duckfi._shapes.key_choice import Key
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, Content, previews_of

SAMPLE_ROWS = 60  # are enough to tell what kind of cell a place holds
_PLACES = (*range(12), -1, -2)  # of cells in a line; a total or a date may also follow the items
_LEAST_FILLED = 1 / 4  # the share of lines that must have a cell in a place, for it to count as a column
_LEAST_REPORT_LINES = 1 / 5  # the share of a printed receipt's lines that are rulers or labelled values
_LEAST_RECURRING = 0.3  # the share of a column's parts that recur, if they are items and no pieces of a name
_LEAST_OWNERS = (
    1 / 10
)  # for each line. Fewer different first cells may be a category that is meant as an item.
_LEAST_BASKET_ROWS = 1.5  # for each key, on average
_LEAST_TOGETHERNESS = 0.95  # of a key's rows
_MOST_NUMBER_COLUMNS = 3  # Sorted baskets of one length, such as chess, are far wider than a key and an item.
_LEAST_OWN_VALUES = 0.6  # Codes such as 250.1 come back in other columns; measurements less so.
_LEAST_DIGITS_APART = 4  # as a rating from 1 to 5 is from a time in seconds

_PLAIN_MARKS = {"0", "1", "0.0", "1.0", "true", "false", "yes", "no"}
_REPORT_LINE = re.compile(
    r"""
    ^\s*([-=_*])\1{3,}\s*$  # a ruler
    | [^\W\d]:$  # a heading
    | [^\W\d]\ ?:\ +[^\d,;]{0,4}\d+(\.\d | ,\d\d$ | [-/]\d+[-/]\d | :\d\d)  # a label with a sum, a date or a time
    """,
    re.VERBOSE,
)


class Sign(NamedTuple):
    holds: Callable[[Sequence[Row]], bool]
    meaning: str  # for the user, about the lines
    # Whether it lies in the columns of even rows. If not, it lies in the cells that would be the items.
    in_columns: bool = False
    in_itemsets: bool = True  # Itemsets are short and sorted, and so show some signs by chance.


def signs_of_a_table(rows: Sequence[Row], ids: int = 0) -> Iterator[Sign]:
    """The signs that the rows show, if their first `ids` cells are known to be no items."""
    rows = _unpadded(rows)
    items, is_even = without_first(rows, ids), are_even(rows)
    return (
        sign for sign in _SIGNS if (is_even and sign.holds(rows) if sign.in_columns else sign.holds(items))
    )


def _is_a_report(rows: Sequence[Row]) -> bool:
    """Many lines are rulers, or label a sum or a date, as in `Total: 4.50`."""
    lines = [row.text for row in rows[:SAMPLE_ROWS]]
    return sum(bool(_REPORT_LINE.search(line)) for line in lines) >= max(
        FEW_ROWS, _LEAST_REPORT_LINES * len(lines)
    )


def looks_onehot(rows: Sequence[Row]) -> bool:
    """The rows repeat marks such as 0, 1 or TRUE, as no basket repeats an item."""

    def repeats_a_mark(row: Row) -> bool:
        marks = [cell for cell in row.filled if cell.lower() in _PLAIN_MARKS]
        return len(set(marks)) < len(marks)

    return are_even(rows) and sum(map(repeats_a_mark, rows)) >= len(rows) / 2


def column_of_lists(rows: Sequence[Row]) -> tuple[int, str] | None:
    """The place and separator of a column whose cells hold several items, which come back in its other cells."""
    rows = rows[:SAMPLE_ROWS]
    for place in range(len(rows[0].cells) if len(rows[0].cells) > 1 else 0):
        cells = {cell for cell in column(rows, place) if cell and not is_number_or_date(cell)}
        if len(cells) < FEW_ROWS or not (mark := separator_in(sorted(cells))):
            continue
        parts = [part.strip(" []{}'\"") for cell in cells for part in cell.split(mark)]
        # A label such as `salt, coarse` turns up in the other columns too.
        elsewhere = {cell for row in rows for at, cell in enumerate(row.cells) if at != place}
        if len(set(parts)) <= (1 - _LEAST_RECURRING) * len(parts) and cells.isdisjoint(elsewhere):
            return place, mark
    return None


def separator_in(cells: Sequence[str]) -> str | None:
    """The mark between the items, if the cells plainly hold several."""
    separator = detect_separator(ColumnPreview("", "VARCHAR", tuple(cells)))
    return None if separator == " " else separator


def _has_dates_in_one_place(rows: Sequence[Row]) -> bool:
    rows = rows[:SAMPLE_ROWS]
    dates = set(filter(is_date_or_time, set(filled_cells(rows))))
    has_dates = dates and any(share(cells, dates.__contains__) > 1 / 2 for cells in _cells_by_place(rows, 1))
    return bool(has_dates) and share(filled_cells(rows), dates.__contains__) < NEARLY_ALL


def _has_numbers_beside_words(rows: Sequence[Row]) -> bool:
    rows = rows[:SAMPLE_ROWS]
    figures = set(filter(_is_figure, set(filled_cells(rows))))
    columns = _cells_by_place(rows, FEW_ROWS) if figures else []
    has_figures = any(share(cells, figures.__contains__) >= NEARLY_ALL for cells in columns)
    return has_figures and any(map(are_words, columns))


def _is_figure(cell: str) -> bool:
    """Whether it is a number or a price, perhaps after a label such as `Quantity: `."""
    value = cell.rpartition(": ")[2]
    return is_number_or_date(value) or is_amount(value)


def _starts_with_owners(rows: Sequence[Row]) -> bool:
    """Ragged lines start with one of many values that are never items, such as customers."""
    return own_first_values(rows) >= max(SEVERAL_ROWS, _LEAST_OWNERS * len(rows))


def _starts_with_a_key(rows: Sequence[Row]) -> bool:
    """The first column repeats as a basket's key does, with values that are unlike the second's."""
    if rows[0].width < 2 or not have_one_width(rows):
        return False
    keys, seconds = column(rows, 0), column(rows, 1)
    runs = [key for key, _ in groupby(keys)]
    is_grouped = len(rows) >= TELLING_ROWS and FEW_ROWS <= len(runs) == len(set(runs)) < len(keys)
    is_grouped = is_grouped and len({row.text for row in rows}) > len(runs)
    if all(map(is_number_or_date, keys)):
        return is_grouped and rows[0].width <= _MOST_NUMBER_COLUMNS
    # A few sorted baskets of words start with runs too.
    is_grouped = is_grouped and (rows[0].width == 2 or len(rows) >= SEVERAL_ROWS)
    is_serial = all(map(SERIAL.fullmatch, keys)) and not any(map(SERIAL.fullmatch, seconds))
    return set(keys).isdisjoint(seconds) and 1 < len(set(keys)) < len(keys) and (is_serial or is_grouped)


def _has_a_key_anywhere(rows: Sequence[Row]) -> bool:
    """A column has a key's runs. Sorted baskets start with runs too, but of items found in other columns."""
    if len(rows) < MANY_ROWS or rows[0].width < 2 or not have_one_width(rows) or are_sorted_numbers(rows):
        return False
    columns = _previews(rows)
    for preview in columns:
        key = Key(preview)
        repeats = (
            len(preview.filled) == key.rows and TELLING_ROWS <= key.distinct <= key.rows / _LEAST_BASKET_ROWS
        )
        if repeats and key.togetherness > _LEAST_TOGETHERNESS:
            others = (text for other in columns if other is not preview for text in other.texts)
            if preview.content is Content.INTEGERS or set(preview.texts).isdisjoint(others):
                return True
    return False


def _is_an_ordinary_table(rows: Sequence[Row]) -> bool:
    """The columns are answers that repeat in a row, or measurements."""
    columns = _previews(rows)
    if len(rows) < FEW_ROWS or len(columns) < 3:
        return False
    if repeats_within_rows(columns):
        return True
    if len(rows) < TELLING_ROWS or not have_one_width(rows):
        return False
    contents = {one.content for one in columns}
    if len(contents) > 1 and not contents.isdisjoint((Content.AMOUNTS, Content.TIMES)):
        return True
    if contents == {Content.AMOUNTS}:
        values = len({text for one in columns for text in one.texts})
        return len(rows) >= MANY_ROWS and values > _LEAST_OWN_VALUES * sum(one.distinct for one in columns)
    digits = [median(map(len, one.texts)) for one in columns if one.content is Content.INTEGERS]
    return bool(digits) and max(digits) - min(digits) >= _LEAST_DIGITS_APART and not are_sorted_numbers(rows)


_KEY = "one of their cells repeats as a basket's key does"
_SIGNS = (
    Sign(looks_onehot, "they repeat marks such as 0 and 1", in_columns=True),
    Sign(lambda rows: bool(column_of_lists(rows)), "one of their cells is a list itself", in_columns=True),
    Sign(_is_a_report, "they are laid out as printed receipts"),
    Sign(_has_dates_in_one_place, "they have a date or a time in one place"),
    Sign(_has_numbers_beside_words, "they have numbers in one place and words in another"),
    Sign(_starts_with_owners, "they start with a value that is never among the others", in_itemsets=False),
    Sign(_starts_with_a_key, _KEY, in_columns=True),
    Sign(_has_a_key_anywhere, _KEY, in_columns=True),
    Sign(_is_an_ordinary_table, "they hold answers or measurements", in_columns=True, in_itemsets=False),
)


def padding_word(rows: Sequence[Row]) -> str:
    """The word that fills short rows up, as NA does in files from R. It could be a label anywhere else."""
    if len({len(row.cells) for row in rows}) > 1:
        return ""
    last_cells = {row.cells[-1] for row in rows if row.cells}
    for word in filter(last_cells.__contains__, PADDING_WORDS):
        if all(set(row.cells[row.cells.index(word) :]) == {word} for row in rows if word in row.cells):
            return word
    return ""


def _unpadded(rows: Sequence[Row]) -> list[Row]:
    gaps = {padding_word(rows), *MISSING_WORDS} - {""}
    return [
        row
        if gaps.isdisjoint(row.cells)
        else row._replace(cells=["" if one in gaps else one for one in row.cells])
        for row in rows
    ]


def _cells_by_place(rows: Sequence[Row], fewest: int) -> list[list[str]]:
    """The filled cells in each place that enough lines have."""
    lines = [row.cells[: row.width] for row in rows]
    found = ([cells[at] for cells in lines if -len(cells) <= at < len(cells) and cells[at]] for at in _PLACES)
    return [cells for cells in found if len(cells) >= max(fewest, _LEAST_FILLED * len(rows))]


def _previews(rows: Sequence[Row]) -> list[ColumnPreview]:
    names = numbered_names(rows)
    return previews_of(text_columns(names), table_cells(rows, len(names)))
