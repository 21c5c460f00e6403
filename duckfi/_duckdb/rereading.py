"""Views and relations that may give other rows each time that they are read.

A call reads its source several times, and its answer must be true of one set of rows. So a source that is random
is copied once. An Arrow object may be a stream, which has no rows the second time. That shows only by trying, and
copying them all would be slow, so a stream is refused.
"""

from contextlib import ExitStack, suppress
from dataclasses import replace
from uuid import uuid4

from duckfi._base.errors import SourceError
from duckfi._base.notes import note
from duckfi._base.progress import observer
from duckfi._base.signals import uninterrupted
from duckfi._duckdb import plans
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.expressions import VOLATILE
from duckfi._duckdb.probing import Planner
from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, identifier


def source_of_chance(table: Table, planner: Planner) -> str | None:
    """What makes the rows random, in words, if the plan shows anything."""
    if plans.sample_count(table.plan or []):
        return "a random sample"
    calls = {name for name in plans.calls_in(table.plan or []) if name.isidentifier()}
    volatile = calls & VOLATILE or (calls and calls & planner.volatile_functions())
    return f"{min(volatile)}()" if volatile else None


def needs_one_reading(table: Table, planner: Planner) -> bool:
    """For a SQL function, which cannot try a source first, and cannot always see its plan."""
    if table.plan is None:
        return False
    return not table.plan or plans.scans_arrow(table.plan) or bool(source_of_chance(table, planner))


def steadied(session: Session, table: Table, stack: ExitStack) -> Table:
    """A table that has the same rows in each scan, for as long as `stack` lasts."""
    if chance := source_of_chance(table, Planner(session.rows)):
        note(f"The rows of {table.name} depend on {chance}, so they were read once, into a temporary table.")
        return _copied(session, table, stack)
    if table.plan and plans.scans_arrow(table.plan):
        _refuse_a_stream(session, table)
    return table


def _copied(session: Session, table: Table, stack: ExitStack) -> Table:
    observer().step("Copying the source")
    copy = fill("temp.main.${name}", name=identifier(f"duckfi_{uuid4().hex}"))
    stack.callback(_drop, session, copy)
    statement = fill(
        "CREATE TEMP TABLE ${copy} AS SELECT * FROM ${source}", copy=copy, source=table.reference
    )
    session.log.append(str(statement))
    session.rows(statement)
    numbering = Numbering.SCAN_ORDER if table.is_streamed else table.numbering
    return replace(table, reference=copy, numbering=numbering, plan=None, is_copy=True)


def _drop(session: Session, copy: Sql) -> None:
    with (
        uninterrupted(),
        suppress(SourceError),
    ):  # A transaction that has failed drops it when it is rolled back.
        session.rows(fill("DROP TABLE IF EXISTS ${copy}", copy=copy))


def _refuse_a_stream(session: Session, table: Table) -> None:
    assert table.plan is not None
    # An outer join or an aggregate keeps its rows when the stream has run dry, but not its values.
    counts = "count(*)" if plans.only_scans(table.plan) else "count(*), count(COLUMNS(*))"
    query = fill(f"SELECT {counts} FROM ${{source}}", source=table.reference)
    first = session.rows(query)
    with suppress(SourceError):  # Some streams say that they have been read.
        if session.rows(query) == first:
            return
    raise SourceError(
        f"Cannot read {table.name} a second time. It is an Arrow stream, or it reads one, and that has now been "
        "used up. Make the stream again. Then pass the stream itself as the source, or copy it into a table first."
    )
