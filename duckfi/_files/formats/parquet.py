"""Parquet that is piped, packed or named otherwise. DuckDB reads a path that ends in .parquet in place."""

import re
from dataclasses import replace

from duckfi._files.input_file import InputFile
from duckfi._files.records import Format, Records, viewed_records
from duckfi.sql import render

# Text may start with the same four letters, but not with a control character after them.
_START = re.compile(rb"PAR1[\x00-\x08\x0b\x0c\x0e-\x1f]")


def _read(file: InputFile) -> Records:
    file.refuse_options("Parquet", "delimiter", "encoding", "header", "sheet")
    file.con.execute(render("files/parquet_records", path=file.sql_path))
    return replace(viewed_records(file, "Row"), format="Parquet", untyped=False)


FORMAT = Format(lambda file: bool(_START.match(file.first_bytes(5))), _read)
