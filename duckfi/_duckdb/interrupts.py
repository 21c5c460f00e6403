"""Making a signal handler that raises, such as Python's for Ctrl-C, stop a query.

DuckDB's Python client raises then but lets its worker threads run on, and the connection hangs until they finish.
So while one of our queries runs, such a handler also interrupts its connection.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from weakref import WeakSet

import duckdb

from duckfi._base import signals

_watched: WeakSet[duckdb.DuckDBPyConnection] = WeakSet()


def watch(con: duckdb.DuckDBPyConnection) -> None:
    """Let a handler interrupt this connection. Only the main thread gets signals, so other threads are left alone."""
    if signals.is_main_thread():
        _watched.add(con)
        signals.listen(_interrupt_watched)


def release(con: duckdb.DuckDBPyConnection) -> None:
    """Stop watching the connection, and put the program's own handlers back if none is watched any more.

    Only the main thread may do that. After a call from another thread, ours stay and just pass the signals on.
    """
    _watched.discard(con)
    if not _watched and signals.is_main_thread():
        signals.stop_listening(_interrupt_watched)


@contextmanager
def interruptible(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    try:
        watch(con)
        yield
    finally:
        release(con)


def _interrupt_watched(_raised: BaseException) -> None:
    for con in list(_watched):
        with suppress(duckdb.Error):
            con.interrupt()
        release(con)
