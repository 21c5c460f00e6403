"""The rows that a report or a database client writes under a header, or under a table.

>>> from duckfi._files.quick.planning import rows_of
>>> header, *rows = rows_of(["order|item", "1|milk", "1|bread", "(2 rows)"], "|")
>>> [(what, row.text) for what, row in find_footer(header, rows, rows)]
[('a footer', '(2 rows)')]
"""

import math
import re
from collections.abc import Mapping, Sequence
from itertools import pairwise, takewhile

from duckfi._files.grid.rows import FEW_ROWS, Row, are_strangers, column, has_digit, is_number_or_date
from duckfi._shapes.clues import names_basket, names_id, quantity

_ROUNDING = 0.011  # by which a sum of prices may differ from its total
_UNIT = re.compile(r"[-:=$€£%]+|\(\w{1,8}\)")
_COLUMN_TYPE = re.compile(r"[cdst]|continuous|discrete|string|time|basket|")
_COLUMN_ROLE = re.compile(r"(class|meta|ignore|weight|[cmiw]|\w+=\S+| )*")
_RULER = re.compile(r"[\s+|,;:]*[-=─]{3}[-=─┼\s+|,;:]*")
_ROW_COUNT = re.compile(
    r"\(\d[\d,.]* rows?( affected)?\)|\(\d+ row\(s\) affected\)|\d+ rows? (selected\.?|in set.*)",
    re.IGNORECASE,
)
_TOTALS = re.compile(r"\W*(grand )?(totals?|sum)\W*([,;|\t][\W\d]*)", re.IGNORECASE)
_PROSE = re.compile(r"[^\W\d]{2}.*( \S+ |: )\S")
_SENTENCE = re.compile(r"[^\W\d]+,?( \S+){3,} \S*[^\W\d]{3}[.!]")


def is_ruler(row: Row) -> bool:
    return bool(_RULER.fullmatch(row.text))


def rows_under_header(header: Row, rows: Sequence[Row]) -> list[str]:
    """What each of the first rows is, as far as they are no data."""
    if count := count_type_rows(header, rows):
        return ["a row of column types", "a row of column roles"][:count]
    found = ["a ruler"] if len(rows) > 1 and is_ruler(rows[0]) else []
    return found + ["a row of units"] * _is_units_row(rows[len(found)], rows[len(found) + 1 :])


def _is_units_row(first: Row, body: Sequence[Row]) -> bool:
    """Whether the row under a header holds only such things as $, (kg) or ---."""
    return bool(body) and all(map(_UNIT.fullmatch, first.filled)) and are_strangers([first], body)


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
    return 1 + has_roles if are_strangers([header], body) and len(header.filled[0]) > 1 else 0


def claimed_sums(above: Sequence[Row], last: Row) -> dict[int, float]:
    """By column, the numbers of a last row that may be the sums of all others, whatever its label says.

    `above` need only be the first rows. Empty if they rule it out, or if a match could be chance.
    """
    cells = {place: cell for place, cell in enumerate(last.cells) if place and cell}
    if len(above) < 2 or not cells or not all(map(is_number_or_date, cells.values())):
        return {}
    sums = {place: quantity(cell) or 0 for place, cell in cells.items()}
    amounts = {place: [quantity(cell) or 0 for cell in column(above, place)] for place in sums}
    # Returns are negative, so later rows could lower a sum that has some.
    if not any(sums.values()) or any(
        sum(amounts[at]) > sums[at] + _ROUNDING and min(amounts[at]) >= 0 for at in sums
    ):
        return {}
    ids = column(above, 0)
    is_word = quantity(last.cells[0]) is None and not has_digit(last.cells[0])
    is_labelled = all(map(has_digit, ids)) and (is_word or (not last.cells[0] and max(sums.values()) > 1))
    only_marks = all(amount in (0, 1) for column_amounts in amounts.values() for amount in column_amounts)
    stands_out = len(sums) > 1 and max(sums.values()) > 1 and (only_marks or len(above) >= FEW_ROWS)
    return sums if is_labelled or stands_out else {}


def are_sums(claimed: Mapping[int, float], actual: Mapping[int, float]) -> bool:
    return all(math.isclose(value, actual[place], abs_tol=_ROUNDING) for place, value in claimed.items())


def find_footer(header: Row | None, body: Sequence[Row], last_rows: Sequence[Row]) -> list[tuple[str, Row]]:
    """Those of the last rows that are plainly no data, each with what it is. The first one always stays."""
    if header is None:
        return [("a footer", row) for row in _closing_sentences(body, last_rows)]
    remarks = _remarks(header, body, last_rows)
    footer: list[tuple[str, Row]] = []
    for row in reversed(last_rows[1:]):
        if _TOTALS.fullmatch(row.text) or row.cells[0] == header.filled[-1] == "All":  # as pandas has it
            footer.insert(0, ("a row of totals", row))
        elif row in remarks or is_ruler(row) or _ROW_COUNT.fullmatch(" ".join(row.filled)):
            footer.insert(0, ("a footer", row))
        else:
            break
    return footer


def _remarks(header: Row, body: Sequence[Row], last_rows: Sequence[Row]) -> list[Row]:
    """Lone sentences below a blank line. In a table without a key, they could be baskets of one item."""
    if header.width < 2 or not (names_id(header.cells[0]) or any(map(names_basket, header.cells))):
        return []
    remarks = [row for row in _below_a_gap(last_rows) if row.width == 1 and _PROSE.search(row.cells[0])]
    full_rows = [row for row in body if row.width > 1]
    return [] if any(map(_PROSE.search, column(full_rows, 0))) else remarks


def _closing_sentences(body: Sequence[Row], last_rows: Sequence[Row]) -> list[Row]:
    """Whole sentences below a blank line that end a file without a header, unless its baskets are sentences too."""
    closing = list(takewhile(_is_sentence, reversed(_below_a_gap(last_rows))))[::-1]
    return [] if closing and any(_is_sentence(row) for row in body if row.line < closing[0].line) else closing


def _is_sentence(row: Row) -> bool:
    return bool(_SENTENCE.fullmatch(row.text.strip()))


def _below_a_gap(rows: Sequence[Row]) -> list[Row]:
    gaps = [after.line for before, after in pairwise(rows) if after.line > before.line + 1]
    return [row for row in rows if gaps and row.line >= gaps[0]]
