"""The columns that a file gets from the names of its folders, such as `year=2026`."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import duckdb

from duckfi._duckdb.columns import Column
from duckfi._duckdb.folders import partitions_of
from duckfi._duckdb.paths import exactly
from duckfi.sql import Sql, fill, identifier, literal


@dataclass(frozen=True)
class Partition:
    """A column that has one value in all the rows of a file."""

    column: Column
    text: str | None  # that value

    @property
    def cell(self) -> Sql:
        value = Sql("NULL") if self.text is None else literal(self.text)
        template = "CAST(${value} AS ${type}) AS ${name}"
        return fill(template, value=value, type=Sql(self.column.type), name=identifier(self.column.name))

    @property
    def preview(self) -> Any:
        return int(self.text) if self.text and self.column.is_integer else self.text


def find_partitions(
    files: Sequence[str], con: duckdb.DuckDBPyConnection, folder: Path
) -> list[tuple[Partition, ...]]:
    """The partitions of each file. `folder` is for temporary files."""
    found: list[tuple[Partition, ...]] = [()] * len(files)
    for place, (name, written) in enumerate(partitions_of(files).items()):
        with suppress(duckdb.InvalidInputException):  # An escape that is no UTF-8 must not stop other calls.
            values = list(dict.fromkeys(written))
            sql_type, texts = _as_duckdb_reads(values, con, folder / f"partition{place}")
            column = Column(name, sql_type, only_if_named=len(values) == 1)
            text_of = dict(zip(values, texts, strict=True))
            found = [(*own, Partition(column, text_of[one])) for own, one in zip(found, written, strict=True)]
    return found


def _as_duckdb_reads(
    values: Sequence[str], con: duckdb.DuckDBPyConnection, folder: Path
) -> tuple[str, list[str | None]]:
    """The type of a partition, and its values as text.

    Which values are numbers, dates or NULL depends on DuckDB's version, and it tells only for files that it can read.
    So it is given a stand-in of one line for each value.
    """
    for place, value in enumerate(values):
        stand_in = folder / str(place) / f"v={value}"
        stand_in.mkdir(parents=True)
        (stand_in / "line").write_text(str(place))
    source = fill(
        "read_csv(${files}, columns = {'place': 'BIGINT'}, header = false, auto_detect = false, "
        "hive_partitioning = true)",
        files=literal(f"{exactly(str(folder))}/*/*/line"),
    )
    query = fill("SELECT typeof(v), CAST(v AS VARCHAR) FROM ${source} ORDER BY place", source=source)
    types, texts = zip(*con.execute(query).fetchall(), strict=True)
    return types[0], list(texts)
