"""From a table that has been opened to its baskets."""

from contextlib import ExitStack
from dataclasses import dataclass
from typing import TYPE_CHECKING

from duckfi._base.lazy import cached_property
from duckfi._base.messages import Message, routine
from duckfi._base.notes import collecting_notes, note
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.copies import copied
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.probing import rows_on_cursor
from duckfi._duckdb.rereading import is_costly, is_steady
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
from duckfi._sources.needed_columns import basket_columns
from duckfi._sources.preparing import narrowing
from duckfi._sources.preparing.first_baskets import FirstLook, first_look, scope_of_counts
from duckfi._sources.preparing.surveying import with_coding
from duckfi._sources.queries import BasketQueries
from duckfi._sources.scans import DirectScanner, Scanner, Traits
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
    costly: CostlyTable | None = None  # if its rows are costly to read. `table` becomes their copy.
    keeps_whole_rows: bool = False  # whether a copy must have all the columns

    def arrange_rereading(self, stack: ExitStack, *, copies: bool) -> None:
        """See to it that each scan meets the same rows, and that costly rows are read only once."""
        session, table = self.session, self.table
        costs = is_costly(table, session.rows) and not stored.is_sample(table)
        # Even the first rows of a view that groups or joins may take a whole reading.
        if copies or not is_steady(session, table) or (costs and not table.is_streamed):
            self.table = copied(session, table, self._columns_read(), stack)
        elif costs:
            server = server_of(table, rows_on_cursor(self.handle.con, table.name, ""))
            self.costly = CostlyTable(session, table, server, self.reading, self._columns_read, stack)

    def _columns_read(self, *, with_clues: bool = False) -> set[str]:
        if self.keeps_whole_rows:
            return {column.name for column in self.table.columns}
        return basket_columns(
            self.table.columns,
            self.reading,
            self.precedent.coding,
            with_clues=with_clues,
            name=self.table.name,
        )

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
        reading = Message(f"Reading {self.table.name} as ", description, f".{overview}")
        note(reading if reading.suggestions else routine(reading))  # A cure is offered only for a doubt.
        for doubt in (*found[1:], *on_coding):
            note(doubt)
        return layout

    def source(self, seed: Seed, *, may_draw: bool = True, is_for_sql: bool = False) -> Source:
        scanner = (self._scanner_on_server(seed) if may_draw else None) or self.scanner(seed)
        source = source_of(
            scanner, scanner.traits, seed.number, self.reading, self.table.name, is_for_sql=is_for_sql
        )
        source.non_sales = self.non_sales
        return source

    def scanner(self, seed: Seed) -> DirectScanner:
        if stored.is_sample(self.table):
            return DirectScanner(self.session, stored.SampleQueries(self.table))
        layout = self.layout
        first = self.costly.first_rows if self.costly and self.costly.server else None
        queries = BasketQueries(self._fetch(layout), layout, literal(seed.salt), first_rows=first)
        return DirectScanner(self.session, queries)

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
            wanted = self._columns_read() if self.keeps_whole_rows else layout.columns_read
            self.table = self.costly.fetched(
                wanted, in_any_order=bool(layout.key) and not self.keeps_whole_rows
            )
        return self.table


def check_options(table: Table, reading: Reading) -> None:
    """Refuse the options that the table's source would not honour."""
    (stored.StoredSample if stored.is_sample(table) else DatabaseSource).check_options(reading, table.name)


def source_of(
    scanner: Scanner, traits: Traits, seed: int, reading: Reading, name: str, *, is_for_sql: bool = False
) -> Source:
    """Make the source of a table in DuckDB, for a call from Python or for a SQL function."""
    if traits.is_stored_sample:
        return stored.StoredSample(scanner, name)
    source = DatabaseSource(scanner, traits, seed, reading)
    if traits.is_divided:
        from duckfi._sources.parts.database import DatabaseParts

        source.parts = DatabaseParts(source, reading, is_for_sql=is_for_sql)
    return source
