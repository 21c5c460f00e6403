"""Applies a plan to every row of a text file, or raises NeedsCareError."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import Flags, flags_of, numbers_of
from duckfi._files.arrow_text import execute_on, null_unless, text_array
from duckfi._files.further_columns import wanted_columns
from duckfi._files.grid import footers
from duckfi._files.grid.delimiters import WHITE_SPACE
from duckfi._files.grid.plan import GridPlan
from duckfi._files.grid.reading import planned_records
from duckfi._files.grid.rows import Row, text_columns
from duckfi._files.input_file import InputFile, NeedsCareError
from duckfi._files.limits import FOOTER_LINES
from duckfi._files.pieces import Piece, lengths_of_kept, piece_of_codes, piece_of_rows
from duckfi._files.quick.blocks import map_blocks
from duckfi._files.quick.cells import Cells, find_cells
from duckfi._files.quick.planning import rows_of
from duckfi._files.records import Records
from duckfi._shapes.clues import MISSING_WORDS
from duckfi.sql import Sql, fill, join, literal, render

_DELIMITERS = (",", ";", "|", "\t", WHITE_SPACE)
# Lines with these may be skipped by the careful way, or split otherwise.
_SPECIAL = (b"\f", b"```", b"sep=")
_SPECIAL_AMONG_WORDS = (b'"', b"\t", b"\xc2\xa0")
_COMMENT_MARKS = (b"#", b"%", b"@")
_TAIL_BYTES = 2**14
_MOST_BYTES_TRIED = 100


def read_quickly(file: InputFile, plan: GridPlan, first_rows: list[Row]) -> tuple[Records, int]:
    """The records, and how many blank lines were skipped."""
    if plan.delimiter not in _DELIMITERS or (plan.delimiter == WHITE_SPACE and plan.first_cell != 1):
        raise NeedsCareError
    _check_no_footer(file, plan, first_rows)
    pieces, named = None, file.named_partitions(plan.names)
    if any(one.text is None or one.text in ("", *MISSING_WORDS) for one in named):
        raise NeedsCareError  # The careful way names the line that has no key.
    if plan.first_cell is not None:
        blanks, pieces = zip(*map_blocks(file, plan.first_line, partial(_lines, plan)), strict=True)
    elif plan.layout.key and not file.wanted and not named:
        blanks, pieces = zip(*map_blocks(file, plan.first_line, partial(_long_rows, plan)), strict=True)
    else:  # DuckDB makes the items of the other shapes, and keeps further columns.
        used = (*(column.name for column in plan.layout.key), *plan.layout.item_columns)
        names = [column.name for column in wanted_columns(file, text_columns(plan.names), used)]
        names = [name for name in names if name in plan.names] or list(plan.names[:1])  # without partitions
        blanks, batches = zip(*map_blocks(file, plan.first_line, partial(_table, plan, names)), strict=True)
        execute_on(file.con, render("files/split_records"), pa.Table.from_batches(batches))
    records = replace(planned_records(file, plan, first_rows), pieces=list(pieces) if pieces else None)
    return replace(records, whole_rows=_whole_rows(file, plan)), sum(blanks)


def _whole_rows(file: InputFile, plan: GridPlan) -> Sql:
    """A table's rows as DuckDB's own reader gives them, which will do for notes on a file that is well-formed."""
    return render(
        "files/well_formed_rows",
        path=file.sql_path,
        delimiter=literal(plan.delimiter),
        has_header=literal(plan.header is not None),
        columns=join(fill("${name}: 'VARCHAR'", name=literal(name)) for name in plan.names),
    )


def _check_no_footer(file: InputFile, plan: GridPlan, first_rows: list[Row]) -> None:
    header, size = plan.header, file.path.stat().st_size
    with file.path.open("rb") as stream:
        stream.seek(max(size - _TAIL_BYTES - 50 * len(header.text if header else ""), 0))
        lines = stream.read().decode(errors="ignore").rstrip("\n").split("\n")[1:]
    lines = lines[-FOOTER_LINES - 1 :]
    last_rows = [row for row in rows_of(lines, plan.delimiter) if row.text]
    if header and (len(last_rows) < 2 or last_rows[-1].text.count('"') % 2):
        raise NeedsCareError
    if footers.find_footer(header, [], last_rows):
        raise NeedsCareError
    if header and footers.claimed_sums(first_rows[:-1], last_rows[-1]):
        raise NeedsCareError


def _checked_cells(plan: GridPlan, block: bytes) -> Cells:
    special = _SPECIAL + (_SPECIAL_AMONG_WORDS if plan.delimiter == WHITE_SPACE else ())
    special += _COMMENT_MARKS if plan.has_comments else ()
    if any(_holds(block, mark) for mark in special):
        raise NeedsCareError
    if plan.header and plan.header.text.encode() + b"\n" in block:
        raise NeedsCareError
    return find_cells(block, plan.delimiter)


def _holds(block: bytes, mark: bytes) -> bool:
    """Whether the mark is in the block. Looking for one byte is many times faster than looking for several."""
    end = block.find(mark[-1])
    for _ in range(_MOST_BYTES_TRIED):
        if end < 0 or block.endswith(mark, 0, end + 1):
            return end >= 0
        end = block.find(mark[-1], end + 1)
    return mark in block


def _lines(plan: GridPlan, block: bytes) -> tuple[int, Piece]:
    """One basket a line."""
    cells = _checked_cells(plan, block)
    codes, texts = cells.coded()
    is_item = _are_filled(texts).take(codes)
    # An empty line is one empty cell, which is no item and so may stay with the row above it.
    spans = np.diff(cells.firsts, append=len(codes))
    above_first_row = len(codes) - spans.sum()
    codes, is_item = codes[above_first_row:], is_item[above_first_row:]
    if not lengths_of_kept(spans, is_item).all():  # Such a row may count as blank.
        raise NeedsCareError
    starts = np.cumsum(spans) - spans
    for place in range((plan.first_cell or 1) - 1):
        is_item[starts[spans > place] + place] = False
    if plan.padding:
        is_item &= ~_are_among(texts, [plan.padding]).take(codes)
    return cells.empty_lines, piece_of_codes(lengths_of_kept(spans, is_item), codes[is_item], texts)


def _long_rows(plan: GridPlan, block: bytes) -> tuple[int, Piece]:
    """One row per item."""
    names = [*plan.layout.item_columns, *(column.name for column in plan.layout.key)]
    blanks, batch = _table(plan, names, block)
    items, *keys = batch.columns
    return blanks, piece_of_rows(items, keys)


def _table(plan: GridPlan, names: Sequence[str], block: bytes) -> tuple[int, pa.RecordBatch]:
    """The named columns, with NULL for an empty cell."""
    cells = _checked_cells(plan, block)
    width = int(cells.widths.max(initial=plan.width))
    if (cells.widths != width).any():
        raise NeedsCareError
    if any(_are_filled(cells.texts(cells.firsts + place)).any() for place in range(plan.width, width)):
        raise NeedsCareError
    keys = {column.name for column in plan.layout.key}
    columns, has_content = [], np.zeros(len(cells.firsts), bool)
    for name in names:
        texts = cells.texts(cells.firsts + plan.names.index(name))
        has_content |= (is_value := _are_filled(texts))
        if plan.padding:
            is_value &= ~_are_among(texts, [plan.padding])
        if name in keys and (not is_value.all() or _are_among(texts, MISSING_WORDS).any()):
            raise NeedsCareError  # The careful way names the line.
        columns.append(texts if is_value.all() else null_unless(texts, is_value))
    # A row with no content, even in its first cell, may count as blank.
    if not (has_content.all() or _are_filled(cells.texts(cells.firsts[~has_content])).all()):
        raise NeedsCareError
    return cells.empty_lines, pa.RecordBatch.from_arrays(columns, list(names))


def _are_filled(texts: pa.Array) -> Flags:
    return numbers_of(pc.binary_length(texts), np.int64) > 0


def _are_among(texts: pa.Array, words: Sequence[str]) -> Flags:
    return flags_of(pc.is_in(texts, text_array(words)))
