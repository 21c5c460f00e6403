"""Which rows of a grid are data. Each kind of row that is left out gets a note."""

import re

from duckfi._base.errors import SourceError
from duckfi._files import footers, headerless, headers
from duckfi._files.headers import Row
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_CELLS, FIRST_ROWS
from duckfi._shapes.layout import column_key
from duckfi.sql import Sql, literal, render

_POSITION = re.compile(r"column\d+")
_MOST_FOOTER_LINES = 12


def find_body(file: InputFile, blank: str, continued: int) -> tuple[Row | None, list[Row], Sql]:
    """The header of the view `file_grid`, its first rows of data, and a condition for all of them."""
    query = render("files/first_rows", most=literal(FIRST_ROWS), most_cells=literal(FIRST_CELLS))
    rows = [row for row in (Row(*fields) for fields in file.con.execute(query).fetchall()) if row.filled]
    if not rows:
        raise SourceError(f"{file.name} is empty.")
    titles, header = _find_header(file, rows)
    body = [row for row in rows[titles:] if header is None or row.text != header.text]
    if not body:
        raise SourceError(
            f"{file.name} has a header and no rows. If line {rows[-1].line} is a basket, pass `header`=False."
        )
    if titles:
        file.note_skipped(titles, "title line")
        file.notes[-1] += f" ({rows[0].filled[0][:40]!r})"
    if header and len(body) > 1 and footers.is_ruler(body[0]):
        file.notes.append(f"skipped a ruler ({body.pop(0).text[:40]!r})")
    if header and headers.is_units_row(body[0], body[1:]):
        file.notes.append(f"skipped a row of units ({body.pop(0).text[:40]!r})")

    start = {"first_line": literal(body[0].line), "header": literal(header.text if header else None)}
    blanks, repeats, last_line = file.con.execute(render("files/skipped_rows", **start)).fetchall()[0]
    file.note_skipped(blanks - continued, blank)
    file.note_skipped(repeats, "repeated header")
    if header:
        last_line = _line_above_footer(file, header, body, last_line)
    wanted = render("files/is_data", last_line=literal(last_line), **start)
    return header, [row for row in body if row.line <= last_line], wanted


def _line_above_footer(file: InputFile, header: Row, body: list[Row], last_line: int) -> int:
    first_line = max(body[0].line, last_line - _MOST_FOOTER_LINES)
    query = render("files/last_rows", first_line=literal(first_line), last_line=literal(last_line))
    rows = [Row(line, text, cells) for line, text, cells in file.con.execute(query).fetchall() if text]
    footer = footers.find_footer(header, body, rows)
    file.notes += [f"skipped {what} ({row.text[:40]!r})" for what, row in footer]
    return footer[0][1].line - 1 if footer else last_line


def _find_header(file: InputFile, rows: list[Row]) -> tuple[int, Row | None]:
    """How many rows are above the header or the data, and the header."""
    reading = file.reading
    if reading.header is False:
        return 0, None
    wanted = {column_key(name) for name in (*reading.basket, reading.items) if name}
    for place, row in enumerate(rows[:50] if wanted else []):
        if wanted <= set(map(column_key, row.cells)):
            return place, row
    titles = headers.count_title_rows(rows)
    first, body = rows[titles], rows[titles + 1 :]
    if reading.header or headers.is_header(first, body):
        return titles, first
    if wanted:
        return titles, None if all(map(_POSITION.fullmatch, wanted)) else first
    if reading.shape == "onehot":
        return titles, None if headerless.looks_onehot(rows[titles:]) else first
    if headers.may_be_header(first, body):
        raise SourceError(
            f"Cannot tell whether line {first.line} of {file.name} ({first.text[:60]!r}) is a header. "
            "Pass `header`=True if it is, or `header`=False if it is data."
        )
    if (
        first.width == 1
        and not headers.has_digit(first.text)
        and not any(first.cells[0] in row.text for row in body)
    ):
        file.notes.append(f"line {first.line} ({first.text[:40]!r}) is read as a basket, not as a `header`")
    return titles, None
