"""Text with a row a line: CSV and its kin, FIMI and SPMF."""

import re
from contextlib import suppress
from dataclasses import replace

from duckfi._base.errors import SourceError
from duckfi._files.grid import advice, delimiters, line_starts
from duckfi._files.grid.plan import GridPlan
from duckfi._files.grid.reading import read_grid
from duckfi._files.input_file import InputFile, NeedsCareError
from duckfi._files.quick import planning
from duckfi._files.quick.reading import read_quickly
from duckfi._files.records import Format, Records, listed_layout
from duckfi._shapes.base import ItemsetReading
from duckfi._shapes.expressions import trimmed
from duckfi.sql import Sql, fill, literal, render

_QUOTED = r'"(?:[^"]|"")*'
_ITEM_LINE = r"^@ITEM=(\d+)=(.*)"
_CODE_FENCE = "```[a-z]*"


def _read(file: InputFile) -> Records:
    file.refuse_options("text", "sheet")
    if not file.first_lines:
        raise SourceError(f"{file.name} is empty.")
    inherited, rows = planning.inherited_plan(file)
    with suppress(NeedsCareError):
        plan, notes = (inherited, []) if inherited else planning.plan_from_excerpt(file, _read_carefully)
        records, blanks = read_quickly(file, plan, rows if inherited else planning.first_rows(file, plan))
        file.notes += notes
        file.note_skipped(blanks, _blank(has_comments=plan.has_comments))
        return replace(records, format=delimiters.describe(plan.delimiter))
    return _read_carefully(file, inherited)


def _read_carefully(file: InputFile, plan: GridPlan | None = None) -> Records:
    file.load_lines()
    if plan is None and file.reading.delimiter is None and (_mark_aligned_columns(file) or _cut_labels(file)):
        return replace(_read_lines(file), plan=None)  # A plan would not rewrite the next file of a glob.
    try:
        return _read_lines(file, plan)
    except delimiters.UnclearDelimiterError as doubt:
        if isinstance(file.reading, ItemsetReading):  # Its reader settles the doubt by itself.
            raise
        readings = advice.working(file, doubt.readings, _read_lines)
        raise delimiters.UnclearDelimiterError(doubt.cause, readings) from None


def _rewrite_lines(file: InputFile, pattern: str, replacement: str) -> None:
    file.require_whole()
    blanks = {"pattern": literal(pattern), "replacement": literal(replacement)}
    file.con.execute(
        fill(
            "UPDATE file_lines SET text = regexp_replace(trim(text), ${pattern}, ${replacement}, 'g')",
            **blanks,
        )
    )
    file.first_lines = [re.sub(pattern, replacement, line.strip(" ")) for line in file.first_lines]


def _mark_aligned_columns(file: InputFile) -> bool:
    """Put tabs between columns that are aligned with spaces. Returns whether it did."""
    if file.reading.shape == "lines" or not delimiters.are_aligned(file.first_lines):
        return False
    # An empty cell further down would move the cells after it into the wrong columns.
    widths = "SELECT count(DISTINCT len(string_split_regex(trim(text), ${gap}))) FROM file_lines WHERE trim(text) <> ''"
    if file.con.execute(fill(widths, gap=literal(delimiters.GAP))).fetchall()[0][0] > 1:
        return False
    _rewrite_lines(file, delimiters.GAP, "\t")
    file.notes.append("two or more spaces count as a tab")
    return True


def _cut_labels(file: InputFile) -> bool:
    """Take a label such as `T1:` off each line, unless an option says how to split them. Returns whether it did."""
    reading, lines = file.reading, file.first_lines
    if reading.basket or reading.items or reading.header is False or file.wants_own_columns:
        return False
    has_header = not re.search(r"[\d,;:]", lines[0])  # such as `TID items`
    if not (pattern := line_starts.label_pattern(lines[has_header:])):
        return False
    _rewrite_lines(file, pattern, "")
    file.first_lines = file.first_lines[has_header:]  # The header has no delimiter to show.
    file.reading = replace(reading, header=True) if has_header else reading
    label = lines[has_header].strip().removesuffix(file.first_lines[0]).strip()
    file.notes.append(f"the label that starts a line, such as {label[:40]!r}, is no item")
    return True


def _read_lines(file: InputFile, plan: GridPlan | None = None) -> Records:
    delimiter = plan.delimiter if plan else _choose_delimiter(file, file.first_lines)
    is_fimi = delimiter == delimiters.WHITE_SPACE and delimiters.are_numbers(file.first_lines)
    continued = _join_quoted_lines(file, delimiter)
    _create_grid(file, delimiter, comments=is_fimi)
    if is_fimi and file.lines_matching(_ITEM_LINE):
        return _with_item_names(file)
    records = read_grid(file, _blank(has_comments=is_fimi), continued, plan)
    plan = records.plan and replace(records.plan, delimiter=delimiter, has_comments=is_fimi)
    return replace(records, format=delimiters.describe(delimiter), plan=plan)


def _with_item_names(file: InputFile) -> Records:
    """Read a file of SPMF that names its numbers, in lines such as @ITEM=1=apple."""
    file.con.execute(render("files/spmf_records", item_line=literal(_ITEM_LINE)))
    blank = file.con.execute("SELECT count(*) FROM file_lines WHERE text IS NULL OR text[1] IN ('#', '%')")
    file.note_skipped(blank.fetchall()[0][0], _blank(has_comments=True))
    return Records(listed_layout("SPMF with item names"))


def _blank(*, has_comments: bool) -> str:
    return "blank or comment line" if has_comments else "blank line"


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


FORMAT = Format(lambda _file: True, _read, is_text=True)
