"""One file on its way to becoming baskets."""

import glob
from dataclasses import dataclass, field
from pathlib import Path

import duckdb

from duckfi._base.errors import OptionError
from duckfi._model.options import Reading
from duckfi.sql import Sql, literal


@dataclass
class InputFile:
    name: str  # as messages call it
    path: Path  # of its latest form: as given, unpacked or decoded
    folder: Path  # for those forms; deleted after the file is read
    con: duckdb.DuckDBPyConnection
    reading: Reading
    notes: list[str] = field(default_factory=list)  # what was assumed or skipped

    @property
    def sql_path(self) -> Sql:
        # DuckDB takes every path for a glob.
        return literal(glob.escape(str(self.path.absolute())))

    def first_bytes(self, count: int) -> bytes:
        with self.path.open("rb") as stream:
            return stream.read(count)

    def note_skipped(self, count: int, what: str) -> None:
        if count:
            self.notes.append(f"skipped {count:,} {what}{'s' if count > 1 else ''}")

    def refuse_options(self, kind: str, *options: str) -> None:
        for option in options:
            if getattr(self.reading, option) is not None:
                raise OptionError(f"`{option}` does not apply to {self.name}, which is {kind}. Leave it out.")
