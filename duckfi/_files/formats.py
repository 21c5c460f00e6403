"""Hands a file to the reader of its format, which is known by its content."""

import re
from dataclasses import replace

from duckfi._base.errors import SourceError
from duckfi._duckdb.paths import SQLITE_START, sqlite_error
from duckfi._files.arff_files import is_arff, read_arff
from duckfi._files.decoding import decode
from duckfi._files.input_file import InputFile
from duckfi._files.json_files import read_json
from duckfi._files.records import Records, viewed_records
from duckfi._files.text_files import load_lines, read_text
from duckfi._files.unpacking import unpack
from duckfi._files.workbooks import read_workbook
from duckfi.sql import render

_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def read_records(file: InputFile) -> Records:
    """Create the view `file_records` over the file."""
    layers = unpack(file)
    records = _read_plain(file)
    return replace(records, format=", ".join(filter(None, [records.format, *layers])))


def _read_plain(file: InputFile) -> Records:
    start = file.first_bytes(16)
    if start[8:12] == b"DUCK" and b"\0" in start[12:]:
        raise SourceError(
            f"{file.name} is a DuckDB database. Pass it as `--db` or `con`, and name one of its tables."
        )
    if start == SQLITE_START:
        raise sqlite_error(file.name)
    if start.startswith(_WORKBOOK_STARTS):
        return read_workbook(file)
    if re.match(rb"PAR1[\x00-\x1f]", start) and start[4:5] not in b"\t\r\n":
        file.refuse_options("Parquet", "delimiter", "encoding", "header", "sheet")
        file.con.execute(render("files/parquet_records", path=file.sql_path))
        return replace(viewed_records(file, "Row"), format="Parquet", untyped=False)
    text = decode(file)
    if text.is_json:
        records = read_json(file)
    else:
        file.refuse_options("text", "sheet")
        lines = load_lines(file, text)
        if re.search(r"\.(nd)?jsonl?\b", file.name, re.IGNORECASE) and file.reading.delimiter is None:
            raise SourceError(f"{file.name} does not start as JSON arrays or objects do: {lines[0][:60]!r}.")
        records = read_arff(file) if is_arff(lines) else read_text(file, lines)
    return replace(records, format=", ".join(filter(None, [records.format, text.encoding])))
