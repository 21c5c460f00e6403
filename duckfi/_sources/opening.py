"""From whatever Python passed as `source` to baskets."""

import glob
import os
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import duckdb
import pyarrow as pa

from duckfi._base.errors import SourceChangedError, SourceError
from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message
from duckfi._base.notes import collecting_notes, note
from duckfi._base.progress import observer
from duckfi._duckdb import catalog, folders, paths, plans
from duckfi._duckdb.catalog import Numbering, Table, UnknownTableError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.handle import ConnectionHandle, RelationHandle
from duckfi._duckdb.probing import rows_on_cursor
from duckfi._duckdb.rereading import copied, is_costly, is_steady
from duckfi._duckdb.scratch import scratch
from duckfi._duckdb.session import Session
from duckfi._model.coding import NO_PRECEDENT, Precedent
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._shapes.layout import Layout, find_layout
from duckfi._sources import stored
from duckfi._sources.base import Source
from duckfi._sources.costly.fetching import CostlyTable
from duckfi._sources.costly.queries import CannotDrawError, ServerQueries, note_all_fetched
from duckfi._sources.costly.scanner import ServerScanner
from duckfi._sources.costly.server import server_of
from duckfi._sources.database import DatabaseSource
from duckfi._sources.frames import as_arrow
from duckfi._sources.lazy_frames import is_lazy, snapshot
from duckfi._sources.matrices import is_from_matrix
from duckfi._sources.memory import MemoryScanner, plain_lists
from duckfi._sources.needed_columns import basket_columns, expression_columns
from duckfi._sources.preparing import narrowing, partitioned
from duckfi._sources.preparing.carrying import with_first_rows_carried_down
from duckfi._sources.preparing.first_baskets import FirstLook, first_look, note_on_lists, scope_of_counts
from duckfi._sources.preparing.surveying import with_coding
from duckfi._sources.queries import BasketQueries
from duckfi._sources.scans import DirectScanner, Scanner, Traits
from duckfi._sources.table import own_source_class
from duckfi.sql import Sql, fill, identifier, join, literal

if TYPE_CHECKING:
    from duckfi._files.loading import LoadedFile
    from duckfi._shapes.non_sales import NonSales


@dataclass
class OpenedTable:
    """A table that statements on `handle` can read."""

    handle: ConnectionHandle
    session: Session
    table: Table
    reading: Reading
    file: "LoadedFile | None" = None  # if the table was loaded from one
    rewrite: narrowing.Rewrite | None = None  # if its cells are a file's text
    precedent: Precedent = NO_PRECEDENT
    non_sales: "NonSales | None" = None  # once `layout` has looked at the first rows
    costly: CostlyTable | None = (
        None  # if its rows are costly to read. `table` is then their copy, once there is one
    )
    keeps_whole_rows: bool = False  # whether a copy must have all the columns

    @cached_property
    def layout(self) -> Layout:
        first = self.costly.first_rows if self.costly else self.table
        has_more = self.file or first.is_copy
        cells = join(identifier(column.name) for column in first.columns) if has_more else Sql("*")
        first_rows = fill("SELECT ${cells} FROM ${source} LIMIT 1000", cells=cells, source=first.unfiltered)
        layout = find_layout(
            self.table.columns,
            self.reading,
            self.table.name,
            lambda: self.session.rows(first_rows),
            self.precedent.coding,
        )
        if self.costly and (layout.attributes or self.costly.server is None):
            first = self._fetch(layout)
        with collecting_notes() as on_coding:
            layout = with_coding(self.session, self.table, layout, self.precedent)
        file = None if layout.attributes else self.file
        found, self.non_sales = (
            FirstLook(file.notes, file.non_sales)
            if file
            else first_look(self.session, first, layout, self.reading)
        )
        description = Message((file or layout).description)
        if self.file and not file:
            description = Message(description, " (", self.file.description, ")")
        overview = f" {found[0]}{scope_of_counts(first, layout)}" if found else ""
        note(f"Reading {self.table.name} as ", description, f".{overview}")
        for doubt in (*found[1:], *on_coding):
            note(doubt)
        return layout

    def source(self, seed: Seed, *, may_draw: bool = True) -> Source:
        scanner = (self._scanner_on_server(seed) if may_draw else None) or self.scanner(seed)
        source = source_of(scanner, scanner.traits, seed.number, self.reading, self.table.name)
        source.non_sales = self.non_sales
        return source

    def scanner(self, seed: Seed) -> DirectScanner:
        if stored.is_sample(self.table):
            return DirectScanner(self.session, stored.SampleQueries(self.table))
        layout = self.layout
        return DirectScanner(self.session, BasketQueries(self._fetch(layout), layout, literal(seed.salt)))

    def _scanner_on_server(self, seed: Seed) -> ServerScanner | None:
        if not (costly := self.costly) or costly.server is None:
            return None
        layout = self.layout
        if costly.is_small:
            return None
        try:
            queries = ServerQueries.of(costly.server, self.table, layout, self.reading, self.session.rows)
        except CannotDrawError as reason:
            note_all_fetched(self.table.name, *reason.args)
            return None
        return ServerScanner(costly, queries, seed.salt)

    def _fetch(self, layout: Layout) -> Table:
        """Make `table` one that can be scanned again and again."""
        if self.costly:
            wanted = _columns_read(self) if self.keeps_whole_rows else layout.columns_read
            self.table = self.costly.fetched(wanted)
        return self.table


def check_options(table: Table, reading: Reading) -> None:
    """Refuse the options that the table's source would not honour."""
    (stored.StoredSample if stored.is_sample(table) else DatabaseSource).check_options(reading, table.name)


def source_of(scanner: Scanner, traits: Traits, seed: int, reading: Reading, name: str) -> Source:
    """Make the source of a table in DuckDB, for a call from Python or for a SQL function."""
    if traits.is_stored_sample:
        return stored.StoredSample(scanner, name)
    source = DatabaseSource(scanner, traits, seed, reading)
    if traits.is_divided:
        from duckfi._sources.parts.database import DatabaseParts

        source.parts = DatabaseParts(source, reading)
    return source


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
        note(note_on_lists(lists))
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
            opened = _frame(
                snapshot(source, None if keeps_whole_rows else reading, precedent.coding).table,
                reading,
                stack,
            )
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
            _arrange_rereading(opened, stack, copies=copies)
        yield opened


def _arrange_rereading(opened: OpenedTable, stack: ExitStack, *, copies: bool) -> None:
    """See to it that each scan meets the same rows, and that costly rows are read only once."""
    session, table = opened.session, opened.table
    costs = is_costly(table, session.rows) and not stored.is_sample(table)
    # Even the first rows of a view that groups or joins may take a whole reading.
    if copies or not is_steady(session, table) or (costs and not table.is_streamed):
        opened.table = copied(session, table, _columns_read(opened), stack)
    elif costs:
        server = server_of(table, rows_on_cursor(opened.handle.con, table.name, ""))
        looked_at = _columns_read(opened) | expression_columns(table.columns, opened.reading)
        opened.costly = CostlyTable(session, table, server, looked_at, stack)


def _columns_read(opened: OpenedTable) -> set[str]:
    table = opened.table
    if opened.keeps_whole_rows:
        return {column.name for column in table.columns}
    return basket_columns(table.columns, opened.reading, opened.precedent.coding, name=table.name)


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
