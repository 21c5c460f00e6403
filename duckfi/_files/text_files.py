"""Text with a row a line: CSV and its kin, FIMI and SPMF."""

import re
from dataclasses import replace

from duckfi._base.errors import SourceError
from duckfi._files import delimiters
from duckfi._files.decoding import Text
from duckfi._files.grids import read_grid
from duckfi._files.input_file import InputFile
from duckfi._files.records import Records, listed_records
from duckfi._shapes.expressions import trimmed
from duckfi.sql import Sql, literal, render

_QUOTED = r'"(?:[^"]|"")*'
_ITEM_LINE = r"^@ITEM=(\d+)=(.*)"
_CODE_FENCE = "```[a-z]*"


def load_lines(file: InputFile, text: Text) -> list[str]:
    """Fill the table `file_lines`, and return the first lines that are not blank."""
    line_bytes = max(text.line_bytes + 1024, 2**21)
    sizes = {"line_bytes": literal(line_bytes), "buffer_bytes": literal(4 * line_bytes)}
    loaded = file.con.execute(render("files/lines", path=file.sql_path, **sizes)).fetchall()[0][0]
    lines = delimiters.first_lines(file)
    if not lines:
        raise SourceError(f"{file.name} is empty.")
    if loaded != text.lines:
        raise SourceError(f"DuckDB read {loaded:,} of the {text.lines:,} lines of {file.name}.")
    return lines


def read_text(file: InputFile, lines: list[str]) -> Records:
    if re.match(r"\s*<(\?xml|!doctype|html|table)", lines[0], re.IGNORECASE):
        raise SourceError(f"{file.name} is a web page or XML, not a file of baskets. Export the data as CSV.")
    delimiter = _choose_delimiter(file, lines)
    is_fimi = delimiter == delimiters.WHITE_SPACE and delimiters.are_numbers(lines)
    if is_fimi and re.search(r" -1 -2\s*$|\d:\d+:\d", lines[-1]):
        raise SourceError(
            f"{file.name} holds SPMF sequences or utilities, not plain baskets: {lines[-1][:60]!r}."
        )
    continued = _join_quoted_lines(file, delimiter)
    _create_grid(file, delimiter, comments=is_fimi)
    if is_fimi and delimiters.first_lines(file, _ITEM_LINE):
        file.con.execute(render("files/spmf_records", item_line=literal(_ITEM_LINE)))
        blank = file.con.execute(
            "SELECT count(*) FROM file_lines WHERE text IS NULL OR text[1] IN ('#', '%')"
        )
        file.note_skipped(blank.fetchall()[0][0], "blank or comment line")
        return listed_records("SPMF with item names")
    records = read_grid(file, "blank or comment line" if is_fimi else "blank line", continued)
    return replace(records, format=delimiters.describe(delimiter))


def _choose_delimiter(file: InputFile, lines: list[str]) -> str:
    reading = file.reading
    names_a_column = reading.items or reading.basket or reading.shape == "delimited"
    if reading.separator and not names_a_column and reading.delimiter is None:
        # Where no other mark makes columns, the items' separator is the file's delimiter.
        others = set(",;|\t") - {reading.separator}
        if len(reading.separator) == 1 and not any(others & set(line) or '"' in line for line in lines):
            file.reading = replace(reading, delimiter=reading.separator, separator=None)
    return delimiters.find_delimiter(file, lines)


def _pattern(character: str) -> str:
    return f"\\x{{{ord(character):x}}}"


def _join_quoted_lines(file: InputFile, delimiter: str) -> int:
    """Make one line of each row that has a line break in quotes. Returns how many lines that empties."""
    mark = _pattern(delimiter)
    field = f'(?: *{_QUOTED}" *|(?: *[^" {mark}][^{mark}\\n]*)? *)'
    opens = literal(f"(?:{field}{mark})* *{_QUOTED}")
    if not file.con.execute(render("files/open_quotes", opens_field=opens)).fetchall()[0][0]:
        return 0
    file.con.execute(render("files/join_stretches", closed_row=literal(f"(?:{field}{mark})*{field}")))
    return int(file.con.execute("SELECT sum(last_place - first_place) FROM file_stretches").fetchall()[0][0])


def _create_grid(file: InputFile, delimiter: str, *, comments: bool) -> None:
    mark, text = _pattern(delimiter), Sql("text")
    blank = rf'(?:[\s\x{{a0}}{mark}]|""(?:{mark}|$))*|{_CODE_FENCE}|"?sep=."?' + (
        "|[#%@].*" if comments else ""
    )
    if delimiter == delimiters.WHITE_SPACE:
        untidy, tidy_text = "[^ !#-~]|  ", Sql("trim(text)")
        cells = render("files/words", text=text)
    else:
        untidy, tidy_text = f"[^ !#-~{mark}]|^ | $| {mark}|{mark} ", text
        field = literal(f' *{_QUOTED}" *{mark}|[^{mark}]*{mark}')
        cells = render("files/fields", text=text, delimiter=_character(delimiter), field=field)
    file.con.execute(
        render(
            "files/text_grid",
            blank=literal(blank),
            untidy=literal(untidy),
            tidy_text=tidy_text,
            delimiter=_character(delimiter),
            careful_cells=trimmed(cells),
        )
    )


def _character(delimiter: str) -> Sql:
    return Sql("chr(0)") if delimiter == delimiters.WHOLE_LINE else literal(delimiter)
