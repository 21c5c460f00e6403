"""The rows that a report or a database client writes under a table."""

import re
from collections.abc import Sequence
from itertools import pairwise

from duckfi._files.headers import Row, column
from duckfi._shapes.clues import names_basket, names_id

_RULER = re.compile(r"[\s+|,;:]*[-=─]{3}[-=─┼\s+|,;:]*")
_ROW_COUNT = re.compile(
    r"\(\d[\d,.]* rows?( affected)?\)|\(\d+ row\(s\) affected\)|\d+ rows? (selected\.?|in set.*)",
    re.IGNORECASE,
)
_TOTALS = re.compile(r"\W*(grand )?(totals?|sum)\W*([,;|\t][\W\d]*)", re.IGNORECASE)
_PROSE = re.compile(r"[^\W\d]{2}.*( \S+ |: )\S")


def is_ruler(row: Row) -> bool:
    return bool(_RULER.fullmatch(row.text))


def find_footer(header: Row, body: Sequence[Row], last_rows: Sequence[Row]) -> list[tuple[str, Row]]:
    """Those of the last rows that are plainly no data, each with what it is. The first one always stays."""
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
    gaps = [after.line for before, after in pairwise(last_rows) if after.line > before.line + 1]
    below = [row for row in last_rows if gaps and row.line >= gaps[0]]
    remarks = [row for row in below if row.width == 1 and _PROSE.search(row.cells[0])]
    full_rows = [row for row in body if row.width > 1]
    return [] if any(map(_PROSE.search, column(full_rows, 0))) else remarks
