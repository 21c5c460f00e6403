"""The table of file formats. A file goes to the first that recognises its content."""

from dataclasses import replace

from duckfi._files.decoding import UnclearEncodingError, decode
from duckfi._files.formats import arff, delimited_text, json_records, parquet, refused, workbook
from duckfi._files.grid import advice
from duckfi._files.input_file import InputFile
from duckfi._files.locating import unpack
from duckfi._files.quick.planning import EXCERPT_BYTES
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
    try:
        records = _read_unpacked(file)
    except UnclearEncodingError as doubt:
        raise _with_further_options(file, doubt) from None
    encoding = file.text.encoding if file.text else ""
    return replace(records, format=", ".join(filter(None, [records.format, encoding, *layers])))


def _read_unpacked(file: InputFile) -> Records:
    return next(one for one in FORMATS if _recognises(one, file)).read(file)


def _with_further_options(file: InputFile, doubt: UnclearEncodingError) -> UnclearEncodingError:
    """Add to each encoding the options that the file's first lines would need next."""
    # Small enough to be read the careful way, even where each byte becomes three.
    start = file.first_bytes(EXCERPT_BYTES // 3)
    excerpt = replace(file, path=file.folder / "undecoded", earlier=None)
    excerpt.path.write_bytes(start[: start.rfind(b"\n") + 1] or start)
    # An encoding stays on offer if those lines fail for another cause, which its own error will name.
    readings = [advice.completed(excerpt, one, _read_unpacked) or one for one in doubt.readings]
    return UnclearEncodingError(doubt.cause, readings, doubt.lead)


def _recognises(candidate: Format, file: InputFile) -> bool:
    if candidate.is_text and file.text is None:
        decode(file)
    return candidate.recognises(file)
