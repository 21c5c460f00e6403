"""The Hive partitions of files that DuckDB's own readers read.

DuckDB makes a column of each folder such as `year=2026`, whatever the call needs. Here they are made to count as in
duckfi's own reader, where a one-hot table does not gain the item `year`.
"""

from dataclasses import dataclass, replace

from duckfi._base.notes import note
from duckfi._duckdb import paths
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.columns import Column
from duckfi._duckdb.folders import partitions_of
from duckfi._duckdb.session import Rows
from duckfi._files.limits import FIRST_ROWS
from duckfi._model.options import Reading
from duckfi._shapes.clues import quantity
from duckfi.sql import Sql, fill, identifier, literal


@dataclass(frozen=True)
class Partitions:
    added: tuple[Column, ...] = ()
    """The columns that only the folders give."""
    doubled: tuple[Column, ...] = ()
    """The files' own columns that a folder names too, with their own types. DuckDB takes the folder's value."""


def has_folders(table: Table, path: str) -> bool:
    """Whether the table is made of files that may have partitions."""
    is_parquet = path.lower().endswith(".parquet") and "://" not in path.removeprefix("file://")
    is_file = (is_parquet or paths.text_format(path)) and not table.place
    return bool(is_file) and ("=" in path or paths.is_glob(path))


def find_partitions(rows: Rows, table: Table, path: str, reading: Reading) -> Partitions:
    if not has_folders(table, path):
        return Partitions()
    listed = rows(fill("SELECT file FROM glob(${path})", path=literal(paths.exactly(path))))
    values = {name.lower(): set(one) for name, one in partitions_of([file for (file,) in listed]).items()}
    if not values:
        return Partitions()
    own = [Column(*row[:2]) for row in rows(fill("DESCRIBE FROM ${files}", files=_without_folders(path)))]
    names = {column.name.lower() for column in own}

    def may_be_mined(written: set[str]) -> bool:
        if reading.shape == "attributes":
            return len(written) > 1
        if len(own) == 1 and reading.shape == "long":  # Only a partition can be its key.
            return True
        # A one-hot table may have been partitioned by one of its items.
        return not paths.text_format(path) and set(map(quantity, written)) == {0, 1}

    added = (
        replace(column, only_if_named=not may_be_mined(values[name]))
        for column in table.columns
        if (name := column.name.lower()) in values and name not in names
    )
    return Partitions(tuple(added), tuple(column for column in own if column.name.lower() in values))


def with_partitions(table: Table, partitions: Partitions) -> Table:
    added = {column.name: column for column in partitions.added}
    return replace(table, columns=tuple(added.get(column.name, column) for column in table.columns))


def partitioned_parquet(rows: Rows, table: Table, path: str, reading: Reading) -> Table:
    """The table with its partitions marked, and a note if one of them hides other values of the files."""
    partitions = find_partitions(rows, table, path, reading)
    for column in partitions.doubled:
        if _hides_values(rows, table, path, column.name):
            note(
                f"In {table.name}, the values of {column.name!r} come from the name of a folder, and the files have "
                f"others. To read theirs, make a view over {_without_folders(path)}."
            )
    return with_partitions(table, partitions)


def _hides_values(rows: Rows, table: Table, path: str, name: str) -> bool:
    query = "SELECT DISTINCT CAST(${name} AS VARCHAR) FROM (FROM ${source} LIMIT ${most})"
    shown, own = (
        set(rows(fill(query, name=identifier(name), source=source, most=literal(FIRST_ROWS))))
        for source in (table.reference, _without_folders(path))
    )
    return shown != own


def _without_folders(path: str) -> Sql:
    reader = Sql(f"read_{paths.text_format(path) or 'parquet'}")
    return fill(
        "${reader}(${path}, hive_partitioning = false)", reader=reader, path=literal(paths.exactly(path))
    )
