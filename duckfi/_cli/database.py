"""The connection that a command works on."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from duckfi._base.atomic import check_writable
from duckfi._base.errors import SourceError
from duckfi._base.passwords import without_passwords
from duckfi._cli.overwriting import local_path
from duckfi._duckdb.error_messages import without_query
from duckfi._duckdb.paths import SQLITE_START
from duckfi._duckdb.scratch import scratch


@contextmanager
def connection(
    database: str | None, *, writes: bool = False, may_create: bool = False
) -> Iterator[duckdb.DuckDBPyConnection]:
    """Connect to the file in --db, or else to a private database. A file made for a task that fails is removed."""
    if database is None:
        with scratch() as con:
            yield _quiet(con)
        return
    # Absolute, or DuckDB would take a name such as `sqlite:x` for an extension to download.
    path = local_path(database).absolute()
    is_new = not path.exists()
    if not is_new:
        _check_format(path, database)
    elif not may_create or database.startswith(":memory:"):
        raise SourceError(
            f"There is no database file {without_passwords(database)!r}. Check the path in --db."
        )
    else:
        check_writable(local_path(database))
    try:
        con = duckdb.connect(path, read_only=not writes)
    except duckdb.Error as error:
        raise SourceError(f"Cannot open the database {database!r}. {without_query(str(error))}") from error
    try:
        with con:
            yield _quiet(con)
    except BaseException:
        if is_new:
            for made in (path.resolve(), Path(f"{path}.wal")):
                made.unlink(missing_ok=True)
        raise


def is_database(path: Path) -> bool:
    # The version that follows has a zero byte, which tells it from text that happens to say DUCK.
    start = _start_of(path)
    return start[8:12] == b"DUCK" and b"\0" in start[12:]


def _start_of(path: Path) -> bytes:
    if not path.is_file():
        return b""
    with path.open("rb") as file:
        return file.read(16)


def _check_format(path: Path, name: str) -> None:
    """Refuse what is no DuckDB file. DuckDB would open a data file in memory, and fetch an extension for SQLite."""
    if _start_of(path) == SQLITE_START:
        raise SourceError(
            f"{name!r} is not a DuckDB database, but an SQLite one. "
            "Export its table as CSV and give that as SOURCE, or name a .duckdb file in --db."
        )
    if not is_database(path):
        raise SourceError(
            f"{name!r} is not a DuckDB database. Name a .duckdb file in --db; a file of baskets goes in SOURCE."
        )


def _quiet(con: duckdb.DuckDBPyConnection) -> duckdb.DuckDBPyConnection:
    return con.execute("SET enable_progress_bar = false")
