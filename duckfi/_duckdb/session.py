"""Running statements on a connection, and leaving it as it was."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

import duckdb
import pyarrow as pa

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._base.signals import respecting_handlers, uninterrupted
from duckfi._duckdb.arrow_output import with_default_types
from duckfi._duckdb.error_messages import is_from_a_server, safe_cause, without_query
from duckfi._duckdb.handle import ConnectionHandle
from duckfi.sql import Sql, fill

# A batch holds at most 2 GB of text, so this allows 128 kB in each row.
_TABLE_BATCH_ROWS = 1 << 14
_CANNOT_READ = "DuckDB could not read the source."

Rows = Callable[[Sql], list[tuple[Any, ...]]]
"""Runs a query."""


class Session:
    """Runs the statements of one call. `log` gathers those that read data."""

    def __init__(self, handle: ConnectionHandle, log: list[str] | None = None) -> None:
        self._handle = handle
        self.log = [] if log is None else log
        self._is_streaming = self._has_turn = False

    def table(self, statement: Sql) -> pa.Table:
        self.log.append(str(statement))
        observer().checkpoint()
        with self.running():
            return with_default_types(self._relation(statement).to_arrow_table(_TABLE_BATCH_ROWS))

    def stream(self, statement: Sql, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        """Pass the rows to `sink`, a batch at a time. No other statement can run until that is done."""
        self.log.append(str(statement))
        with self.running(), self._relation(statement).to_arrow_reader(batch_rows) as reader:
            self._is_streaming = True
            try:
                for batch in reader:
                    observer().checkpoint()
                    sink(with_default_types(pa.Table.from_batches([batch])))
            finally:
                self._is_streaming = False

    def rows(self, statement: Sql, failure: str = _CANNOT_READ) -> list[tuple[Any, ...]]:
        """Run a statement that is not worth logging, such as a look at the catalog or a COMMIT."""
        with self.running(failure):
            relation = self._relation(statement)
            return [] if relation is None else relation.fetchall()

    def may_read_files(self) -> bool:
        """Whether the database allows it. A new cursor is asked, so that an open result of the connection lasts."""
        with _errors_explained(_CANNOT_READ), self._handle.con.cursor() as cursor:
            return bool(cursor.sql("SELECT current_setting('enable_external_access')").fetchall()[0][0])

    def allows(self, statement: Sql) -> bool:
        """Try a harmless statement on a new cursor, where a refusal ends no transaction of the user's."""
        with self.running(), self._handle.con.cursor() as cursor:
            try:
                cursor.execute(str(statement))
            except (duckdb.PermissionException, duckdb.CatalogException):
                return False
        return True

    @contextmanager
    def transaction(self) -> Iterator[None]:
        """Let all statements see the same data: in the caller's transaction, or else in one of our own.

        A relation that hides its connection gets none, because it could not roll one back after an error.
        """
        with self._turn():
            with self.running():
                con = self._handle.own_connection()
            ask = fill("SELECT current_transaction_id()")
            # Two statements have the same transaction id only if the caller has begun a transaction.
            if con is None or self.rows(ask) == self.rows(ask):
                yield
                return
            try:
                self.rows(fill("BEGIN"))
                yield
                self.rows(fill("COMMIT"))
            except BaseException:
                with uninterrupted(), suppress(duckdb.Error):
                    con.sql("ROLLBACK")
                raise

    def _relation(self, statement: Sql) -> Any:
        if self._is_streaming:  # DuckDB would end the open result, and 1.5 does so without an error.
            raise RuntimeError("duckfi tried to run a query in the middle of a reading. Please report this.")
        return self._handle.run(str(statement))

    @contextmanager
    def running(self, failure: str = _CANNOT_READ) -> Iterator[None]:
        """Make Ctrl-C work, and turn DuckDB's errors into ours. Wrap any use of the connection in this."""
        with self._turn(), respecting_handlers(), _errors_explained(failure), self._handle.interruptible():
            yield

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Make calls from other threads wait for the connection. The threads of this call need not."""
        if self._has_turn:
            yield
            return
        with self._handle.turn():
            self._has_turn = True
            try:
                yield
            finally:
                self._has_turn = False


@contextmanager
def _errors_explained(failure: str) -> Iterator[None]:
    try:
        yield
    except (duckdb.Error, RuntimeError, OSError, pa.ArrowInvalid) as error:
        if is_interrupt(error):
            raise KeyboardInterrupt from None
        if type(error) is RuntimeError and not is_from_a_server(error):
            raise
        raise SourceError(f"{failure} {without_query(str(error))}") from safe_cause(error)


def is_interrupt(error: Exception) -> bool:
    """Whether the error stands for Ctrl-C. Its form depends on DuckDB's version and on where the query was."""
    return (
        isinstance(error, duckdb.InterruptException)
        or isinstance(error.__cause__ or error.__context__, KeyboardInterrupt)
        or str(error).startswith(("Query interrupted", "INTERRUPT Error"))
    )
