"""Storing the macros in an open database, and removing them. Each is one transaction."""

from contextlib import suppress

import duckdb

from duckfi._base.errors import SourceError
from duckfi._plain_sql.script import Macro, dropping, install_script
from duckfi.sql import fill, render


def install(con: duckdb.DuckDBPyConnection) -> None:
    _run(con, install_script())


def remove(con: duckdb.DuckDBPyConnection) -> int:
    """Drop the macros of any edition, earlier or later, and no others. Returns how many there were."""
    query = fill(
        "SELECT function_name, function_type = 'table_macro' FROM (${stored}) WHERE edition IS NOT NULL",
        stored=render("plain/stored"),
    )
    ours = [Macro(*row) for row in con.execute(query).fetchall()]
    _run(con, f"BEGIN TRANSACTION;\n{dropping(ours)}\nCOMMIT;")
    return len(ours)


def _run(con: duckdb.DuckDBPyConnection, script: str) -> None:
    try:
        for statement in con.extract_statements(script):
            con.execute(statement).fetchall()
    except duckdb.Error as error:
        with suppress(duckdb.TransactionException):  # A COMMIT that failed has already rolled back.
            con.rollback()
        raise SourceError(str(error).split("duckfi: ", 1)[-1]) from error
