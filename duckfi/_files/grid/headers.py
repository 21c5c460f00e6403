"""Tells a title, a header and data apart in the first rows of a file.

>>> from duckfi._files.quick.planning import rows_of
>>> rows = rows_of(["Sales in June", "Bestellung,Ware", "1001,Milch", "1001,Brot", "1002,Milch"], ",")
>>> count_title_rows(rows), is_header(rows[1], rows[2:]), is_header(rows[2], rows[3:])
(1, True, False)
"""

import re
from collections import Counter
from collections.abc import Sequence

from duckfi._files.grid.rows import Row, column
from duckfi._shapes.clues import names_id, names_item, names_time, numbered_stem, quantity

_MOST_TITLE_ROWS = 12
_TELLING_CELLS = 3  # Fewer cells of a column may be alike by chance.
_NEARLY_ALL = 0.9  # of a column's cells, which leaves room for a few strays
_OTHER_COLUMNS = 2  # beside numbered ones such as item1 and item2, for an id and a date
_MOST_CELLS = 100  # that are looked at in a row
_MOST_WIDER = 0.05  # the share of a table's rows that stray delimiters may make wider than its header
_UNIT = re.compile(r"[-:=$€£%]+|\(\w{1,8}\)")
_COLUMN_TYPE = re.compile(r"[cdst]|continuous|discrete|string|time|basket|")
_COLUMN_ROLE = re.compile(r"(class|meta|ignore|weight|[cmiw]|\w+=\S+| )*")
_COUNTED_NAME = re.compile(r"(\D+?)[\W_]*(\d+)")
_TRUTH_VALUES = {"true", "false", "yes", "no"}
_NUMBER_OR_DATE = re.compile(r"[-+$€£]?\d[\d.,:/ TZ+-]*([eE][-+]?\d+)?")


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
    # Up to one stray blank line in ten rows is normal, and so are many baskets of one item.
    return blank <= len(rows) / 10 and sum(row.width > 1 for row in rows) >= len(rows) / 2


def is_units_row(first: Row, body: Sequence[Row]) -> bool:
    """Whether the row under a header holds only such things as $, (kg) or ---."""
    return bool(body) and all(map(_UNIT.fullmatch, first.filled)) and _are_strangers([first], body)


def count_type_rows(header: Row, body: Sequence[Row]) -> int:
    """How many rows under the header give each column's type and role, as in Orange's .tab files."""
    if len(body) < 2 or "\t" not in header.text or len(body[0].filled) < max(2, header.width - 1):
        return 0
    types, after = body[0], body[1]
    has_roles = after.line == types.line + 1
    if has_roles and not (len(body) > 2 and all(map(_COLUMN_ROLE.fullmatch, after.cells))):
        return 0
    # A type may also be the list of a column's values.
    named = [cell for cell in types.cells if " " not in cell]
    if not all(map(_COLUMN_TYPE.fullmatch, named)) or not (named or "class" in after.cells):
        return 0
    return 1 + has_roles if _are_strangers([header], body) and len(header.filled[0]) > 1 else 0


def is_unlike_its_columns(first: Row, body: Sequence[Row]) -> bool:
    """Whether each cell of `first` is a word that does not occur below it, as a table's names do not."""
    places = [place for place, name in enumerate(first.cells) if name]
    return not any(is_number_or_date(first.cells[at]) or first.cells[at] in column(body, at) for at in places)


