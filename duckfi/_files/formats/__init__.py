"""The table of file formats. A file goes to the first that recognises its content."""

from dataclasses import replace

from duckfi._files.decoding import decode
from duckfi._files.formats import arff, delimited_text, json_records, parquet, refused, workbook
from duckfi._files.input_file import InputFile
from duckfi._files.locating import unpack
from duckfi._files.records import Format, Records

# Binary formats come first, since decoding refuses what is not text. The last one takes any text.
FORMATS: tuple[Format, ...] = (
    refused.DATABASE,
    workbook.FORMAT,
    parquet.FORMAT,
    json_records.FORMAT,
    arff.FORMAT,
    refused.MARKUP,
    refused.SPMF_RELATIVE,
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
