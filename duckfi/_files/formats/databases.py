"""Database files, which are recognised only to say how to use them."""

from typing import NoReturn

from duckfi._base.errors import SourceError
from duckfi._base.messages import PerInterface
from duckfi._duckdb.paths import SQLITE_START, sqlite_error
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format


def _is_database(file: InputFile) -> bool:
    start = file.first_bytes(16)
    return start == SQLITE_START or (start[8:12] == b"DUCK" and b"\0" in start[12:])


def _refuse(file: InputFile) -> NoReturn:
    if file.first_bytes(16) == SQLITE_START:
        raise sqlite_error(file.name)
    cure = PerInterface("Connect to it, pass that as `con`", "Attach it", "Pass it as --db")
    raise SourceError(f"{file.name} is a DuckDB database. ", cure, ", and name one of its tables.")


FORMAT = Format(_is_database, _refuse)
