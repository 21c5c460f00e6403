"""What it takes to draw on the server of an attached database. To add one, write a `Server` and list it here."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from enum import Enum, auto
from importlib import import_module
from typing import NamedTuple, Self

from duckfi._duckdb.catalog import Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.session import Rows
from duckfi.sql import Sql

# By the function with which DuckDB scans its tables: the module of its `Server`, and that class's name.
SERVERS = {
    "postgres_scan": ("duckfi._sources.costly.postgres", "Postgres"),
}


class Kind(Enum):
    """Which comparisons of a column give the same result on the server as in DuckDB."""

    EXACT_NUMBER = auto()
    FLOAT = auto()  # those with small whole numbers
    ROUNDED_NUMBER = auto()  # those with 0, since DuckDB holds fewer digits than the server
    TEXT = auto()
    CHOICE = auto()  # equality with a text; the order of the choices is their own
    TIME = auto()
    BOOLEAN = auto()


class Operand(NamedTuple):
    sql: Sql
    kind: Kind


class Server(ABC):
    """Writes the SQL that differs between servers, for one table. A method gives None for what it cannot write."""

    table: Sql
    """The table's name on the server."""
    rows_have_addresses: bool
    """Whether a row has the same place in each scan, as those of a view need not."""

    @classmethod
    @abstractmethod
    def of(cls, entry: tuple[str, ...], rows: Rows) -> Self | None:
        """Ask about the table of this catalog, schema and name. None if it cannot be drawn from in one snapshot."""

    @abstractmethod
    def result_of(self, query: Sql) -> Sql:
        """What follows FROM in DuckDB to run a query on the server, in the transaction that DuckDB has there."""

    @abstractmethod
    def text(self, value: str) -> Sql | None:
        """A literal."""

    @abstractmethod
    def cell(self, column: Column) -> Sql | None:
        """A column that the user may read, such that a cast of what arrives gives the value of DuckDB's own scan."""

    @abstractmethod
    def key(self, column: Column) -> Sql | None:
        """The same, such that its values and their texts are equal exactly where those in DuckDB are."""

    @abstractmethod
    def operand(self, column: Column) -> Operand | None:
        """The same, for a comparison."""

    @abstractmethod
    def hashed(self, salt: int, key: list[Sql]) -> Sql:
        """A signed 64-bit hash that is fit for a ticket. With no key, it is that of the row's own place."""

    @abstractmethod
    def likely_rows(self) -> Sql:
        """A query for the server's own estimate of the table's rows, which takes no scan. It gives 0 for none."""

    @abstractmethod
    def lock_timeout(self, seconds: int) -> Sql:
        """A query after which the transaction waits no longer than this for a lock."""

    @abstractmethod
    def has_history(self, seconds: Callable[[], float], rows: Rows) -> Sql:
        """A condition: that the transaction has written, or began more than `seconds()` ago."""


def server_of(table: Table, rows: Rows) -> Server | None:
    """`rows` should run outside the user's transaction, which a server that is not what it seems could end."""
    found = SERVERS.get(table.scan) if table.entry else None
    return found and getattr(import_module(found[0]), found[1]).of(table.entry, rows)
