"""From whatever Python passed as `source` to baskets."""

import glob
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

import duckdb
import pyarrow as pa

from duckfi._base.errors import SourceChangedError, SourceError
from duckfi._base.messages import routine
from duckfi._base.notes import collecting_notes, note
from duckfi._base.progress import observer
from duckfi._duckdb import catalog, folders, paths, plans
from duckfi._duckdb.catalog import Numbering, Table, UnknownTableError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.handle import ConnectionHandle, RelationHandle
from duckfi._duckdb.probing import rows_on_cursor
from duckfi._duckdb.scratch import scratch
from duckfi._duckdb.session import Session
from duckfi._model.coding import NO_PRECEDENT, Precedent
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.base import Source
from duckfi._sources.frames import as_arrow
from duckfi._sources.lazy_frames import is_lazy, snapshot
from duckfi._sources.matrices import is_from_matrix
from duckfi._sources.memory import MemoryScanner, plain_lists
from duckfi._sources.opened import OpenedTable, check_options, source_of
from duckfi._sources.preparing import narrowing, partitioned
from duckfi._sources.preparing.carrying import with_first_rows_carried_down
from duckfi._sources.preparing.first_baskets import note_on_lists
from duckfi._sources.scans import DirectScanner, Traits
from duckfi._sources.table import own_source_class
from duckfi.sql import fill, identifier, literal


@contextmanager
def open_source(
    source: Any,
    con: duckdb.DuckDBPyConnection | None,
    reading: Reading,
    seed: Seed,
    precedent: Precedent = NO_PRECEDENT,
    *,
    copies: bool = False,
    may_draw: bool = True,
) -> Iterator[Source]:
    """Make baskets of the source. Unless the caller `may_draw`, nothing is spent on preparing for that."""
    if source_class := own_source_class(source):
        source_class.check_options(reading, source_class.name)
        with closing(source_class(source, reading, seed, precedent)) as baskets:
            yield baskets
    elif isinstance(source, pa.Table) and (lists := plain_lists(source, reading)) is not None:
        ConnectionHandle(con)  # which checks it
        note(routine(note_on_lists(lists)))
        with ExitStack() as stack:
            scanner = MemoryScanner(lists, cache(lambda: _scanner_of_frame(source, reading, seed, stack)))
            yield source_of(scanner, Traits(), seed.number, reading, "the source")
    else:
        with open_table(source, con, reading, precedent, copies=copies) as opened:
            yield opened.source(seed, may_draw=may_draw)


@contextmanager
def open_table(
    source: Any,
    con: duckdb.DuckDBPyConnection | None,
    reading: Reading,
    precedent: Precedent = NO_PRECEDENT,
    *,
    copies: bool = False,
    keeps_whole_rows: bool = False,
) -> Iterator[OpenedTable]:
    """Make a table of the source.

    `copies` is for a source that was seen to change. It is read into a temporary table, unless it may be used up.
    """
    handle = ConnectionHandle(con)
    with ExitStack() as stack:
        if isinstance(source, OpenedTable):  # It is read again, and a pipe could not be opened twice.
            opened = source
            precedent = replace(opened.precedent, named_items=precedent.named_items)
        elif isinstance(source, str | os.PathLike):
            opened = _named(source, handle, reading, precedent, stack)
        elif isinstance(source, duckdb.DuckDBPyRelation):
            opened = _relation(RelationHandle(source, con), source, reading, stack)
        elif is_lazy(source):
            read = snapshot(source, None if keeps_whole_rows else reading, precedent.coding)
            opened = _frame(read.table, reading, stack)
        else:
            opened = _frame(as_arrow(source, reading=reading), reading, stack)
        opened.precedent = precedent
        if opened is not source:
            opened.reading = narrowing.with_expressions_of(reading, opened.reading)
            check_options(opened.table, opened.reading)
        if opened is not source and not opened.file:
            opened.table = with_first_rows_carried_down(opened.session, opened.table, reading)
        if opened is not source and reading.expressions:
            opened.table = narrowing.narrowed_in(opened.session, opened.table, reading, opened.rewrite)
        if opened.file and opened.file.spellings:
            from duckfi._files.values.stored import with_numbers

            opened.table = with_numbers(
                opened.session.rows, opened.table, opened.file.spellings, opened.reading, precedent
            )
        if copies and opened.table.plan and plans.may_run_dry(opened.table.plan.nodes):
            raise SourceChangedError
        if opened is not source:
            opened.keeps_whole_rows = keeps_whole_rows
            opened.arrange_rereading(stack, copies=copies)
        yield opened


