"""Fetching the rows of a costly table, each at most once a call but for a look at the first."""

from collections.abc import Callable, Collection
from contextlib import ExitStack
from dataclasses import replace

import pyarrow as pa

from duckfi._base.lazy import cached_property
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.copies import copied, in_a_file_if_quicker, in_a_table
from duckfi._duckdb.session import Session
from duckfi._model.options import Reading
from duckfi._sources.costly.server import Server
from duckfi._sources.needed_columns import expression_columns
from duckfi._sources.preparing.first_baskets import FIRST_ROWS
from duckfi.sql import Sql, fill, literal


class CostlyTable:
    """What has been fetched of one table. It lasts as long as `stack` does."""

    def __init__(
        self,
        session: Session,
        table: Table,
        server: Server | None,
        reading: Reading,
        needed: Callable[..., set[str]],
        stack: ExitStack,
    ) -> None:
        """`needed` gives the columns that hold the baskets and, `with_clues`, those that the notes look at."""
        self.session, self.server = session, server
        self._table, self._needed, self._stack = table, needed, stack
        self._in_expressions = expression_columns(table.columns, reading)
        self._copy: Table | None = None
        self.counts: dict[Sql, pa.Table] = {}
        """What the server has counted, by query."""

    @property
    def is_fetched(self) -> bool:
        return self._copy is not None

    def fetched(self, wanted: Collection[str], *, in_any_order: bool) -> Table:
        """A copy of all the rows that pass the filter, with these columns filled."""
        if self._copy is None:
            table = self.first_rows if self.is_small and self._filters_alike else self._table
            keep = in_a_file_if_quicker if in_any_order and self.server and not self.is_small else in_a_table
            self._copy = copied(self.session, table, wanted, self._stack, "Fetching the rows", keep)
        return self._copy

    @property
    def _filters_alike(self) -> bool:
        """DuckDB leaves some comparisons to the server, where a column such as a `citext` has rules of its own."""
        read = (
            one for one in self._table.columns if self._table.filtering and one.name in self._in_expressions
        )
        return all(self.server and self.server.operand(one) for one in read)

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
        clues = self._needed(with_clues=True).intersection(
            one.name for one in table.columns if server.cell(one)
        )
        wanted = self._needed(with_clues=False) | self._in_expressions | clues
        first = fill("(FROM ${source} LIMIT ${most})", source=table.unfiltered, most=literal(FIRST_ROWS + 1))
        bare = replace(table, reference=first, filtering=None, division=None, details=None)
        copy = copied(self.session, bare, wanted, self._stack, "Fetching the first rows")
        return replace(table, is_copy=True).read_from(copy.reference)
