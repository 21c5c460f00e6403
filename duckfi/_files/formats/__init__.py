"""The table of file formats. A file goes to the first that recognises its content."""

from dataclasses import replace

from duckfi._files.decoding import decode
from duckfi._files.formats import (
    arff,
    databases,
    delimited_text,
    json_records,
    markup,
    parquet,
    spmf,
    workbook,
)
from duckfi._files.input_file import InputFile
from duckfi._files.records import Format, Records
from duckfi._files.unpacking import unpack

# Binary formats come first, since decoding refuses what is not text. The last one takes any text.
FORMATS: tuple[Format, ...] = (
    databases.FORMAT,
    workbook.FORMAT,
    parquet.FORMAT,
    json_records.FORMAT,
    arff.FORMAT,
    markup.FORMAT,
    spmf.FORMAT,
    delimited_text.FORMAT,
)


def read_records(file: InputFile) -> Records:
    """Create the view `file_records` over the file."""
    layers = unpack(file)
    records = next(one for one in FORMATS if _recognises(one, file)).read(file)
    encoding = file.text.encoding if file.text else ""
    return replace(records, format=", ".join(filter(None, [records.format, encoding, *layers])))


def _recognises(candidate: Format, file: InputFile) -> bool:
    if candidate.is_text and file.text is None:
        decode(file)
    return candidate.recognises(file)
