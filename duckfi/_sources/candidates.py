"""The itemsets that a user gives: as a list, a table, a file or an earlier result."""

import os
from collections.abc import Sequence
from typing import Any, TypeAlias

import pyarrow as pa

from duckfi import _checks
from duckfi._errors import OptionError
from duckfi._options import Reading
from duckfi._sources import catalog
from duckfi._sources.frames import as_arrow
from duckfi._sources.home import Home
from duckfi._sources.layout import Column
from duckfi._sources.opening import open_table
from duckfi._sources.session import Session
from duckfi.sql import Sql, fill, identifier

Candidates: TypeAlias = pa.Array | list[tuple[Any, ...]]


def read_candidates(given: Any, home: Home) -> Candidates:
    if isinstance(given, list | tuple | set | frozenset):
        return listed(given)
    if not isinstance(given, str | os.PathLike):
        table = as_arrow(given, "candidates")
        columns = [Column(field.name, "[]" if "list" in str(field.type) else "") for field in table.schema]
        return table[itemset_column(columns)].combine_chunks()
    if isinstance(given, str) and not catalog.looks_like_path(given):
        session = Session(home)
        try:
            return session.table(candidates_query(catalog.look_up(session, given))).column(0).combine_chunks()
        finally:
            home.tidy()
    with open_table(given, None, Reading()) as opened:
        return opened.session.table(candidates_query(opened.table)).column(0).combine_chunks()


def listed(itemsets: Any) -> Candidates:
    """A lone item stands for the itemset of that item."""
    if not isinstance(itemsets, list | tuple | set | frozenset):
        raise OptionError(f"candidates must be a list of itemsets or the name of a table, not {itemsets!r}.")
    return [_checks.values("each of the candidates", itemset) for itemset in itemsets]


def candidates_query(table: catalog.Table) -> Sql:
    column = identifier(itemset_column(table.columns))
    return fill("SELECT ${column}[:] AS itemset FROM ${table}", column=column, table=table.reference)


def itemset_column(columns: Sequence[Column]) -> str:
    lists = [column.name for column in columns if column.is_list]
    if len(lists) != 1 and "itemset" not in lists:
        raise OptionError("A table of candidates needs one list column, or one that is named `itemset`.")
    return "itemset" if "itemset" in lists else lists[0]
