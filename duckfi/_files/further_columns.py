"""A file's own columns, for a caller that filters or groups by them, or mines the table as it is."""

from collections.abc import Sequence

from duckfi._base.errors import SourceError
from duckfi._duckdb.columns import Column
from duckfi._files.input_file import InputFile
from duckfi._files.records import Records
from duckfi._shapes.column_names import column_key, find_column, quoted
from duckfi.sql import Sql, fill, identifier, join


def wanted_columns(file: InputFile, columns: Sequence[Column], used: Sequence[str] = ()) -> list[Column]:
    """The columns that the caller asked for, after those that are `used` in any case."""
    if file.wanted.whole_table:
        return list(columns)
    names = file.wanted.names_among([column.name for column in columns])
    if names and not columns:
        raise SourceError(f"{file.name} has one basket a line, and so no column {names[0]!r}.")
    return list(dict.fromkeys(find_column(columns, name, file.name) for name in (*used, *names)))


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
