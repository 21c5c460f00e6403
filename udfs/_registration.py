"""Putting the SQL functions on a connection."""

import os
import sys
import threading
import weakref
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any
from uuid import uuid4

import duckdb

from duckfi._base.errors import SourceError
from duckfi._base.signals import uninterrupted
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._model.columns import GROUP_NUMBER, GROUP_TEXTS
from duckfi._model.options import FILE_ONLY
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import MethodTask, QueryTask, Task
from duckfi.sql import Sql, fill, identifier, join, literal, render
from duckfi.udfs import _connections, _functions

_SIZE_PARAMETERS = (
    *("epsilon", "delta", "d", "min_support", "items", "max_len", "k", "candidates", "c"),
    *("error", "p", "eta", "phase", "max_length", "rules", "n", "wanted_error"),
)
_registering = threading.Lock()
_identities: weakref.WeakKeyDictionary[duckdb.DuckDBPyConnection, str] = weakref.WeakKeyDictionary()


def connect(
    database: str | os.PathLike[str] = ":memory:", read_only: bool = False, **options: Any
) -> duckdb.DuckDBPyConnection:
    """Open a DuckDB database, with duckfi's SQL functions ready to use.

    Parameters
    ----------
    database : str or path, default ':memory:'
        The database file. The default is a new database in memory.
    read_only : bool, default False
        Whether to refuse every change to the database. The SQL functions need none.
    **options
        Passed on to `duckdb.connect`, such as `config`.

    Examples
    --------
    >>> import duckfi
    >>> con = duckfi.connect()
    >>> _ = con.execute("CREATE TABLE baskets AS FROM (VALUES (['tea', 'milk']), (['tea'])) AS t(items)")
    >>> con.sql("SELECT itemset, support FROM duckfi_topk('baskets', 1)").fetchall()
    [(['tea'], 1.0)]
    """
    try:
        return register(duckdb.connect(os.fspath(database), read_only=read_only, **options))
    except duckdb.Error as error:
        raise SourceError(f"Cannot open the database {os.fspath(database)!r}. {error}") from error


def register(con: duckdb.DuckDBPyConnection | None = None) -> duckdb.DuckDBPyConnection:
    """Add duckfi's SQL functions to a connection, and return it. It is safe to do this twice.

    The functions are temporary, and write nothing to the database.

    Parameters
    ----------
    con : DuckDBPyConnection, optional
        The connection; by default DuckDB's own. A cursor is a connection of its own, so register it too.
    """
    con = ConnectionHandle(con).con
    with ConnectionHandle(con).turn():
        register_functions(con)
        register_macros(con)
    return con


def register_functions(con: duckdb.DuckDBPyConnection) -> None:
    """Add the scalar functions. They belong to the database, so another connection may have added them already."""
    probe = fill(
        "SELECT json_serialize_plan(${probe})", probe=literal("SELECT duckfi_internal_d_index(NULL)")
    )
    with _registering:
        if '"error":false' not in con.sql(str(probe)).fetchall()[0][0]:
            with uninterrupted():  # Half of them could be neither used nor added again.
                _create_all(con)


