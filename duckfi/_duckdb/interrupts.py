"""Making Ctrl-C stop a query.

DuckDB's Python client raises on Ctrl-C but lets its worker threads run on, and the connection hangs until they
finish. So while one of our queries runs, the signal also interrupts its connection.
"""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any
from weakref import WeakSet

import duckdb

_watched: WeakSet[duckdb.DuckDBPyConnection] = WeakSet()


class _Handler:
    """Calls the program's own handler for Ctrl-C. If that raises, as Python's default does, it stops our queries."""

    def __init__(self, own: Callable[[int, FrameType | None], Any]) -> None:
        self.own = own

    def __call__(self, number: int, frame: FrameType | None) -> None:
        try:
            self.own(number, frame)
        except BaseException:
            for con in list(_watched):
                with suppress(duckdb.Error):
                    con.interrupt()
                release(con)
            raise


def watch(con: duckdb.DuckDBPyConnection) -> None:
    """Let Ctrl-C interrupt this connection. Only the main thread gets signals, so other threads are left alone."""
    if threading.current_thread() is threading.main_thread():
        _watched.add(con)
        current = signal.getsignal(signal.SIGINT)
        if callable(current) and not isinstance(current, _Handler):
            signal.signal(signal.SIGINT, _Handler(current))


def release(con: duckdb.DuckDBPyConnection) -> None:
    """Stop watching the connection, and put the program's own handler back if none is watched any more.

    Only the main thread may do that. After a call from another thread, ours stays and just passes the signal on.
    """
    _watched.discard(con)
    current = signal.getsignal(signal.SIGINT)
    if (
        not _watched
        and isinstance(current, _Handler)
        and threading.current_thread() is threading.main_thread()
    ):
        signal.signal(signal.SIGINT, current.own)


@contextmanager
def interruptible(con: duckdb.DuckDBPyConnection) -> Iterator[None]:
    watch(con)
    try:
        yield
    finally:
        release(con)
