"""Scans of a table in an attached database, on its server where that can be done, and else on one copy."""

from collections.abc import Callable
from dataclasses import replace

import pyarrow as pa

from duckfi._base.lazy import cached_property
from duckfi._base.progress import observer
from duckfi._duckdb.catalog import Table
from duckfi._sources.base import keyless_row_error
from duckfi._sources.costly.fetching import CostlyTable
from duckfi._sources.costly.queries import ServerQueries, note_all_fetched
from duckfi._sources.queries import BasketQueries
from duckfi._sources.scans import DirectScanner, Scan, Traits
from duckfi.sql import Sql, literal


class ServerScanner:
    """All the scans are in one transaction, and so see the same rows."""

    def __init__(self, costly: CostlyTable, queries: ServerQueries, salt: int) -> None:
        self._costly, self._queries, self._salt, self.log = costly, queries, salt, costly.session.log
        self._drawn: list[pa.Table] = []
        self._limit = -1  # of the last draw
        self._copy: DirectScanner | None = None

    @property
    def traits(self) -> Traits:
        return replace(self._on(self._costly.first_rows).traits, must_sort=False)

    @cached_property
    def likely_rows(self) -> int:
        """The server's estimate of the rows before any filter, or 0."""
        return int(self._costly.session.rows(self._queries.likely_rows())[0][0])

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        found = None if self._costly.is_fetched else self._on_server(scan, limit)
        return self.on_copy().fetch(scan, limit, column) if found is None else found

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self.on_copy().read(scan, sink, batch_rows)

    def _on_server(self, scan: Scan, limit: int) -> pa.Table | None:
        queries, session = self._queries, self._costly.session
        if scan in (Scan.FIRST_KEYS, Scan.HEADER):
            return self._on(self._costly.first_rows).fetch(scan)
        if scan in (Scan.BASKET_COUNT, Scan.WEIGHTS, Scan.DRAW):
            self._checked_size()
        if scan is Scan.ROW_COUNT:
            return self._checked_size()
        if scan is Scan.BASKET_COUNT:
            return self._counted(queries.baskets(), "Counting the baskets").select(["basket_count"])
        if scan is Scan.WEIGHTS:
            return self._weights()
        if scan is Scan.DRAW:
            return self._draw(limit)
        # Before any draw, the census is for a reading of all the rows.
        if scan is Scan.CENSUS and queries.described and self._drawn:
            return session.table(queries.census())
        if scan in (Scan.D_BOUND, Scan.ITEM_COUNT):
            note_all_fetched(queries.table.name, "a method needs a figure of them all")
        return None

    def _draw(self, limit: int) -> pa.Table:
        """No basket is sent twice, where that can be helped."""
        if limit <= self._limit or not self._queries.draws_in_steps:
            self._drawn, self._limit = [], -1
        self._drawn.append(self._costly.session.table(self._queries.draw(self._salt, self._limit + 1, limit)))
        self._limit = limit
        return pa.concat_tables(self._drawn)

    def _checked_size(self) -> pa.Table:
        """The header shows only whether one of the first rows lacks its key. This, or the copy, checks the rest."""
        size = self._counted(self._queries.size(), "Counting the rows")
        if size["keyless_rows"][0].as_py():
            raise keyless_row_error()
        return size.select(["row_count"])

    def _weights(self) -> pa.Table | None:
        """None if a weight is at fault. The check on the copy then names it."""
        assert self._queries.layout.weight is not None
        (found,) = self._counted(self._queries.baskets(), "Adding up the weights").to_pylist()
        row = {"weight_column": self._queries.layout.weight.name, "faulty_weight": None, "torn_basket": None}
        return None if found["faulty_baskets"] else pa.Table.from_pylist([found | row])

    def _counted(self, query: Sql, activity: str) -> pa.Table:
        if query not in self._costly.counts:
            observer().step(activity)
            self._costly.counts[query] = self._costly.session.table(query)
        return self._costly.counts[query]

    def on_copy(self) -> DirectScanner:
        """Fetch all the rows, if that has not been done. Every later scan reads those."""
        if self._copy is None:
            layout = self._queries.layout
            copy = self._on(self._costly.fetched(layout.columns_read, in_any_order=bool(layout.key)))
            if copy.fetch(Scan.HEADER)["has_keyless_row"][0].as_py():
                raise keyless_row_error()
            self._copy = copy
        return self._copy

    def _on(self, table: Table) -> DirectScanner:
        costly = self._costly
        queries = BasketQueries(
            table, self._queries.layout, literal(self._salt), first_rows=costly.first_rows
        )
        return DirectScanner(costly.session, queries)
