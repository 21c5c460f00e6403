"""A file's own columns, for a caller that filters or groups by them, or mines the table as it is."""

from collections.abc import Sequence

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._files.input_file import InputFile
from duckfi._files.records import PLACE, Records
from duckfi._shapes.column_names import column_key, find_column, quoted
from duckfi.sql import Sql, fill, identifier, join, literal


def wanted_columns(file: InputFile, columns: Sequence[Column], used: Sequence[str] = ()) -> list[Column]:
    """The columns that the caller asked for, after those that are `used` in any case."""
    is_lines, header = not columns, [column.name for column in columns]
    if is_lines and file.wanted.whole_table:
        return []
    columns = [*columns, *(one.column for one in file.partitions_beside(header))]
    if file.wanted.whole_table:
        return columns
    names = file.wanted.names_among([column.name for column in columns])
    if names and is_lines and (own := file.own_names(())):
        raise SourceError(f"{file.name} has one basket a line, and so no column {own[0]!r}.")
    return list(dict.fromkeys(find_column(columns, name, file.name) for name in (*used, *names)))


def add_partitions(file: InputFile, records: Records) -> None:
    """Give the view `file_records` the columns that come from the file's folders."""
    if not (added := file.partitions_beside([column.name for column in records.columns])):
        return
    if records.pieces is None:
        file.con.execute("DROP VIEW IF EXISTS temp.file_own_records")
        file.con.execute("ALTER VIEW temp.file_records RENAME TO file_own_records")
        own = Sql("* FROM file_own_records")
    else:  # The quick way has made no view. These columns need only a row for each basket.
        count = literal(sum(len(piece.lengths) for piece in records.pieces))
        own = fill("0 AS ${place} FROM range(${count})", place=identifier(PLACE), count=count)
    cells = join(one.cell for one in added)
    file.con.execute(
        fill("CREATE OR REPLACE TEMP VIEW file_records AS SELECT ${cells}, ${own}", cells=cells, own=own)
    )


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
