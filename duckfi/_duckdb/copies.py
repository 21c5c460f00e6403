"""One reading of a table, kept in a temporary table or file for the length of a call."""

import glob
import re
from collections.abc import Callable, Collection
from contextlib import ExitStack, suppress
from dataclasses import replace
from uuid import uuid4

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._base.signals import uninterrupted
from duckfi._base.temporary import lack_of_room_explained, temporary_folder
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.columns import is_number_type
from duckfi._duckdb.session import Session
from duckfi.sql import Sql, fill, identifier, join, literal

_OTHER_TYPES_THAT_PARQUET_KEEPS = r"VARCHAR|BOOLEAN|UUID|DATE|TIMESTAMP( WITH TIME ZONE)?"
# Keeping the order would copy each row once more. Row groups of half the usual size stay in the processor's cache.
_WRITE = (
    "COPY (${query}) TO ${path} "
    "(FORMAT parquet, COMPRESSION uncompressed, WRITE_BLOOM_FILTER false, PRESERVE_ORDER false, ROW_GROUP_SIZE 61440)"
)

Keeper = Callable[[Session, Sql, ExitStack], Sql]
"""Keeps the rows of a query for as long as the stack lasts, and returns what follows FROM to read them."""


def in_a_table(session: Session, query: Sql, stack: ExitStack) -> Sql:
    copy = fill("temp.main.${name}", name=identifier(f"duckfi_{uuid4().hex}"))
    stack.callback(_drop, session, copy)
    _run(session, fill("CREATE TEMP TABLE ${copy} AS ${query}", copy=copy, query=query))
    return copy


def in_a_file_if_quicker(session: Session, query: Sql, stack: ExitStack) -> Sql:
    """Keep rows with text as Parquet, in no fixed order. A repeated text is then stored once, and hashed once."""
    types = [column[1] for column in session.rows(fill("DESCRIBE ${query}", query=query))]
    if "VARCHAR" not in types or not all(map(_parquet_keeps, types)):
        return in_a_table(session, query, stack)
    with lack_of_room_explained():
        path = stack.enter_context(temporary_folder()) / "copy.parquet"
        if session.allows(fill(_WRITE, query=fill("SELECT 1"), path=literal(str(path)))):
            _run(session, fill(_WRITE, query=query, path=literal(str(path))))
            read = "read_parquet(${path}, hive_partitioning = false)"
            return fill(read, path=literal(glob.escape(str(path))))
    return in_a_table(session, query, stack)


def copied(
    session: Session,
    table: Table,
    wanted: Collection[str],
    stack: ExitStack,
    activity: str = "Copying the source",
    keep: Keeper = in_a_table,
) -> Table:
    """One reading of a table, for as long as `stack` lasts. The columns that are not `wanted` are left empty."""
    observer().step(activity)
    kept = [identifier(column.name) for column in table.columns if column.name in wanted]
    cells = join([*kept, *table.computed_cells])
    copy = keep(session, fill("SELECT ${cells} FROM ${source}", cells=cells, source=table.reference), stack)
    # Storing empty columns would take time.
    if empty := [identifier(column.name) for column in table.columns if column.name not in wanted]:
        nulls = join(fill("NULL::INTEGER AS ${name}", name=name) for name in empty)
        copy = fill("(SELECT *, ${nulls} FROM ${copy})", nulls=nulls, copy=copy)
    numbering = Numbering.SCAN_ORDER if table.is_streamed else table.numbering
    return replace(table.copied_to(copy, numbering), place=(), only_looks_up=False, plan=None, is_copy=True)


def _parquet_keeps(sql_type: str) -> bool:
    is_number = is_number_type(sql_type) and "HUGEINT" not in sql_type
    return is_number or re.fullmatch(_OTHER_TYPES_THAT_PARQUET_KEEPS, sql_type) is not None


def _run(session: Session, statement: Sql) -> None:
    session.log.append(str(statement))
    observer().checkpoint()
    session.rows(statement)


def _drop(session: Session, copy: Sql) -> None:
    # A transaction that has failed drops it when it is rolled back.
    with uninterrupted(), suppress(SourceError):
        session.rows(fill("DROP TABLE IF EXISTS ${copy}", copy=copy))
