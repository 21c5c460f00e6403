"""Checks on a path that must be made before DuckDB is given it."""

import glob
import os
import re
from contextlib import suppress
from pathlib import Path

from duckfi._base.errors import SourceError

SQLITE_START = b"SQLite format 3\0"
_TEXT_FILE = re.compile(r"\.(?:[ct]sv|(jsonl?|ndjson))(?:\.gz|\.zst)?(?:\?.*)?$", re.IGNORECASE)


def exactly(path: str) -> str:
    """The path, escaped if it exists. DuckDB reads every path as a glob, so `a[1].csv` would match `a1.csv`."""
    local = local_name(path)
    return glob.escape(local) if glob.has_magic(local) and os.path.exists(local) else path  # noqa: PTH110


def is_glob(path: str) -> bool:
    """Whether the path is a pattern. A file may have brackets in its name, so one that exists is not."""
    local = local_name(path)
    return glob.has_magic(local) and not os.path.exists(local)  # noqa: PTH110


def is_several_parquet_files(path: str) -> bool:
    local = local_name(path)
    return path.lower().endswith(".parquet") and (
        os.path.isdir(local) or is_glob(local)  # noqa: PTH112
    )


def text_format(path: str) -> str | None:
    """'csv' or 'json', if DuckDB would choose that reader for the path."""
    match = _TEXT_FILE.search(path)
    return match and ("json" if match[1] else "csv")


def sqlite_file(path: str) -> str | None:
    """The SQLite database that a path or glob names, if any. Given one, DuckDB would download an extension."""
    # DuckDB chooses a reader by the file's ending. So a name without one is a table, and .parquet is never SQLite.
    if "." not in path or is_several_parquet_files(path):
        return None
    with suppress(ValueError):  # Not a name that a file can have.
        for match in glob.iglob(local_name(exactly(path)), recursive=True):  # noqa: PTH207
            if _starts_as_sqlite(Path(match)):
                return match
    return None


def sqlite_error(name: str) -> SourceError:
    return SourceError(f"{name} is an SQLite database. Export its table as CSV, or attach it to `con`.")


def _starts_as_sqlite(file: Path) -> bool:
    with suppress(OSError):
        if file.is_file():  # Reading from a pipe would consume its data.
            with file.open("rb") as stream:
                return stream.read(len(SQLITE_START)) == SQLITE_START
    return False


def local_name(path: str) -> str:
    """The path without `file://`, and with `~` expanded. Path.expanduser would raise for an unknown user."""
    return os.path.expanduser(path.removeprefix("file://"))  # noqa: PTH111
