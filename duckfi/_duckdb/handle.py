"""A handle on the connection that a call runs on.

The user may give a connection, or only a relation, which does not reveal its own. A handle runs statements in
either case.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any
from uuid import uuid4

import duckdb
import pyarrow as pa

from duckfi._base.errors import OptionError
from duckfi._duckdb.interrupts import interruptible
from duckfi.sql import Sql, fill, identifier


class ConnectionHandle:
    def __init__(self, con: duckdb.DuckDBPyConnection | None) -> None:
        if con is not None and not isinstance(con, duckdb.DuckDBPyConnection):
            raise OptionError(f"con must be a DuckDB connection, such as duckfi.connect(path), not {con!r}.")
        self._con = con

    @property
    def con(self) -> duckdb.DuckDBPyConnection:
        return self._con or duckdb.default_connection()

    def run(self, statement: str) -> Any:
        return self.con.sql(statement)

    def interruptible(self) -> AbstractContextManager[None]:
        return interruptible(self.con)

    def from_arrow(self, table: pa.Table) -> duckdb.DuckDBPyRelation:
        return self.con.from_arrow(table)

    @contextmanager
    def lending(self, table: Any) -> Iterator[Sql]:
        """A name under which statements can read this table in memory, until the block ends."""
        name = _unused_name()
        self.con.register(name, table)
        try:
            yield identifier(name)
        finally:
            with suppress(duckdb.Error):  # An aborted transaction takes the name with it.
                self.con.unregister(name)

    def tidy(self) -> None:
        """Remove whatever running statements has left behind."""


class RelationHandle(ConnectionHandle):
    """A relation does not reveal its connection, but runs statements on it, with itself as a view.

    `con`, if the user gave it too, serves only to interrupt them.
    """

    def __init__(
        self, relation: duckdb.DuckDBPyRelation, con: duckdb.DuckDBPyConnection | None = None
    ) -> None:
        super().__init__(con)
        self._relation, self._view = relation, _unused_name()
        self._lent: Any = None

    @property
    def view(self) -> Sql:
        return identifier(self._view)

    def run(self, statement: str) -> Any:
        duckfi_lent = self._lent  # noqa: F841  DuckDB finds a local variable by its name.
        return self._relation.query(self._view, statement)

    def interruptible(self) -> AbstractContextManager[None]:
        return nullcontext() if self._con is None else interruptible(self._con)

    def from_arrow(self, table: pa.Table) -> duckdb.DuckDBPyRelation:
        with self.lending(table) as name:
            relation = self.run(fill("SELECT * FROM ${lent}", lent=name))
        self.tidy()
        return relation

    @contextmanager
    def lending(self, table: Any) -> Iterator[Sql]:
        self._lent = table
        try:
            yield identifier("duckfi_lent")
        finally:
            self._lent = None

    def tidy(self) -> None:
        with suppress(duckdb.Error):  # DuckDB 1.5 leaves the view.
            self.run(fill("DROP VIEW IF EXISTS temp.main.${view}", view=self.view))


def handle_of(source: Any, con: duckdb.DuckDBPyConnection | None) -> ConnectionHandle:
    return (
        RelationHandle(source)
        if con is None and isinstance(source, duckdb.DuckDBPyRelation)
        else ConnectionHandle(con)
    )


def _unused_name() -> str:
    return f"duckfi_{uuid4().hex}"
