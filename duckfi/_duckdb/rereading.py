"""Sources that must be read only once, because they may give other rows the next time, or are costly to read.

A call reads its source several times, and its answer must be true of one set of rows. So a source that is random
is copied once. An Arrow object may be a stream, which has no rows the second time. That shows only by trying, and
copying every frame would be slow. So one that is read as it is gets counted twice, and a stream is refused.
"""

import re
from contextlib import suppress

from duckfi._base.errors import SourceError
from duckfi._base.notes import note
from duckfi._duckdb import plans
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.plans import Plan
from duckfi._duckdb.session import Rows, Session
from duckfi._duckdb.volatility import volatile_call, with_views
from duckfi.sql import fill

_URL = r"(?!file:)\w+://"
_READS_URL = re.compile(
    rf"""(\b(from|join)\s|\b(read_\w+|parquet_scan)\((main\.list_value\(|\[)?)\s*['"]{_URL}"""
)


def is_costly(table: Table, rows: Rows) -> bool:
    """Whether its rows come from another database, a lake or a remote file."""
    if re.match(rf"""['"]{_URL}""", table.name):
        return True
    if (plan := table.plan) is None:
        return False
    if plans.foreign_scans(plan.nodes) or any(re.search(_URL, file) for file in plans.files_in(plan.nodes)):
        return True
    return bool(plan.text) and any(map(_READS_URL.search, with_views(rows, plan.text)))


def needs_one_reading(table: Table, rows: Rows) -> bool:
    """Whether a SQL function must read the table just once. It cannot try it first, or always see its plan."""
    if (plan := table.plan) is None:
        return is_costly(table, rows)
    is_unknown = not plan.nodes or plans.scans_arrow(plan.nodes)
    return is_unknown or is_costly(table, rows) or bool(_source_of_chance(plan, rows))


def is_steady(session: Session, table: Table) -> bool:
    """Whether it will have the same rows in each scan, as far as its plan shows. Raises for a bare stream."""
    if (plan := table.plan) is None:
        return True
    if chance := _source_of_chance(plan, session.rows):
        note(f"The rows of {table.name} depend on {chance}, so they were read once, into a temporary table.")
        return False
    if not plan.nodes:  # DuckDB 1.5 gives no plan for a relation of a CSV file or a pandas frame.
        return False
    if not plans.scans_arrow(plan.nodes):
        return True
    if not plans.only_scans(plan.nodes):  # A join or a limit may have as many rows when a stream has run dry.
        return False
    _refuse_a_stream(session, table)
    return True


def _source_of_chance(plan: Plan, rows: Rows) -> str | None:
    """What makes the rows random, in words."""
    if plans.sample_count(plan.nodes):
        return "a random sample"
    calls = (name for name in plans.calls_in(plan.nodes) if name.isidentifier())
    return (name := volatile_call(rows, calls, plan.text)) and f"{name}()"


def _refuse_a_stream(session: Session, table: Table) -> None:
    query = fill("SELECT count(*) FROM ${source}", source=table.unfiltered)
    first = session.rows(query)
    with suppress(SourceError):  # Some streams say that they have been read.
        if session.rows(query) == first:
            return
    raise SourceError(
        f"Cannot read {table.name} a second time. It is an Arrow stream, or it reads one, and that has now been "
        "used up. Make the stream again. Then pass the stream itself as the source, or copy it into a table first."
    )