def is_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether `first` plainly names the columns of `body`."""
    body = [row for row in body if row.text != first.text]
    names = first.filled
    if _counts_columns(first, body):
        return True
    if all(map(is_number_or_date, names)):
        # Item numbers over marks, after the name of an index that is left blank.
        return not first.cells[0] and len(names) > 1 and _are_marks(body, first_column=1)
    if _names_columns_of_marks(first, body) or _is_lone_header(first, body):
        return True
    seen = {cell for row in body for cell in row.cells}
    if sum(name in seen for name in names) > len(names) // 4:  # Items come back below, and names seldom do.
        return False
    if _has_column_names(first, body):
        return True
    # Above a blank line and mostly wider rows, it is a title.
    if not body or (body[0].line > first.line + 1 and _share_wider(first, body) > 0.5):
        return False
    fresh = [(place, name) for place, name in enumerate(first.cells) if name and name not in seen]
    return _are_marks(body, first_column=min(1, len(names) - 1)) or any(
        _stands_out(name, column(body, place)) for place, name in fresh
    )


def _names_columns_of_marks(first: Row, body: Sequence[Row]) -> bool:
    """Whether words stand above two or more columns of 0 and 1, whatever the other columns hold."""
    if len(body) < 2 or any(len(row.cells) != len(first.cells) for row in body):
        return False
    words = [place for place, name in enumerate(first.cells) if quantity(name) is None]
    marks = [cells for place in words if (cells := set(column(body, place))) <= {"0", "1"}]
    return len(marks) >= 2 and len(set().union(*marks)) == 2


def _is_lone_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether the file's only line starts with the name of an id, or with an index's blank."""
    return not body and first.width > 1 and names_id(first.cells[0]) and not has_digit(first.cells[0])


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
    if stems and max(stems.values()) >= max(2, len(names) - _OTHER_COLUMNS):
        # Made-up data has items called item1 and item2.
        stem = stems.most_common(1)[0][0]
        return not any(numbered_stem(cell) == stem for row in body for cell in row.filled[:_MOST_CELLS])
    if _are_counted_names(names, body):
        return True
    known = sum(names_id(name) or names_item(name) or names_time(name) for name in names)
    if known == 1 and len(names) == 2:
        return any(map(names_item, names)) or _is_keyed(body)
    return known >= min(2, len(names))


def _are_counted_names(names: list[str], body: Sequence[Row]) -> bool:
    """Whether nearly all are one word with 1, 2, 3 after it, in any language, and no item is such a word."""
    matches = [match for name in names if (match := _COUNTED_NAME.fullmatch(name))]
    stems = {match[1] for match in matches}
    if not body or len(matches) < max(2, len(names) - _OTHER_COLUMNS) or len(stems) > 1:
        return False
    numbers = [int(match[2]) for match in matches]
    if numbers[0] > 1 or numbers != list(range(numbers[0], numbers[0] + len(numbers))):
        return False
    return not any(
        _COUNTED_NAME.fullmatch(cell) and cell.startswith(matches[0][1])
        for row in body
        for cell in row.filled
    )


def _are_marks(body: Sequence[Row], first_column: int) -> bool:
    cells = {cell for row in body for cell in row.cells[first_column:]}
    rectangular = len({len(row.cells) for row in body}) == 1
    return rectangular and len(cells) > 1 and all(quantity(cell) in (0, 1) for cell in cells)


def _stands_out(name: str, cells: list[str]) -> bool:
    """Whether `name` is a word above a column of numbers, dates, codes or truth values."""
    filled = [cell for cell in cells if cell]
    if len(filled) < len(cells) / 2 or is_number_or_date(name):
        return False
    if sum(cell.lower() in _TRUTH_VALUES for cell in filled) >= _NEARLY_ALL * len(filled):
        return name.lower() not in _TRUTH_VALUES
    if not has_digit(name) and len(set(filled)) > 1 and len(filled) >= _TELLING_CELLS:
        return sum(map(has_digit, filled)) >= _NEARLY_ALL * len(filled)
    return not has_digit(name[0]) and all(map(is_number_or_date, filled))


def _share_wider(first: Row, body: Sequence[Row]) -> float:
    return sum(row.width > len(first.cells) for row in body) / len(body)


def _is_keyed(rows: Sequence[Row]) -> bool:
    """Whether the first column has values of its own, and repeats them."""
    keys = set(column(rows, 0))
    return 1 < len(keys) < len(rows) and all(keys.isdisjoint(row.cells[1:]) for row in rows)


def may_be_header(first: Row, body: Sequence[Row]) -> bool:
    """Whether `first` is a full row that shares nothing with rows that otherwise share much."""
    is_full = len(first.filled) >= max(2, first.width)
    if len(body) < _TELLING_CELLS or not is_full or _share_wider(first, body) > _MOST_WIDER:
        return False
    if all(row.width < first.width for row in body) or any(map(is_number_or_date, first.filled)):
        return False
    return _are_strangers([first], body) and (_have_cells_in_common(body) or _is_keyed(body))


def _have_cells_in_common(rows: Sequence[Row]) -> bool:
    """Whether four rows in five share a cell with another, so that a row which shares none stands out."""
    counts = Counter(cell for row in rows for cell in set(row.filled))
    loners = sum(all(counts[cell] == 1 for cell in row.filled) for row in rows)
    return len(rows) > _TELLING_CELLS and loners <= len(rows) / 5
