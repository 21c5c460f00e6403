"""A handle on the connection that a call runs on.

The user may give a connection, or only a relation, which may not reveal its own. A handle runs statements in
either case.
"""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any
from uuid import uuid4
from weakref import WeakKeyDictionary

import duckdb
import pyarrow as pa

from duckfi._base.errors import OptionError
from duckfi._duckdb.interrupts import interruptible
from duckfi.sql import Sql, fill, identifier, literal

_locks: WeakKeyDictionary[duckdb.DuckDBPyConnection, AbstractContextManager[Any]] = WeakKeyDictionary()


class ConnectionHandle:
    def __init__(self, con: duckdb.DuckDBPyConnection | None) -> None:
        self._con = None if con is None else _unwrapped(con)

    @property
    def con(self) -> duckdb.DuckDBPyConnection:
        return self._con or duckdb.default_connection()

    def run(self, statement: str) -> Any:
        return self.con.sql(statement)

    def own_connection(self) -> duckdb.DuckDBPyConnection | None:
        """The connection that the statements run on, if that can be known."""
        return self.con

    def turn(self) -> AbstractContextManager[Any]:
        """Keeps other threads' calls waiting, since a connection has only one open result and one transaction."""
        return _locked(self.con)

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
    """Runs statements through a relation, on its connection, with the relation itself as a view.

    That connection is needed to interrupt them and to roll back. DuckDB 2 has it in a private attribute. Failing
    that, `con` serves, if the user gave it too.
    """

    def __init__(
        self, relation: duckdb.DuckDBPyRelation, con: duckdb.DuckDBPyConnection | None = None
    ) -> None:
        super().__init__(con)
        if isinstance(revealed := getattr(relation, "_con", None), duckdb.DuckDBPyConnection):
            self._con = revealed
        self._is_revealed = revealed is not None and revealed is self._con
        self._relation, self._view = relation, _unused_name()
        self._lent: Any = None

    @property
    def view(self) -> Sql:
        return identifier(self._view)

    def run(self, statement: str) -> Any:
        duckfi_lent = self._lent  # noqa: F841  DuckDB finds a local variable by its name.
        return self._relation.query(self._view, statement)

    def own_connection(self) -> duckdb.DuckDBPyConnection | None:
        if self._con is None or self._is_revealed:
            return self._con
        # Only the relation's own connection sees the temporary view that a statement leaves.
        self.run("SELECT 1")
        seen = fill("FROM duckdb_views() WHERE view_name = ${view}", view=literal(self._view))
        return self._con if self._con.sql(str(seen)).fetchall() else None

    def turn(self) -> AbstractContextManager[Any]:
        return nullcontext() if self._con is None else super().turn()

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
        with self.turn(), suppress(duckdb.Error):  # DuckDB 1.5 leaves the view.
            self.run(fill("DROP VIEW IF EXISTS temp.main.${view}", view=self.view))


def handle_of(source: Any, con: duckdb.DuckDBPyConnection | None) -> ConnectionHandle:
    return (
        RelationHandle(source)
        if con is None and isinstance(source, duckdb.DuckDBPyRelation)
        else ConnectionHandle(con)
    )


def _unwrapped(con: Any) -> duckdb.DuckDBPyConnection:
    """The connection itself, or the one to which a wrapper forwards its methods, as a dbt model's `session` does."""
    for found in (con, getattr(getattr(con, "sql", None), "__self__", None)):
        if isinstance(found, duckdb.DuckDBPyConnection):
            return found
    raise OptionError(f"con must be a DuckDB connection, such as duckfi.connect(path), not {con!r}.")


@contextmanager
def _locked(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    # Holding `con` keeps its lock in the table: DuckDB 2 does not hold on to the object for its default connection.
    with _locks.setdefault(con, threading.RLock()):
        yield


def _unused_name() -> str:
    return f"duckfi_{uuid4().hex}"
