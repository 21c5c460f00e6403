"""Fetching the rows of a costly table, each at most once a call but for a look at the first."""

from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import replace

import pyarrow as pa

from duckfi._base.lazy import cached_property
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.rereading import copied
from duckfi._duckdb.session import Session
from duckfi._sources.costly.server import Server
from duckfi._sources.preparing.first_baskets import FIRST_ROWS
from duckfi.sql import Sql, fill, literal


class CostlyTable:
    """What has been fetched of one table. It lasts as long as `stack` does."""

    def __init__(
        self,
        session: Session,
        table: Table,
        server: Server | None,
        looked_at: Collection[str],
        stack: ExitStack,
    ) -> None:
        """`looked_at` has the columns that the options need, or all of them if the shape is not yet known."""
        self.session, self.server = session, server
        self._table, self._looked_at, self._stack = table, looked_at, stack
        self._copy: Table | None = None
        self.counts: dict[Sql, pa.Table] = {}
        """What the server has counted, by query."""

    @property
    def is_fetched(self) -> bool:
        return self._copy is not None

    def fetched(self, wanted: Collection[str]) -> Table:
        """A copy of all the rows that pass the filter, with these columns filled."""
        if self._copy is None:
            table = self.first_rows if self.is_small else self._table
            self._copy = copied(self.session, table, wanted, self._stack, "Fetching the rows")
        return self._copy

    @cached_property
    def is_small(self) -> bool:
        """Whether the first rows that were fetched are all that there are."""
        count = fill("SELECT count(*) FROM ${rows}", rows=self.first_rows.unfiltered)
        return self.server is not None and self.session.rows(count)[0][0] <= FIRST_ROWS

    @cached_property
    def first_rows(self) -> Table:
        """The table, for a look at its first rows. Those of a server's table are fetched once, for all such looks."""
        table, server = self._table, self.server
        if server is None:
            return table
        plain = (one.name for one in table.columns if server.cell(one) and not one.is_list)
        first = fill("(FROM ${source} LIMIT ${most})", source=table.unfiltered, most=literal(FIRST_ROWS + 1))
        bare = replace(table, reference=first, filtering=None, division=None, details=None)
        copy = copied(self.session, bare, {*self._looked_at, *plain}, self._stack, "Fetching the first rows")
        return replace(table, is_copy=True).read_from(copy.reference)