def _create_all(con: duckdb.DuckDBPyConnection) -> None:
    made = "STRUCT(value {}, problem VARCHAR)".format
    for task in TASKS.values():
        if isinstance(task, MethodTask):
            row = ", ".join(
                f'"{name}" {sql_type}'
                for name, sql_type in {
                    **task.possible_columns,
                    GROUP_NUMBER: "BIGINT",
                    GROUP_TEXTS: "VARCHAR[]",
                }.items()
            )
            _create_relaying(con, task.name, _functions.answer, made(f"STRUCT({row})[]"))
    _create(con, "notes", _connections.last_notes, ["VARCHAR"], "VARCHAR[]", side_effects=True)
    _create_relaying(con, "start", _functions.start, "BIGINT")
    _create_relaying(con, "ready", _functions.ready, "BOOLEAN")
    _create_relaying(con, "rest", _functions.rest, "BOOLEAN")
    _create_relaying(con, "limit", _functions.limit, "UBIGINT")
    _create_relaying(con, "feed", _functions.feed, "BOOLEAN")
    _create_relaying(con, "deliver", _functions.deliver, "BIGINT")
    _create(con, "probes", _functions.probes, ["VARCHAR"], "VARCHAR[]")
    _create(
        con,
        "statement",
        _functions.statement,
        ["VARCHAR", "VARCHAR", "VARCHAR", "VARCHAR[]", "VARCHAR"],
        made("VARCHAR"),
    )
    _create(con, "sample_size", _functions.sample_size, ["VARCHAR"], made("BIGINT"))
    _create_relaying(con, "candidates_salt", _functions.candidates_salt, "BIGINT")
    coded_column = "STRUCT(is_kept BOOLEAN, is_binned_first BOOLEAN, cuts VARCHAR[], labels VARCHAR[])"
    _create_relaying(
        con, "coding", _functions.coding, made(f"STRUCT(text VARCHAR, columns {coded_column}[])")
    )
    _create_relaying(con, "weights_problem", _functions.weights_problem, "VARCHAR")
    _create(con, "d_index", _functions.d_index, ["VARCHAR[][]"], "BIGINT")


def register_macros(con: duckdb.DuckDBPyConnection) -> None:
    """Add the macros that users call. They are temporary, so each connection or cursor needs its own."""
    if con not in _identities:
        _identities[con] = uuid4().hex
        _connections.CONNECTIONS[_identities[con]] = con
        weakref.finalize(con, _clean_up_after, _identities[con])
    connection = literal(_identities[con])
    tasks = [task for task in TASKS.values() if isinstance(task, MethodTask | QueryTask)]
    macros = [
        *(render("relay/macro", connection=connection, **_macro_blanks(task)) for task in tasks),
        render("relay/notes", connection=connection),
        render("relay/sample_size", **_signature(("bound",), _SIZE_PARAMETERS)),
        render("files/read_baskets"),
    ]
    con.sql(str(join(macros, "\n;")))  # As one script, since DuckDB 2 parses a lone statement twice.


@cache
def _macro_blanks(task: Task) -> dict[str, Sql]:
    required = [*task.input_names, *filter(None, [task.required])]
    optional = [name for name in task.option_names if name not in (*required, *FILE_ONLY)]
    names = {"name": identifier(f"duckfi_{task.name}"), "task": literal(task.name)}
    return names | _signature(required, optional)


def _signature(required: Sequence[str], optional: Sequence[str]) -> dict[str, Sql]:
    """Write a macro's parameters. NULL stands for an option's default, except that a NULL seed draws afresh."""
    defaults = (
        fill("${name} := ${default}", name=identifier(name), default=literal(0 if name == "seed" else None))
        for name in optional
    )
    fields = (
        fill("${key}: ${name}", key=literal(name), name=identifier(name)) for name in (*required, *optional)
    )
    return {
        "parameters": join([*map(identifier, required), *defaults]),
        "arguments": fill("{${fields}}", fields=join(fields)),
    }


def _create_relaying(
    con: duckdb.DuckDBPyConnection, name: str, function: Callable[..., Any], returns: str
) -> None:
    _create(con, name, function, None, returns, type="arrow", null_handling="special", side_effects=True)


def _create(
    con: duckdb.DuckDBPyConnection,
    name: str,
    function: Callable[..., Any],
    takes: Any,
    returns: Any,
    **how: Any,
) -> None:
    name = f"duckfi_internal_{name}"
    try:
        con.create_function(name, function, takes, returns, **how)
    except duckdb.NotImplementedException:
        # A rollback removed it from the database, but the connection still remembers it.
        with con.cursor() as cursor:
            cursor.create_function(name, function, takes, returns, **how)


def _clean_up_after(connection: str) -> None:
    _connections.forget_notes(connection)
    if relay := sys.modules.get("duckfi.udfs._relay"):
        relay.abandon(connection)
