"""Whether the Parquet files of a glob can be read as one table.

DuckDB takes the columns from the first file. It ignores any others, and casts '007' to 7 without a word.
"""

import re
from bisect import bisect_left
from collections.abc import Sequence

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._duckdb.paths import exactly
from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, join, literal

_INTEGER = re.compile(r"\bU?(?:(?:TINY|SMALL|BIG|HUGE)INT|INTEGER)\b")


class UnlikeFilesError(SourceError):
    def __init__(
        self, pattern: str, unlike: str, file: str = "a later file", first: str = "the first"
    ) -> None:
        super().__init__(
            f"The files of {pattern!r} differ: unlike {first}, {file} {unlike}. Narrow the glob, or join them "
            f"by name in a view over read_parquet({literal(pattern)}, union_by_name = true)."
        )


def describe_all(paths: Sequence[str]) -> Sql:
    """A statement that describes the columns of all the files together. It reads only their footers."""
    return fill(
        "DESCRIBE SELECT * FROM read_parquet([${paths}], union_by_name = true)",
        paths=join(map(literal, paths)),
    )


def difference(first: Sequence[Column], joined: Sequence[Column]) -> str | None:
    """What would be lost by reading all files with the first one's columns."""
    types = {column.name.lower(): column.type for column in first}
    for column in joined:
        known = types.get(column.name.lower())
        if known is None:
            return f"has the column {column.name!r}"
        # Integers of different widths are allowed, since DuckDB raises an error if a value does not fit.
        if _INTEGER.sub("INTEGER", known) != _INTEGER.sub("INTEGER", column.type):
            return f"needs {column.type} for the column {column.name!r}, not {known}"
    return None


def naming_the_file(session: Session, pattern: str) -> UnlikeFilesError | None:
    """An error that names the first file whose columns differ. It finds that file by bisection."""
    listing = fill("SELECT file FROM glob(${pattern})", pattern=literal(pattern))
    files = [file for (file,) in session.rows(listing)]
    if not files:
        return None

    def columns(last: int) -> list[Column]:
        rows = session.rows(describe_all([exactly(file) for file in files[: last + 1]]))
        return [Column(name, kind) for name, kind, *_ in rows]

    first = columns(0)
    place = bisect_left(range(len(files)), True, key=lambda last: bool(difference(first, columns(last))))
    unlike = difference(first, columns(place))
    return UnlikeFilesError(pattern, unlike, repr(files[place]), repr(files[0])) if unlike else None
