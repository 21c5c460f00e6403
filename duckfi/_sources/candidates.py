"""The itemsets that a user gives: as a list, a table, a file or an earlier result."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, TypeAlias

import pyarrow as pa

from duckfi._base import checks
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.notes import collecting_notes, note
from duckfi._duckdb import catalog
from duckfi._duckdb.columns import Column
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi._files.grid.delimiters import WHITE_SPACE, UnclearDelimiterError
from duckfi._model.columns import ITEMSET_COLUMNS
from duckfi._model.options import Reading
from duckfi._shapes.base import ItemsetReading, NeedsOptionError
from duckfi._sources.frames import as_arrow
from duckfi._sources.opening import open_table
from duckfi.sql import Sql, fill, identifier

Candidates: TypeAlias = pa.Array | list[tuple[Any, ...]]

# How the command line's CSV and JSON files start.
_RULES = re.compile(rb'antecedent,consequent\b|\s*\[?\s*\{\s*"antecedent"\s*:')
_NO_ROWS = re.compile(rb"(rank,)?itemset,length,[\w,]+\s*|\s*\[\s*\]\s*")
_NO_OPTIONS = (
    'The options for reading are for the source only, so write the candidates as JSON: [["a", "b"], ["c"]].'
)


def read_candidates(given: Any, handle: ConnectionHandle) -> Candidates:
    if isinstance(given, list | tuple | set | frozenset):
        return listed(given)
    if not isinstance(given, str | os.PathLike):
        table = as_arrow(given, "candidates")
        columns = [Column(field.name, "[]" if "list" in str(field.type) else "") for field in table.schema]
        return table[itemset_column(columns)].combine_chunks()
    if isinstance(given, str) and not catalog.looks_like_path(given):
        session = Session(handle)
        try:
            return session.table(candidates_query(catalog.look_up(session, given))).column(0).combine_chunks()
        finally:
            handle.tidy()
    return _from_file(given)


def _from_file(path: str | os.PathLike[str]) -> Candidates:
    start = _first_bytes(path)
    if _RULES.match(start):
        raise _rules_error()
    if _NO_ROWS.fullmatch(start):
        return []
    try:
        try:
            return _read(path, ItemsetReading())
        except UnclearDelimiterError as doubt:
            if not start:
                raise
            # Candidates are often lone items, so a file with more spaces than commas is no cause for doubt.
            return _read(path, ItemsetReading(**doubt.suggestions[-1]))
    except NeedsOptionError as error:
        if {"antecedent", "consequent"} <= set(error.columns):
            raise _rules_error() from None  # In a pipe, a glob or an archive.
        raise SourceError(f"{error.cause.strip()} {_NO_OPTIONS}") from None


def _first_bytes(path: str | os.PathLike[str]) -> bytes:
    """The start of the file. It is empty for a glob, a URL or a pipe, since a pipe can be read only once."""
    try:
        if not (file := Path(path).expanduser()).is_file():
            return b""
        with file.open("rb") as stream:
            return stream.read(4096)
    except (OSError, RuntimeError):  # The reader will say what is wrong.
        return b""


def _read(path: str | os.PathLike[str], reading: Reading) -> Candidates:
    with collecting_notes(), open_table(path, None, reading) as opened:
        itemsets = opened.session.table(candidates_query(opened.table)).column(0).combine_chunks()
    if itemsets.type.value_type not in (pa.string(), pa.large_string()):
        return itemsets
    if opened.file and opened.file.delimiter == WHITE_SPACE:
        note(
            f"Spaces separate the items of the candidates in {opened.table.name}. "
            "If they are part of the items, end the file's name in .csv."
        )
    return _without_headers(itemsets)


def _without_headers(itemsets: pa.Array) -> pa.Array:
    """An empty result in a pipe, a glob or an archive reads as one itemset: the names of its columns."""
    import pyarrow.compute as pc

    places = pc.indices_nonzero(pc.greater_equal(itemsets.value_lengths(), len(ITEMSET_COLUMNS))).to_pylist()
    headers = {place for place in places if ITEMSET_COLUMNS.keys() <= set(itemsets[place].as_py())}
    return itemsets.filter([place not in headers for place in range(len(itemsets))]) if headers else itemsets


def _rules_error() -> OptionError:
    return OptionError(
        "The candidates are rules, and rules are not itemsets. Give a result of topk or itemsets instead."
    )


def listed(itemsets: Any) -> Candidates:
    """A lone item stands for the itemset of that item."""
    if not isinstance(itemsets, list | tuple | set | frozenset):
        raise OptionError(f"candidates must be a list of itemsets or the name of a table, not {itemsets!r}.")
    return [checks.values("each of the candidates", itemset) for itemset in itemsets]


def candidates_query(table: catalog.Table) -> Sql:
    column = identifier(itemset_column(table.columns))
    return fill("SELECT ${column}[:] AS itemset FROM ${table}", column=column, table=table.reference)


def itemset_column(columns: Sequence[Column]) -> str:
    lists = [column.name for column in columns if column.is_list]
    if "itemset" not in lists and {"antecedent", "consequent"} <= set(lists):
        raise _rules_error()
    if len(lists) != 1 and "itemset" not in lists:
        raise OptionError("A table of candidates needs one list column, or one that is named `itemset`.")
    return "itemset" if "itemset" in lists else lists[0]


def texts_in(candidates: Candidates) -> tuple[str, ...]:
    """The different items of the candidates that are text."""
    if isinstance(candidates, pa.Array):
        items = candidates.flatten().unique().to_pylist()
    else:
        items = [item for itemset in candidates for item in itemset]
    return tuple(dict.fromkeys(item for item in items if isinstance(item, str)))
