"""Which rows of a grid are data. Each kind of row that is left out gets a note."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

from duckfi._base.errors import SourceError
from duckfi._base.messages import Message, Setting
from duckfi._files.grid import footers, headerless, headers, remarks
from duckfi._files.grid.headers import Verdict
from duckfi._files.grid.plan import GridPlan
from duckfi._files.grid.rows import Row, filled_cells
from duckfi._files.input_file import InputFile
from duckfi._files.limits import FIRST_CELLS, FIRST_ROWS, FOOTER_LINES
from duckfi._shapes.base import NeedsOptionError
from duckfi._shapes.clues import quantity
from duckfi._shapes.column_names import column_key
from duckfi.sql import Sql, literal, render

_POSITION = re.compile(r"column\d+")
_MOST_ROWS_ABOVE_NAMES = 50


@dataclass(frozen=True)
class Body:
    header: Row | None
    header_in_doubt: bool  # it might as well be the first basket
    first_rows: list[Row]  # of data
    has_remarks: bool  # above the data or beside it, which header=False would keep
    condition: Sql  # true for every row of data in `file_grid`


def find_body(file: InputFile, blank: str, continued: int, plan: GridPlan | None) -> Body:
    rows = _first_rows(file)
    if has_side_remarks := _cut_side_remarks(file, rows):
        rows = _first_rows(file)
    titles, header, in_doubt = (0, plan.header, False) if plan else _find_header(file, rows)
    body = [row for row in rows[titles:] if header is None or row.text != header.text]
    if not body:
        raise NeedsOptionError(
            f"{file.name} has a header and no rows. ",
            f"If line {rows[-1].line} is a basket, pass ",
            *(Setting(header=False), "."),
        )
    if titles:
        file.note_skipped(titles, "title line")
        file.notes[-1] += f" ({rows[0].filled[0][:40]!r})"
    for what in footers.rows_under_header(header, body) if header else ():
        file.notes.append(f"skipped {what} ({body.pop(0).text[:40]!r})")

    start = {"first_line": literal(body[0].line), "header": literal(header.text if header else None)}
    blanks, repeats, last_line = file.con.execute(render("files/skipped_rows", **start)).fetchall()[0]
    if not file.is_excerpt:
        file.note_skipped(blanks - continued, blank)
        file.note_skipped(repeats, "repeated header")
        if header or blanks:
            last_line = _line_above_footer(file, header, body, start, last_line)
    condition = render("files/is_data", last_line=literal(last_line), **start)
    data = [row for row in body if row.line <= last_line]
    return Body(header, in_doubt, data, bool(titles) or has_side_remarks, condition)


def _first_rows(file: InputFile) -> list[Row]:
    query = render("files/first_rows", most=literal(FIRST_ROWS), most_cells=literal(FIRST_CELLS))
    rows = [row for row in (Row(*fields) for fields in file.con.execute(query).fetchall()) if row.filled]
    if not rows:
        raise SourceError(f"{file.name} is empty.")
    return rows


def _cut_side_remarks(file: InputFile, rows: list[Row]) -> bool:
    """Take remarks beside the data out of the grid, unless an option needs them. Returns whether it did."""
    if file.reading.header is False or (width := remarks.width_without_remarks(rows)) is None:
        return False
    beside = filled_cells(rows, start=width)
    named = _named_columns(file, beside) | set(map(column_key, file.reading.attributes))
    if not named.isdisjoint(map(column_key, beside)):
        return False
    file.require_whole()
    in_gap, remark_rows = file.con.execute(render("files/cells_beside", width=literal(width))).fetchall()[0]
    if in_gap or remark_rows > remarks.MOST_REMARK_ROWS:
        return False
    file.con.execute(render("files/cut_grid", width=literal(width)))
    file.notes.append(f"skipped the remarks beside the data ({beside[0][:40]!r})")
    return True


def _named_columns(file: InputFile, header: Sequence[str]) -> set[str]:
    """The keys of the columns that the options name, if this were the header."""
    names = file.own_names(header, [*file.reading.basket, file.reading.items or ""])
    return {column_key(name) for name in names if name}


def _line_above_footer(
    file: InputFile, header: Row | None, body: list[Row], start: dict[str, Sql], last_line: int
) -> int:
    first_line = max(body[0].line, last_line - FOOTER_LINES)
    query = render("files/last_rows", first_line=literal(first_line), last_line=literal(last_line))
    rows = [Row(line, text, cells) for line, text, cells in file.con.execute(query).fetchall() if text]
    footer = footers.find_footer(header, body, rows)
    last = rows[-len(footer) - 1]
    if header and (sums := footers.claimed_sums([row for row in body if row.line < last.line], last)):
        above = render("files/is_data", last_line=literal(last.line - 1), **start)
        if footers.are_sums(sums, _column_sums(file, above)):
            footer.insert(0, ("a row of totals", last))
    file.notes += [f"skipped {what} ({row.text[:40]!r})" for what, row in footer]
    return footer[0][1].line - 1 if footer else last_line


def _column_sums(file: InputFile, condition: Sql) -> dict[int, float]:
    sums: dict[int, float] = defaultdict(float)
    for place, cell, count in file.con.execute(render("files/cell_counts", wanted=condition)).fetchall():
        sums[place] += count * (quantity(cell) or 0)
    return sums


def _find_header(file: InputFile, rows: list[Row]) -> tuple[int, Row | None, bool]:
    """How many rows are above the header or the data, the header, and whether it is in doubt."""
    reading = file.reading
    if reading.header is False:
        return 0, None, False
    named = _named_columns(file, ())
    for place, row in enumerate(rows[:_MOST_ROWS_ABOVE_NAMES] if named else []):
        if _named_columns(file, row.cells) <= set(map(column_key, row.cells)):
            return place, row, False
    if not named and _named_columns(file, rows[0].cells) & set(map(column_key, rows[0].cells)):
        return 0, rows[0], False  # It has a column that a partition would otherwise give.
    if footers.count_type_rows(rows[0], rows[1:]):
        return 0, rows[0], False
    titles = remarks.count_title_rows(rows, is_headed=bool(reading.header))
    first, body = rows[titles], rows[titles + 1 :]
    are_positions = bool(named) and all(map(_POSITION.fullmatch, named))
    if are_positions and body and remarks.is_comment(first) and not reading.header:
        return titles + 1, None, False
    verdict = Verdict.HEADER if reading.header else headers.judge_first_row(first, body)
    if verdict is Verdict.HEADER:
        return titles, first, False
    if named:
        return titles, None if are_positions else first, False
    if file.wanted.whole_table:
        return titles, first if headers.is_unlike_its_columns(first, body) else None, False
    if reading.shape == "onehot":
        return titles, None if headerless.looks_onehot(rows[titles:]) else first, False
    if verdict is Verdict.UNCLEAR:
        return titles, first, True
    if headers.is_odd_as_a_basket(first, body, file.text.lines if file.text else 0):
        remark = f"line {first.line} ({first.text[:40]!r}) is read as a basket; if it is none, pass "
        # Under a header, lines of several cells would be taken for a table.
        shape = {"shape": "lines"} if any(row.width > 1 for row in body) else {}
        file.notes.append(Message(remark, Setting(header=True, **shape)))
    return titles, None, False
