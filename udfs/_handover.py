"""Letting a SQL function draw on the server of an attached database.

What a server runs is fixed when the statement is bound, before the method knows how much to draw. So the method works
on a cursor of its own, as it does from Python, which is also the quicker way to count. The cursor has another
connection to the server. That sees the caller's rows only if the caller's transaction there has no history: no earlier
snapshot, setting or change. The statement asks the server, and if there is a history, it gets all the rows itself.
"""

import json
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

from duckdb import DuckDBPyConnection
from sqlglot import exp

from duckfi._duckdb.catalog import Table
from duckfi._duckdb.expressions import Expression, tree_of
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.names import is_qualified
from duckfi._duckdb.plans import described_columns
from duckfi._duckdb.probing import Planner
from duckfi._duckdb.session import Session
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._shapes.layout import columns_read_by, find_layout
from duckfi._sources.base import Source
from duckfi._sources.costly.queries import (
    CannotDrawError,
    ServerQueries,
    note_all_fetched,
    unfit_column_error,
)
from duckfi._sources.costly.server import server_of
from duckfi._sources.opening import open_table
from duckfi.sql import Sql, fill, identifier, join, literal

ZONE_PROBE = fill("""DESCRIBE FROM query('SELECT 1 AS "' || current_setting('TimeZone') || '"')""")
"""Its plan shows the caller's time zone, as the name of a column."""
HISTORY = "history"
"""The name of the scan that says whether there is one."""
_FETCHED = fill("duckfi_fetched")
_SECONDS_FOR_A_LOCK = 3
_PLAIN = (
    *(exp.Column, exp.Identifier, exp.Literal, exp.Paren, exp.Add, exp.Sub, exp.Mul, exp.Neg),
    *(exp.EQ, exp.NEQ, exp.LT, exp.LTE, exp.GT, exp.GTE, exp.And, exp.Or, exp.Not),
)


@dataclass(frozen=True)
class Handover:
    cte: Sql
    table: Table
    """The source, as the statement reads it. It is empty if there is no history."""
    name: str
    """The table's whole name, which means the same to any cursor."""
    setup: list[Sql]
    """What the cursor runs first."""

    # The moment of binding is part of `cte`. A call of now() makes DuckDB bind a prepared statement anew for each run.
    history = fill("SELECT bool_or(duckfi_holds) AS has_history, now() FROM ${fetched}", fetched=_FETCHED)


def handover_of(
    source: Table, name: str, reading: Reading, planner: Planner, began: float, *, may_draw: bool
) -> Handover | None:
    """None if the statement must read the rows. `began` is when the binding of this call did, by `time.monotonic`."""
    if (server := server_of(source, planner.rows)) is None:
        return None
    further = columns_read_by(("filter", "value", "group_by", "split"), source.columns, reading)
    computed = [one for own in (source.division, source.details) if own for one in own.expressions]
    try:
        if not is_qualified(name):  # A CTE may hide it.
            raise CannotDrawError("its name does not start with that of its database")
        if not all(map(_is_plain, computed)):
            raise CannotDrawError("an option does more than add, multiply or compare columns")
        layout = find_layout(source.columns, reading, source.name)
        undivided = replace(reading, value=None, group_by=(), split=None)
        queries = ServerQueries.of(server, source, layout, undivided, planner.rows)
        for column in further:
            if column.is_list or not server.cell(column):
                raise unfit_column_error(column)
        zone = _setting_of_zone(planner)
    except CannotDrawError as reason:
        if may_draw:
            note_all_fetched(source.name, *reason.args)
        return None
    has_history = server.has_history(lambda: time.monotonic() - began, planner.rows)
    rows = queries.all_rows_if(has_history, further)
    # The caller has a lock on the table. Were the cursor to queue behind someone who waits for that, all would hang.
    impatience = fill("FROM ${result}", result=server.result_of(server.lock_timeout(_SECONDS_FOR_A_LOCK)))
    return Handover(
        fill("${fetched} AS MATERIALIZED (${rows})", fetched=_FETCHED, rows=rows),
        source.read_from(fill("(FROM ${fetched} WHERE duckfi_is_row)", fetched=_FETCHED)),
        str(join(map(identifier, source.entry), ".")),
        [*zone, impatience],
    )


def _is_plain(expression: Expression) -> bool:
    """Whether it means the same to any cursor, which a temporary macro or a division need not."""
    return expression.is_column or all(type(node) in _PLAIN for node in tree_of(expression.sql).walk())


def _setting_of_zone(planner: Planner) -> list[Sql]:
    """The statement that gives a cursor the caller's time zone, if that differs and an expression may need it."""
    probed = json.loads(planner.plans.get(ZONE_PROBE) or '{"error": true}')
    if probed["error"]:
        return []
    zone = described_columns(probed)[0].name
    ((own, is_locked),) = planner.rows(
        fill("SELECT current_setting('TimeZone'), current_setting('lock_configuration')")
    )
    if own != zone and is_locked:
        raise CannotDrawError("the connection has a time zone of its own, and the settings are locked")
    return [] if own == zone else [fill("SET SESSION TimeZone = ${zone}", zone=literal(zone))]


def note_history(shown_name: str) -> None:
    note_all_fetched(shown_name, "the query or its transaction had used that database already")


@contextmanager
def source_on_cursor(
    cursor: DuckDBPyConnection,
    name: str,
    setup: Sequence[str],
    reading: Reading,
    seed: Seed,
    *,
    may_draw: bool,
) -> Iterator[Source]:
    # Closing the cursor would end its transaction too, but that aborts the process if the server has gone.
    with (session := Session(ConnectionHandle(cursor))).transaction():
        for statement in setup:
            session.rows(Sql(statement))
        with open_table(name, cursor, reading) as opened:
            # The statement has chosen the shape without any rows, and gives the items that type.
            opened.layout = find_layout(opened.table.columns, reading, opened.table.name)
            yield opened.source(seed, may_draw=may_draw, is_for_sql=True)
