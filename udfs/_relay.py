"""Running a method inside one SQL statement.

A function that DuckDB calls cannot query the same connection. So the statement holds every scan that a method
may want, each joined with a gate: a CTE of one row or none. DuckDB skips a scan whose gate has no row. The method
runs in a thread of its own. When it asks for a scan, the relay gives that gate its row and passes the result back.
"""

import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import count

import duckdb
import pyarrow as pa

from duckfi._base.notes import collecting_notes
from duckfi._base.status_line import StatusLine
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi._methods.decisions import NoDrawLeft
from duckfi._model.bins import DEFAULT_BINS
from duckfi._sampling.seeds import Seed
from duckfi._sources.base import Source
from duckfi._sources.candidates import listed
from duckfi._sources.opened import source_of
from duckfi._sources.scans import Scan, Traits
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import MethodTask, Options
from duckfi.sql import Sql
from duckfi.udfs import _connections
from duckfi.udfs._connections import CONNECTIONS
from duckfi.udfs._handover import HISTORY, note_history, source_on_cursor
from duckfi.udfs._inbox import Inbox, rows_of
from duckfi.udfs._stages import Call

_POLL_SECONDS = 0.1
# DuckDB keeps asking whether the method is ready. If it stops, the query was probably interrupted. We cannot be
# sure, so the method first only pauses, and gives up after ten minutes.
_PAUSE_AFTER_SECONDS = 0.5
_GIVE_UP_AFTER_PAUSES = 6000
_GIVE_UP_A_SERVER_AFTER_PAUSES = 100  # An open transaction there holds locks.


class AbandonedError(Exception):
    """The statement that wanted the answer has ended."""


class _CursorGivenUpError(Exception):
    """The work has to pause, and must not keep the database open meanwhile."""


