"""A file's own columns, for a caller that filters or groups by them, or mines the table as it is."""

from collections.abc import Sequence

import duckdb

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._files.input_file import InputFile
from duckfi._files.records import Records
from duckfi._shapes.clues import MISSING_WORDS
from duckfi._shapes.column_names import column_key, find_column, quoted
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

# Among numbers or dates these mean a missing value. Among words they may be labels.
_GAPS = (*MISSING_WORDS, "NA", "nan", "None", "?", "-")
_NUMBER = r"[-+]?((0|[1-9]\d{0,14})(\.\d*)?|\.\d+)([eE][-+]?\d+)?"
_DAY_FIRST, _MONTH_FIRST = "%d/%m/%Y", "%m/%d/%Y"


def _parsed(day: str, *times: str) -> str:
    formats = text_list(day + time for time in times)
    has_year = r"regexp_matches(${cell}, '^\d\d?[-./]\d\d?[-./]\d{4}')"
    return f"CASE WHEN {has_year} THEN try_strptime(translate(${{cell}}, '-.', '//'), {formats}) END"


_TIMES = ("", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p")
# Each gives NULL for a cell that is not of its type. The first that fits every cell of a column is taken.
_CONVERSIONS = {
    "integer": r"CASE WHEN regexp_full_match(${cell}, '0|-?[1-9]\d*') THEN TRY_CAST(${cell} AS BIGINT) END",
    "number": f"CASE WHEN regexp_full_match(${{cell}}, '{_NUMBER}') THEN TRY_CAST(${{cell}} AS DOUBLE) END",
    # 1,234 could be a thousand or a little over one, so three decimals do not count.
    "decimal comma": r"CASE WHEN regexp_full_match(${cell}, '-?(0|[1-9]\d{0,14})(,(\d\d?|\d{4,}))?') "
    "THEN TRY_CAST(replace(${cell}, ',', '.') AS DOUBLE) END",
    "truth value": "CASE lower(${cell}) WHEN 'true' THEN true WHEN 'false' THEN false END",
    "date": r"CASE WHEN regexp_full_match(${cell}, '\d{4}[-/]\d\d?[-/]\d\d?') THEN TRY_CAST(${cell} AS DATE) END",
    "time stamp": r"CASE WHEN regexp_full_match(${cell}, '\d{4}-\d\d-\d\d([ T][\d:.]+Z?)?') "
    "THEN TRY_CAST(${cell} AS TIMESTAMP) END",
    "date, day first": f"CAST({_parsed(_DAY_FIRST, '')} AS DATE)",
    "date, month first": f"CAST({_parsed(_MONTH_FIRST, '')} AS DATE)",
    "time stamp, day first": _parsed(_DAY_FIRST, *_TIMES),
    "time stamp, month first": _parsed(_MONTH_FIRST, *_TIMES),
    # 1.000 and 250 fit "number" first, and get a note. This is taken where a cell such as 1.200.000 leaves no doubt.
    "dotted thousands": r"CASE WHEN regexp_full_match(${cell}, '0|-?[1-9]\d{0,2}(\.\d{3})*') "
    "THEN TRY_CAST(replace(${cell}, '.', '') AS BIGINT) END",
}


def wanted_columns(file: InputFile, columns: Sequence[Column], used: Sequence[str] = ()) -> list[Column]:
    """Those that the caller asked for, after those that are `used` in any case."""
    if file.wanted.whole_table:
        return list(columns)
    if file.wanted and not columns:
        raise SourceError(f"{file.name} has one basket a line, and so no column {file.wanted.names[0]!r}.")
    return list(dict.fromkeys(find_column(columns, name, file.name) for name in (*used, *file.wanted.names)))


def keep_columns(file: InputFile, records: Records, kept: Sequence[Column]) -> Sequence[Column]:
    """Append to the table `file_columns`, whose columns so far are `kept`. Returns them."""
    layout = records.layout
    used = (*(column.name for column in layout.key), *layout.item_columns) if layout.key else ()
    columns = wanted_columns(file, records.columns, used)
    if not columns:
        raise SourceError(f"{file.name} has one basket a line, and no columns.")
    if kept and file.wanted.whole_table:
        if sorted(column_key(one.name) for one in columns) != sorted(column_key(one.name) for one in kept):
            names = quoted(column.name for column in kept)
            raise SourceError(
                f"The columns of {file.name} are not those of the first file: {names}. Narrow the glob."
            )
        columns = [find_column(columns, column.name, file.name) for column in kept]
    into = Sql("INSERT INTO file_columns" if kept else "CREATE OR REPLACE TEMP TABLE file_columns AS")
    cells = join(identifier(column.name) for column in columns)
    file.con.execute(fill("${into} SELECT ${cells} FROM file_records", into=into, cells=cells))
    return kept or columns


def typed_cells(
    con: duckdb.DuckDBPyConnection, columns: Sequence[Column]
) -> tuple[dict[str, Sql], list[str]]:
    """For each column of `file_columns`, an expression that gives numbers and dates their type. With notes."""
    cells = {column.name: identifier(column.name) for column in columns}
    texts = [column.name for column in columns if column.type == "VARCHAR"]
    if not texts:
        return cells, []
    tests = join(
        fill("bool_and(${value} IS NOT NULL)", value=fill(value, cell=Sql("cell")))
        for value in _CONVERSIONS.values()
    )
    query = render(
        "files/column_types", cells=join(map(identifier, texts)), gaps=text_list(_GAPS), tests=tests
    )
    fitting = {texts[place]: fits for place, fits in con.execute(query).fetchall()}
    notes = []
    for name in texts:
        kinds = [kind for kind, fits in zip(_CONVERSIONS, fitting.get(name, ()), strict=False) if fits]
        if kinds and kinds[0].endswith("day first") and kinds[0].replace("day", "month") in kinds:
            notes.append(f"{name!r} stays text, since its dates could have the day or the month first")
            kinds = []
        if kinds[:1] == ["number"] and "dotted thousands" in kinds:
            notes.append(
                f"the dots in {name!r} are read as decimal points, so 1.000 is one and not a thousand"
            )
        if kinds:
            cells[name] = fill(_CONVERSIONS[kinds[0]], cell=cells[name])
        else:
            cells[name] = without_missing(cells[name], "?")
    return cells, notes


def without_missing(cell: Sql, *further_words: str) -> Sql:
    words = join(map(literal, (*MISSING_WORDS, *further_words)))
    return fill("CASE WHEN ${cell} NOT IN (${words}) THEN ${cell} END", cell=cell, words=words)
