"""Running a method inside one SQL statement.

A function that DuckDB calls cannot query the same connection. So the statement holds every scan that a method
may want, each joined with a gate: a CTE of one row or none. DuckDB skips a scan whose gate has no row. The method
runs in a thread of its own. When it asks for a scan, the relay gives that gate its row and passes the result back.
"""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from itertools import count

import pyarrow as pa

from duckfi._base.status_line import StatusLine
from duckfi._methods.decisions import NoDrawLeft
from duckfi._sources.queries import GATED_SCANS
from duckfi.udfs._inbox import Inbox, rows_of

_POLL_SECONDS = 0.1
# DuckDB keeps asking whether the method is ready. If it stops, the query was probably interrupted. We cannot be
# sure, so the method first only pauses, and gives up after ten minutes.
_PAUSE_AFTER_SECONDS = 0.5
_GIVE_UP_AFTER_PAUSES = 6000


class AbandonedError(Exception):
    """The statement that wanted the answer has ended."""


class Relay(StatusLine):
    """Carries requests for scans from the method's thread to DuckDB's threads, and the rows back.

    To the method it is a `Scanner`. `given` holds the results of the scans that ran before the method started.
    """

    def __init__(
        self,
        given: Mapping[str, pa.Table],
        connection: str,
        query: int,
        streamed_columns: Mapping[str, Sequence[str]],
    ) -> None:
        super().__init__()
        self._streamed_columns = streamed_columns
        self.given, self.connection, self.query = given, connection, query
        self.log: list[str] = []
        self._changed = threading.Condition()
        self._wanted: tuple[str, int] | None = None
        self._reply: pa.Table | Exception | None = None
        self._inbox: Inbox | None = None
        self._last_feed = 0.0
        self._outcome: pa.Table | Exception | None = None
        self._last_poll, self._is_abandoned = time.monotonic(), False

    # The method's side.

    def run(self, work: Callable[["Relay"], pa.Table]) -> None:
        try:
            with self.watching():
                outcome: pa.Table | Exception = work(self)
        except Exception as error:
            outcome = error
        with self._changed:
            self._outcome = outcome
            self._changed.notify_all()

    def fetch(self, scan: str, limit: int = 0) -> pa.Table:
        if scan in self.given:
            return self.given[scan]
        return self._drawn(limit) if scan == "draw" else self._scanned(scan, limit)

    def _drawn(self, limit: int) -> pa.Table:
        parts: list[pa.Table] = []
        self._inbox = inbox = Inbox(["part"], lambda fed: parts.extend(map(rows_of, fed["part"].chunks)), 1)
        try:
            no_rows = self._scanned("draw", limit).slice(0, 0)
            inbox.finish()
        finally:
            self._inbox = None
        return pa.concat_tables(parts) if parts else no_rows

    def _scanned(self, scan: str, limit: int) -> pa.Table:
        with self._changed:
            self._wanted, self._reply = (scan, limit), None
            self._changed.notify_all()
            self._changed.wait_for(lambda: self._wanted is None or self._is_abandoned)
            reply, self._reply, self._last_poll = self._reply, None, time.monotonic()
        if self._is_abandoned:
            raise AbandonedError
        if isinstance(reply, Exception):
            raise reply
        return reply

    def read(self, scan: str, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self._inbox = inbox = Inbox(self._streamed_columns[scan], sink, batch_rows)
        try:
            self.fetch(scan)
            inbox.finish()
        finally:
            self._inbox = None

    def is_paused(self) -> bool:
        """Whether the statement seems to have ended. During a scan it does not poll, so arriving rows count too."""
        last_sign = max(self._last_poll, self._last_feed)
        return self._is_abandoned or time.monotonic() - last_sign > _PAUSE_AFTER_SECONDS

    def advance(self, share: float) -> None:
        super().advance(share)
        if self._inbox is not None:
            self._last_feed = time.monotonic()

    def checkpoint(self) -> None:
        pauses = 0
        while not self._is_abandoned and time.monotonic() - self._last_poll > _PAUSE_AFTER_SECONDS:
            time.sleep(_POLL_SECONDS)
            if (pauses := pauses + 1) > _GIVE_UP_AFTER_PAUSES:
                self.abandon()
        if self._is_abandoned:
            raise AbandonedError

    # DuckDB's side.

    def is_ready_for(self, scan: str) -> bool:
        """Wait a moment for the method to finish or want a scan. `scan` is the stage that the statement is at."""
        with self._changed:
            self._last_poll = time.monotonic()
            self._changed.wait_for(lambda: self._wanted or self._outcome is not None, _POLL_SECONDS)
            self._last_poll = time.monotonic()
            if self._wanted and _STAGES.index(self._wanted[0]) < _STAGES.index(scan):
                self._answer(NoDrawLeft())
            return bool(self._wanted) or self._outcome is not None

    def limit_for(self, scan: str) -> int | None:
        """The scan's argument, such as the highest ticket to draw, or None if the method does not want this scan."""
        wanted = self._wanted
        return wanted[1] if wanted and wanted[0] == scan else None

    def feed(self, columns: tuple[pa.ChunkedArray, ...]) -> None:
        assert self._inbox is not None
        self._inbox.add(columns)

    def deliver(self, rows: pa.Table) -> None:
        with self._changed:
            self._answer(rows)

    def outcome(self) -> pa.Table:
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._changed.notify_all()

    def _answer(self, reply: pa.Table | Exception) -> None:
        self._wanted, self._reply = None, reply
        self._changed.notify_all()


_STAGES = (*GATED_SCANS, "answer")
_numbers = count(1)
RUNNING: dict[int, Relay] = {}


def start(relay: Relay, work: Callable[[Relay], pa.Table]) -> int:
    """Start the work in a thread, and return the number by which the statement refers to it.

    A connection runs one query at a time, so any work that is left from its earlier queries is stopped.
    """
    abandon(relay.connection, unless_of_query=relay.query)
    number = next(_numbers)
    RUNNING[number] = relay
    threading.Thread(target=relay.run, args=(work,), name=f"duckfi-{number}", daemon=True).start()
    return number


def abandon(connection: str, unless_of_query: int | None = None) -> None:
    for number, relay in list(RUNNING.items()):
        if relay.connection == connection and relay.query != unless_of_query:
            RUNNING.pop(number, None)
            relay.abandon()