class Relay(StatusLine):
    """Carries requests for scans from the method's thread to DuckDB's threads, and the rows back.

    To the method it is a `Scanner`. `given` holds the results of the scans that ran before the method started.
    """

    def __init__(self, given: Mapping[str, pa.Table], call: Call, query: int) -> None:
        super().__init__()
        self.given, self._call, self.connection, self.query = given, call, call.connection, query
        self.log: list[str] = []
        self.most_pauses = _GIVE_UP_AFTER_PAUSES
        self._changed = threading.Condition()
        self._wanted: tuple[Scan, int] | None = None
        self._reply: pa.Table | Exception | None = None
        self._inbox: Inbox | None = None
        self._last_feed = 0.0
        self._thread_on_cursor: threading.Thread | None = None
        self._cursor: duckdb.DuckDBPyConnection | None = None
        self._outcome: pa.Table | Exception | None = None
        self._last_poll, self._is_abandoned = time.monotonic(), False

    # The method's side.

    def run(self) -> None:
        try:
            with self.watching():
                outcome: pa.Table | Exception = _answer(self._call, self)
        except Exception as error:
            outcome = error
        with self._changed:
            self._outcome = outcome
            self._changed.notify_all()

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        if scan + column in self.given:
            return self.given[scan + column]
        return self._drawn(limit) if scan is Scan.DRAW else self._scanned(scan, limit)

    def _drawn(self, limit: int) -> pa.Table:
        parts: list[pa.Table] = []
        self._inbox = inbox = Inbox(["part"], lambda fed: parts.extend(map(rows_of, fed["part"].chunks)), 1)
        try:
            no_rows = self._scanned(Scan.DRAW, limit).slice(0, 0)
            inbox.finish()
        finally:
            self._inbox = None
        return pa.concat_tables(parts) if parts else no_rows

    def _scanned(self, scan: Scan, limit: int) -> pa.Table:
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

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        if scan in self._call.signed_queries:
            self._read_on_cursor(Sql(self._call.signed_queries[scan]), sink, batch_rows)
            return
        self._inbox = inbox = Inbox(self._call.streamed_columns[scan], sink, batch_rows)
        try:
            self.fetch(scan)
            inbox.finish()
        finally:
            self._inbox = None

    def _read_on_cursor(self, query: Sql, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        """Read a long table on a cursor of our own, which is several times as quick as the statement's calls.

        The cursor sees no CTE, temporary table or uncommitted change. So it may give other rows, or none, and the
        reader trusts them only if they match the count and the signature that the statement gives.
        """
        if (con := CONNECTIONS.get(self.connection)) is None:
            return
        self._thread_on_cursor = threading.current_thread()
        # This thread gets no Ctrl-C, so KeyboardInterrupt can only mean that DuckDB stopped the cursor.
        try:
            with suppress(duckdb.Error, KeyboardInterrupt, _CursorGivenUpError), con.cursor() as cursor:
                Session(ConnectionHandle(cursor)).stream(query, sink, batch_rows)
        finally:
            self._thread_on_cursor = None

    @contextmanager
    def cursor(self) -> Iterator[duckdb.DuckDBPyConnection]:
        """A cursor whose query stops when the work is abandoned."""
        try:
            with CONNECTIONS[self.connection].cursor() as self._cursor:
                yield self._cursor
        except KeyboardInterrupt:
            raise AbandonedError from None
        finally:
            self._cursor = None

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
            if threading.current_thread() is self._thread_on_cursor:
                raise _CursorGivenUpError
            time.sleep(_POLL_SECONDS)
            if (pauses := pauses + 1) > self.most_pauses:
                self.abandon()
        if self._is_abandoned:
            raise AbandonedError

    # DuckDB's side.

    def is_ready_at(self, stage: int) -> bool:
        """Wait a moment for the method to finish or want a scan. The statement has passed so many stages."""
        with self._changed:
            self._last_poll = time.monotonic()
            self._changed.wait_for(lambda: self._wanted or self._outcome is not None, _POLL_SECONDS)
            self._last_poll = time.monotonic()
            if self._wanted and self._wanted[0] not in self._call.stages[stage:]:
                scan = self._wanted[0]
                undeclared = RuntimeError(
                    f"duckfi wanted the scan {scan!r} once too often. Please report this."
                )
                self._reply_with(NoDrawLeft() if scan is Scan.DRAW else undeclared)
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
            self._reply_with(rows)

    def outcome(self) -> pa.Table:
        if isinstance(self._outcome, Exception):
            raise self._outcome
        return self._outcome

    def abandon(self) -> None:
        with self._changed:
            self._is_abandoned = True
            self._changed.notify_all()
        if cursor := self._cursor:
            with suppress(duckdb.Error):  # It has just been closed.
                cursor.interrupt()

    def _reply_with(self, reply: pa.Table | Exception) -> None:
        self._wanted, self._reply = None, reply
        self._changed.notify_all()


_numbers = count(1)
RUNNING: dict[int, Relay] = {}


def start(relay: Relay) -> int:
    """Start the work in a thread, and return the number by which the statement refers to it.

    A connection runs one query at a time, so any work that is left from its earlier queries is stopped.
    """
    abandon(relay.connection, unless_of_query=relay.query)
    number = next(_numbers)
    RUNNING[number] = relay
    threading.Thread(target=relay.run, name=f"duckfi-{number}", daemon=True).start()
    return number


def abandon(connection: str, unless_of_query: int | None = None) -> None:
    for number, relay in list(RUNNING.items()):
        if relay.connection == connection and relay.query != unless_of_query:
            RUNNING.pop(number, None)
            relay.abandon()


def _answer(call: Call, relay: Relay) -> pa.Table:
    """Answer as the Python function would, but get each scan from the relay."""
    task = TASKS[call.task]
    assert isinstance(task, MethodTask)
    # The statement holds the cuts themselves. Those in the call went through floats, and may have run together.
    without_cuts = {"bins": DEFAULT_BINS} if isinstance(call.arguments.get("bins"), dict) else {}
    options = task.checked(call.arguments | without_cuts)
    if (candidates := options.selection.candidates) is not None:
        from_table = relay.given.get("candidates")
        candidates = listed(candidates) if from_table is None else from_table.column(0).combine_chunks()
        options = replace(options, selection=replace(options.selection, candidates=candidates))
    with collecting_notes() as notes, _opened(call, relay, options, task.may_draw) as source:
        rows = task.rows_for_sql(task.request(options), source)
    _connections.keep_notes(call.connection, [*call.notes, *notes])
    return rows


@contextmanager
def _opened(
    call: Call, relay: Relay, options: Options, may_draw: Callable[[Options], bool]
) -> Iterator[Source]:
    seed, reading = options.sampling.seed, options.reading
    if call.handover and not relay.given[HISTORY].column(0)[0].as_py():
        relay.most_pauses = _GIVE_UP_A_SERVER_AFTER_PAUSES
        drawn_by = Seed.of_question(seed, options.selection.candidates)
        with (
            relay.cursor() as cursor,
            source_on_cursor(cursor, *call.handover, reading, drawn_by, may_draw=may_draw(options)) as source,
        ):
            yield source
        return
    if call.handover and may_draw(options):
        note_history(call.source)
    yield source_of(relay, Traits(**call.traits), seed, reading, call.source, is_for_sql=True)
