"""Where the quick way gets its plan: from the file before, or from the careful way's reading of an excerpt."""

import csv
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import count, islice

from duckfi._base.errors import SourceError
from duckfi._files.grid import delimiters, footers, headerless
from duckfi._files.grid.lines_or_table import is_plainly_baskets
from duckfi._files.grid.plan import GridPlan
from duckfi._files.grid.rows import Row, column, table_cells, text_columns
from duckfi._files.input_file import InputFile, NeedsCareError
from duckfi._files.limits import FIRST_ROWS
from duckfi._files.quick.blocks import read_rows
from duckfi._files.records import Records
from duckfi._shapes.layout import find_layout

EXCERPT_BYTES = 2**17
"""A file up to this size is read carefully, unless the file before it gave a plan."""

_FEW_ROWS = 30
_LINES_FOR_DELIMITER = 50
_MOST_CHARACTERS = 100_000  # The csv module refuses a longer field.


def rows_of(lines: list[str], delimiter: str, first_line: int = 1) -> list[Row]:
    """Lines split roughly, to be looked at and not to be counted."""
    text = delimiter.join(["", *lines, ""])
    split: Iterable[list[str]]
    if delimiter == delimiters.WHITE_SPACE:
        split = map(str.split, lines)
    elif '"' in text:
        # A quote that stays open would swallow the next line.
        closed = (line[:_MOST_CHARACTERS] for line in lines)
        split = csv.reader(
            (line.replace('"', "") if line.count('"') % 2 else line for line in closed), delimiter=delimiter
        )
    else:
        split = [line.split(delimiter) for line in lines]
    if f"{delimiter} " in text or f" {delimiter}" in text:
        split = ([cell.strip() for cell in cells] for cells in split)
    return list(map(Row._make, zip(count(first_line), lines, split)))


def first_rows(file: InputFile, plan: GridPlan, most: int | None = None) -> list[Row]:
    return rows_of(file.first_lines[plan.header is not None : most], plan.delimiter, plan.first_line)


def inherited_plan(file: InputFile) -> tuple[GridPlan | None, list[Row]]:
    """The plan of the file before this one in a glob, if it fits, and the first rows that showed it."""
    plan = file.earlier
    if plan is None or not plan.delimiter:
        return None, []
    # A long table needs many rows only to check its details or its padding. Splitting them takes time.
    needs_few = plan.layout.key and not plan.details and not _may_be_padded(file, plan)
    for most in (_FEW_ROWS, None) if needs_few else (None,):
        if _fits(plan, file, rows := first_rows(file, plan, most)):
            return plan, rows
    return None, []


def _may_be_padded(file: InputFile, plan: GridPlan) -> bool:
    ends = (*headerless.PADDING_WORDS, '"', " ")
    last_cells = {line.rpartition(plan.delimiter)[2] for line in file.first_lines if line.endswith(ends)}
    return any(cell.strip('" ') in headerless.PADDING_WORDS for cell in last_cells)


def _fits(plan: GridPlan, file: InputFile, rows: list[Row]) -> bool:
    """Whether a later file of a glob starts as the earlier one did, so that the same plan reads it."""
    top = plan.header.text if plan.header else file.first_lines[0]
    if not rows or not file.first_bytes(len(top.encode()) + 1).startswith(top.encode() + b"\n"):
        return False
    if plan.first_line != 1 + (plan.header is not None) or headerless.padding_word(rows) != plan.padding:
        return False
    if plan.header is None:
        return plan.first_cell == 1 and _are_more_baskets(plan, file, rows)
    if footers.rows_under_header(plan.header, rows):
        return False
    if plan.first_cell is not None:
        return plan.header.width == 1 and not headerless.have_one_width(rows)
    if len(plan.names) < plan.width or max(len(row.cells) for row in rows) > len(plan.header.cells):
        return False
    if file.wanted.whole_table:
        return True
    return _has_the_same_key(plan, rows) if plan.layout.key else _has_the_same_layout(plan, file, rows)


def plan_from_excerpt(
    file: InputFile, read_carefully: Callable[[InputFile], Records]
) -> tuple[GridPlan, list[str]]:
    """The careful way's plan and notes for a large file, made from a copy of its first rows."""
    if file.path.stat().st_size <= EXCERPT_BYTES:
        raise NeedsCareError
    with file.path.open("rb") as stream:
        blocks = [read_rows(stream, EXCERPT_BYTES)]
        # Twice the rows that the decisions rest on, so that blank lines and line breaks in quotes leave enough.
        while sum(block.count(b"\n") for block in blocks) < 2 * FIRST_ROWS and blocks[-1]:
            blocks.append(read_rows(stream, EXCERPT_BYTES))
    excerpt = replace(file, path=file.folder / "excerpt", is_excerpt=True, notes=[])
    excerpt.path.write_bytes(b"".join(blocks))
    try:
        plan = read_carefully(excerpt).plan
    except SourceError:
        raise NeedsCareError from None  # The whole file may read otherwise, or fail with a better message.
    rows = file.con.execute("SELECT count(text) FROM file_grid").fetchall()[0][0]
    if plan is None or (rows < FIRST_ROWS and blocks[-1]):
        raise NeedsCareError
    if plan.first_line != 1 + (plan.header is not None):  # There is a title, or a row under the header.
        raise NeedsCareError
    return plan, [note for note in excerpt.notes if note not in plan.notes]


def _are_more_baskets(plan: GridPlan, file: InputFile, rows: list[Row]) -> bool:
    """The first line must be made of known items, or it could be a header or a title."""
    first = rows[0].filled
    known = sum(cell in plan.seen_items for cell in first)
    if not first or known <= len(first) / 2 or not is_plainly_baskets(rows):
        return False
    lines = list(islice(file.first_lines, _LINES_FOR_DELIMITER))
    if file.reading.delimiter is None and (delimiters.likeliest_mark(lines) or " ") != plan.delimiter:
        return False
    plan.seen_items.update(*(row.cells for row in rows))
    return True


def _has_the_same_key(plan: GridPlan, rows: list[Row]) -> bool:
    """Whether keys repeat here too, and none is used for two shops or days."""
    parts = [column(rows, plan.names.index(part.name)) for part in plan.layout.key if part.name in plan.names]
    keys = list(zip(*parts, strict=True)) or [()] * len(rows)  # A partition is the same in every row.
    details = (column(rows, plan.names.index(name)) for name in plan.details)
    return len(set(zip(keys, *details, strict=True))) == len(set(keys)) < len(keys)


def _has_the_same_layout(plan: GridPlan, file: InputFile, rows: list[Row]) -> bool:
    cells = table_cells(rows, plan.width, plan.padding)
    try:
        return find_layout(text_columns(plan.names), file.reading, file.name, lambda: cells) == plan.layout
    except SourceError:
        return False