def _named(
    source: str | os.PathLike[str],
    handle: ConnectionHandle,
    reading: Reading,
    precedent: Precedent,
    stack: ExitStack,
) -> OpenedTable:
    name = os.fspath(source)
    if not name or "\0" in name:
        raise SourceError(f"The source must name a table or a file, but is {name!r}.")
    is_path = not isinstance(source, str) or catalog.looks_like_path(name) or name == "-"
    given, name = name, folders.as_glob(name) if is_path else name
    if is_path and "://" not in name and not name.lower().endswith(".parquet") and _is_on_disk(name):
        return _file(given, handle, reading, stack)
    session = Session(handle)
    stack.enter_context(session.transaction())
    try:
        table = catalog.look_up(session, name)
    except UnknownTableError:
        if not _is_on_disk(name):
            raise
        if folders.as_glob(name) != name:
            return _named(Path(name), handle, reading, precedent, stack)
        return _file(name, handle, reading, stack)
    if given != name:
        table = replace(table, name=repr(given))
    if not paths.text_format(name) and partitioned.has_folders(table, name):
        table = partitioned.partitioned_parquet(session.rows, table, name, reading)
    if paths.text_format(name) and not table.place:
        from duckfi._sources.preparing.sniffed import without_guesses

        ((searched,),) = session.rows(fill("SELECT current_setting('file_search_path')"))
        rows = rows_on_cursor(handle.con, table.name, searched)
        table, rewrite = without_guesses(rows, table, name, reading, precedent)
        return OpenedTable(handle, session, table, reading, rewrite=rewrite)
    return OpenedTable(handle, session, table, reading)


def _is_on_disk(name: str) -> bool:
    pattern = os.path.expanduser(name)  # noqa: PTH111
    return name == "-" or os.path.exists(pattern) or any(glob.iglob(pattern, recursive=True))  # noqa: PTH110, PTH207


def _file(path: str, handle: ConnectionHandle, reading: Reading, stack: ExitStack) -> OpenedTable:
    """Parsed once, into a private table, where it can be drawn from and read again."""
    from duckfi._files.loading import load_file
    from duckfi._files.values.cells import FileCells
    from duckfi._files.values.rewriting import rewritten
    from duckfi._files.values.stored import copies_of, without_copies

    if not Session(handle).may_read_files():
        raise SourceError(f"Cannot read {path!r}: the connection has enable_external_access turned off.")
    observer().step("Reading the file")
    private = ConnectionHandle(stack.enter_context(scratch()))
    session = Session(private)
    is_whole, weight = reading.shape == "attributes", [reading.weight] if reading.weight else []
    with session.running():
        loaded = load_file(path, private.con, reading, columns=weight, whole_table=is_whole)
    name = "standard input" if path == "-" else repr(Path(path).name)
    table = catalog.look_up(session, "baskets")
    columns = (
        replace(one, only_if_named=one.name in loaded.unmined) for one in without_copies(table.columns)
    )
    table = replace(table, name=name, plan=None, columns=tuple(columns))
    given, unfiled = reading, replace(reading, delimiter=None, encoding=None, header=None, sheet=None)
    reading = replace(unfiled if is_whole else loaded.reading, weight=reading.weight or loaded.reading.weight)
    cells = FileCells(session.rows, table, loaded.spellings, copies_of(loaded.spellings, given))
    return OpenedTable(private, session, table, reading, loaded, partial(rewritten, cells, given))


def _relation(
    handle: RelationHandle, relation: duckdb.DuckDBPyRelation, reading: Reading, stack: ExitStack
) -> OpenedTable:
    stack.callback(handle.tidy)
    session = Session(handle)
    stack.enter_context(session.transaction())
    everything = literal(fill("SELECT * FROM ${view}", view=handle.view))
    plan = session.rows(fill("SELECT json_serialize_plan(${query})", query=everything))[0][0]
    text = ""
    with suppress(duckdb.Error):  # Not every relation can be written as SQL.
        text = relation.sql_query()
    table = catalog.planned_table(
        handle.view, "the relation", _columns(relation), plan, catalog.explainer(session), text
    )
    return OpenedTable(handle, session, table, reading)


def _frame(frame: pa.Table, reading: Reading, stack: ExitStack) -> OpenedTable:
    private = ConnectionHandle(stack.enter_context(scratch()))
    name, reading = (
        identifier("duckfi_frame"),
        replace(reading, shape=None) if is_from_matrix(frame) else reading,
    )
    try:
        private.con.register("duckfi_frame", pa.Table.from_batches(frame.to_batches(1 << 17), frame.schema))
        relation = private.con.view("duckfi_frame")
    except duckdb.Error as error:
        raise SourceError(f"DuckDB cannot read the source. {error}") from error
    table = Table(name, "the source", _columns(relation), Numbering.SCAN_ORDER)
    return OpenedTable(private, Session(private), table, reading)


def _scanner_of_frame(frame: pa.Table, reading: Reading, seed: Seed, stack: ExitStack) -> DirectScanner:
    with collecting_notes():  # A note has said already how these lists are read.
        return _frame(frame, reading, stack).scanner(seed)


def _columns(relation: duckdb.DuckDBPyRelation) -> tuple[Column, ...]:
    return tuple(map(Column, relation.columns, map(str, relation.types)))
