"""What the disk says about a name, before DuckDB is given it."""

import glob
import os
from contextlib import suppress
from pathlib import Path

from duckfi._base.errors import SourceError

SQLITE_START = b"SQLite format 3\0"


def exactly(path: str) -> str:
    """DuckDB takes every path for a glob. One that exists is to match only itself."""
    local = _local(path)
    return glob.escape(local) if glob.has_magic(local) and os.path.exists(local) else path  # noqa: PTH110


def is_several_parquet_files(path: str) -> bool:
    local = _local(path)
    return path.lower().endswith(".parquet") and (
        os.path.isdir(local) or (glob.has_magic(local) and not os.path.exists(local))  # noqa: PTH110, PTH112
    )


def sqlite_file(path: str) -> str | None:
    """The SQLite database that a path or glob names. At the sight of one, DuckDB downloads an extension."""
    # DuckDB chooses a reader by the ending, so a name without one is a table's and Parquet is Parquet.
    if "." not in path or is_several_parquet_files(path):
        return None
    with suppress(ValueError):  # Not a name that a file can have.
        for match in glob.iglob(_local(exactly(path)), recursive=True):  # noqa: PTH207
            if _starts_as_sqlite(Path(match)):
                return match
    return None


def sqlite_error(name: str) -> SourceError:
    return SourceError(f"{name} is an SQLite database. Export its table as CSV, or attach it to `con`.")


def _starts_as_sqlite(file: Path) -> bool:
    with suppress(OSError):
        if file.is_file():  # A look at a pipe would use it up.
            with file.open("rb") as stream:
                return stream.read(len(SQLITE_START)) == SQLITE_START
    return False


def _local(path: str) -> str:
    return os.path.expanduser(path.removeprefix("file://"))  # noqa: PTH111
