"""What people and programs write above a table or beside it: a title, export details, or remarks.

>>> from duckfi._files.quick.planning import rows_of
>>> rows = rows_of(["Sales in June", "Shop:,Northport", "Beleg,Ware,Preis", "1,Tee,2", "1,Brot,3", "2,Tee,2"], ",")
>>> count_title_rows(rows)
2
>>> width_without_remarks(rows_of(["Beleg,Ware,,Note:", "1,Tee,,fill in daily", "1,Brot,,", "2,Tee,,"], ","))
2
"""

import re
from collections.abc import Sequence

from duckfi._files.grid.headerless import signs_of_a_table
from duckfi._files.grid.headers import Verdict, has_column_names, judge_first_row
from duckfi._files.grid.rows import (
    FEW_ROWS,
    Row,
    are_even,
    are_strangers,
    filled_cells,
    has_digit,
    is_number_or_date,
)

MOST_REMARK_ROWS = 20  # More filled cells beside a table are a column of it.
_MOST_TITLE_ROWS = 12
_MOST_BLANK = 1 / 10  # stray blank lines for each row, if one under a title is to mean something

_SENTENCE = re.compile(r"\S \S+ \S|:")
_PHRASE = re.compile(r"[A-Z]\w+ \w")
_LABEL = re.compile(r"[^\W\d] ?:( |$)")


def count_title_rows(rows: Sequence[Row], *, is_headed: bool = False) -> int:
    """How many of the first rows are a title or export details, and neither header nor data.

    `is_headed` says that the user has promised a header.
    """
    comments = next((place for place, row in enumerate(rows) if not is_comment(row)), 0)
    if comments and _is_a_commented_header(rows[comments - 1], rows[comments:]):
        return comments - 1
    if comments:
        return comments + count_title_rows(rows[comments:], is_headed=is_headed)
    places = range(min(_MOST_TITLE_ROWS + 1, len(rows) - 1))
    starts = [place for place in places if _starts_afresh(rows, place) or _follows_details(rows, place)]
    headed = [place for place in starts if judge_first_row(rows[place], rows[place + 1 :]) is Verdict.HEADER]
    if not is_headed and all(
        rows[place].width == 1 for place in headed
    ):  # One cell cannot name a table's columns.
        for place in starts[1:]:
            if _follows_lone_cells_as_a_table(rows, place):
                return place
    if headed:
        return max(headed, key=lambda place: _rank_as_header(rows, place))
    return next((place for place in starts[1:] if _follows_a_title_as_baskets(rows, place)), 0)


def width_without_remarks(rows: Sequence[Row]) -> int | None:
    """How many columns hold the data, if an empty one follows them, and after that only a few remarks."""
    beside_a_gap = [row for row in rows if "" in row.cells[: row.width]]
    if not beside_a_gap:
        return None
    used = {place for row in rows for place, cell in enumerate(row.cells) if cell}
    for gap in sorted(set(range(min(used), max(used))) - used):
        remarks = filled_cells(beside_a_gap, start=gap)
        data = [row._replace(cells=row.cells[:gap]) for row in rows]
        remark_rows = sum(row.width > gap for row in beside_a_gap)
        are_few = remark_rows <= MOST_REMARK_ROWS and remark_rows < len(rows)
        are_new = len(set(remarks)) == len(remarks) and set(remarks).isdisjoint(filled_cells(data))
        if are_few and are_new and any(map(_SENTENCE.search, remarks)):
            return gap
    return None


def is_comment(row: Row) -> bool:
    return row.text.startswith(("# ", "% "))


def _is_a_commented_header(comment: Row, below: Sequence[Row]) -> bool:
    """It names the columns of a table that has no other header, as NumPy does after `# `."""
    fits = comment.width > 1 and all(len(row.cells) == comment.width for row in below)
    return fits and has_column_names(comment, below) and judge_first_row(below[0], below[1:]) is Verdict.DATA


def _is_set_apart(rows: Sequence[Row], place: int) -> bool:
    return place > 0 and rows[place].line > rows[place - 1].line + 1


def _starts_afresh(rows: Sequence[Row], place: int) -> bool:
    """The rows above it are narrower or end in a blank line, and none of their cells comes back."""
    is_wider = all(len(row.filled) < len(rows[place].filled) for row in rows[:place])
    return (is_wider or _is_set_apart(rows, place)) and are_strangers(rows[:place], rows[place:])


def _follows_details(rows: Sequence[Row], place: int) -> bool:
    """It could head a table that no row above it fits: each has another width, or a label such as `Shop:`."""
    header, body = rows[place], rows[place + 1 :]
    if not place or len(body) < FEW_ROWS or any(map(is_number_or_date, header.filled)):
        return False
    widths = {header.width, *(row.width for row in body)}
    are_details = (row.width not in widths or any(map(_LABEL.search, row.filled)) for row in rows[:place])
    return max(widths) == header.width and all(are_details)


def _rank_as_header(rows: Sequence[Row], place: int) -> tuple[bool, int, bool, bool]:
    """A title over a column of numbers passes for a header too, but the real one has the better claim."""
    has_names = has_column_names(rows[place], rows[place + 1 :])
    fits_the_rows = rows[place].width == max(row.width for row in rows[place + 1 :])
    is_labelled = any(map(_LABEL.search, rows[place].filled))
    is_plain = rows[place].width > 1 and not is_labelled and (has_names or fits_the_rows)
    return is_plain, len(rows[place].filled), has_names, _is_set_apart(rows, place)


def _follows_lone_cells_as_a_table(rows: Sequence[Row], place: int) -> bool:
    is_wider = all(row.width == 1 for row in rows[:place]) and rows[place].width > 1
    return is_wider and are_even(rows[place:]) and any(signs_of_a_table(rows[place:]))


def _follows_a_title_as_baskets(rows: Sequence[Row], place: int) -> bool:
    """Prose and a blank line stand above rows among which lone cells and blank lines are unusual."""
    above, below = rows[:place], rows[place:]
    if not (_is_set_apart(rows, place) and are_strangers(above, below) and _is_prose(above)):
        return False
    blank = below[-1].line - below[0].line + 1 - len(below)
    return blank <= _MOST_BLANK * len(below) and sum(row.width > 1 for row in below) >= len(below) / 2


def _is_prose(rows: Sequence[Row]) -> bool:
    """Whether these are a line of words, or several lines of a name and its value."""
    if any(len(row.filled) > min(2, len(rows)) or has_digit(row.filled[0][0]) for row in rows):
        return False
    return any(_SENTENCE.search(row.filled[0]) or _PHRASE.match(row.filled[0]) for row in rows)
