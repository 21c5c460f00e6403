"""Letting a SQL function draw on the server of an attached database.

What a server runs is fixed when the statement is bound, before the method knows how much to draw. So the method works
on a cursor of its own, as it does from Python. That has another connection to the server, which sees the caller's rows
only if the caller's transaction there has no history: no earlier snapshot, setting or change. The statement asks the
server about that, and if there is a history, it gets all the rows itself.
"""

import json
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from duckdb import DuckDBPyConnection

from duckfi._duckdb.catalog import Table
from duckfi._duckdb.names import is_qualified
from duckfi._duckdb.plans import described_columns
from duckfi._duckdb.probing import Planner
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._shapes.layout import columns_read_by, find_layout
from duckfi._sources.base import Source
from duckfi._sources.costly.queries import CannotDrawError, ServerQueries, note_all_fetched
from duckfi._sources.costly.server import server_of
from duckfi._sources.opening import open_table
from duckfi.sql import Sql, fill, identifier, join, literal

ZONE_PROBE = fill("""DESCRIBE FROM query('SELECT 1 AS "' || current_setting('TimeZone') || '"')""")
"""Its plan shows the caller's time zone, as the name of a column."""
HISTORY = "history"
"""The name of the scan that says whether there is one."""
_FETCHED = fill("duckfi_fetched")


@dataclass(frozen=True)
class Handover:
    cte: Sql
    table: Table
    """The source, as the statement reads it. It is empty if there is no history."""
    name: str
    """The table's whole name, which means the same to any cursor."""
    time_zone: str

    history = fill("SELECT bool_or(duckfi_holds) AS has_history FROM ${fetched}", fetched=_FETCHED)


def handover_of(
    source: Table, name: str, reading: Reading, planner: Planner, began: float
) -> Handover | None:
    """None if the server cannot draw. `began` is when the binding of this call did, by `time.monotonic`."""
    if (server := server_of(source, planner.rows)) is None:
        return None
    try:
        if not is_qualified(name):  # A CTE may hide it.
            raise CannotDrawError("its name does not start with that of its database")
        if source.details and not all(
            one.is_column for one in source.details.expressions if one.option != "value"
        ):
            raise CannotDrawError("a name or a category is an expression")  # which may call a temporary macro
        layout = find_layout(source.columns, reading, source.name)
        queries = ServerQueries.of(server, source, layout, reading, planner.rows)
    except CannotDrawError as reason:
        note_all_fetched(source.name, *reason.args)
        return None
    has_history = server.has_history(lambda: time.monotonic() - began, planner.rows)
    rows = queries.all_rows_if(has_history, columns_read_by(("filter",), source.columns, reading))
    zone = json.loads(planner.plans.get(ZONE_PROBE) or '{"error": true}')
    return Handover(
        fill("${fetched} AS MATERIALIZED (${rows})", fetched=_FETCHED, rows=rows),
        source.read_from(fill("(FROM ${fetched} WHERE duckfi_is_row)", fetched=_FETCHED)),
        str(join(map(identifier, source.entry), ".")),
        "" if zone["error"] else described_columns(zone)[0].name,
    )


def note_history(shown_name: str) -> None:
    note_all_fetched(shown_name, "the transaction had used that database already")


@contextmanager
def source_on_cursor(
    con: DuckDBPyConnection, name: str, time_zone: str, reading: Reading, seed: Seed
) -> Iterator[Source]:
    with con.cursor() as cursor:
        if time_zone:
            cursor.execute(fill("SET SESSION TimeZone = ${zone}", zone=literal(time_zone)))
        with open_table(name, cursor, reading) as opened:
            # The statement has chosen the shape without any rows, and gives the items that type.
            opened.layout = find_layout(opened.table.columns, reading, opened.table.name)
            yield opened.source(seed)
