"""What a sample in Postgres needs besides: DuckDB sees only a part of that catalog, and remembers what it saw."""

from contextlib import suppress
from dataclasses import replace

import duckdb

from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi._sources.costly.postgres import on_postgres, postgres_text
from duckfi._sources.sample_homes import ELSEWHERE, Home
from duckfi.sql import Sql, fill, literal, render

_LONGEST_NAME = 63  # bytes


def forget_tables(handle: ConnectionHandle) -> None:
    """Have DuckDB look at the server's tables afresh.

    It remembers the columns of a table whose creation was rolled back, and reads the old rows as those types.
    """
    statement = "FROM pg_clear_cache()"
    with suppress(duckdb.Error):
        if (con := handle.own_connection()) is None:
            handle.run(statement).fetchall()
            return
        with con.cursor() as cursor:  # which also works while the caller's transaction is aborted
            cursor.execute(statement).fetchall()


def checked_home(session: Session, home: Home) -> Home:
    """The same home, spelled as on the server. Raises unless the table can be made, or replaced with no loss."""
    if len(home.table.encode()) > _LONGEST_NAME:
        raise home.refusal(f"Postgres cuts a name after {_LONGEST_NAME} bytes. Choose a shorter one.")
    rows = session.rows(_on_server("samples/postgres_table", home), failure=home.failure)
    may_create, spelling, is_table, may_drop, dependent = rows[0]
    if len(rows) > 1:
        raise home.refusal(
            "Postgres has several tables of that name, which differ only in case. Rename one, or choose another name."
        )
    if spelling is not None and not is_table:
        raise home.refusal(
            "That name is a view or the like in Postgres, and is not a stored sample. Choose another."
        )
    if not may_create:
        raise home.refusal(
            f"The server does not let you create tables in the schema {home.schemas[0]!r}. Name a schema where it "
            f"does. {ELSEWHERE}"
        )
    if spelling is None:
        return home
    if not may_drop:
        raise home.refusal(
            "Only its owner in Postgres can replace it. Connect as that role, or choose another name."
        )
    if dependent:
        raise home.refusal(
            f"Its table is replaced whole, and Postgres has something that rests on it: {dependent}. "
            "Drop that first, or choose another name."
        )
    return replace(home, table=spelling)


def check_items(session: Session, home: Home, drawn: Sql) -> None:
    """Refuse text that Postgres cannot hold. DuckDB would advise a setting that makes two items into one."""
    query = "FROM (SELECT unnest(items) AS item FROM ${drawn}) WHERE contains(item::VARCHAR, chr(0)) LIMIT 1"
    if session.rows(fill(query, drawn=drawn)):
        raise home.refusal(f"Some items hold a zero byte, which text in Postgres cannot. {ELSEWHERE}")


def restoring_rights(session: Session, home: Home) -> Sql:
    """Write the statement that gives a new table the owner and the grants that this one has."""
    rows = session.rows(_on_server("samples/postgres_rights", home), failure=home.failure)
    # Something must always run: straight after it has written a table, the extension cannot load the catalog.
    statements = "; ".join(statement for (statement,) in rows) or "SELECT 1"
    call = "CALL postgres_execute(${database}, ${statements})"
    return fill(call, database=literal(home.database), statements=literal(statements))


def _on_server(name: str, home: Home) -> Sql:
    query = render(name, schema=postgres_text(home.schemas[0]), table=postgres_text(home.table))
    return fill("SELECT * FROM ${result}", result=on_postgres(home.database, query))
