"""Scans of a table in an attached database, on its server where that can be done, and else on one copy."""

from collections.abc import Callable
from dataclasses import replace

import pyarrow as pa

from duckfi._base.progress import observer
from duckfi._duckdb.catalog import Table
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

    @property
    def traits(self) -> Traits:
        return replace(self._on(self._costly.first_rows).traits, must_sort=False, is_on_server=True)

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        found = None if self._costly.is_fetched else self._on_server(scan, limit)
        return self._on_copy().fetch(scan, limit, column) if found is None else found

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self._on_copy().read(scan, sink, batch_rows)

    def _on_server(self, scan: Scan, limit: int) -> pa.Table | None:
        queries, session = self._queries, self._costly.session
        if scan is Scan.FIRST_KEYS:
            return self._on(self._costly.first_rows).fetch(scan)
        if scan is Scan.HEADER:
            header, keyless = (
                self._on(self._costly.first_rows).fetch(scan),
                self._size["keyless_rows"][0].as_py(),
            )
            return header.drop_columns("has_keyless_row").append_column("has_keyless_row", [[keyless > 0]])
        if scan is Scan.ROW_COUNT:
            return self._size.select(["row_count"])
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

    @property
    def _size(self) -> pa.Table:
        return self._counted(self._queries.size(), "Counting the rows")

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

    def _on_copy(self) -> DirectScanner:
        return self._on(self._costly.fetched(self._queries.layout.columns_read))

    def _on(self, table: Table) -> DirectScanner:
        return DirectScanner(
            self._costly.session, BasketQueries(table, self._queries.layout, literal(self._salt))
        )
