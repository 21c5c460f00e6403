"""Opening a table for a task that reads every basket, and so cannot make do with a stored sample."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from duckdb import DuckDBPyConnection

from duckfi._model.coding import NO_PRECEDENT, Precedent
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources import stored
from duckfi._sources.opened import OpenedTable
from duckfi._sources.opening import open_table


@contextmanager
def open_original(
    task: str,
    source: Any,
    con: DuckDBPyConnection | None,
    reading: Reading,
    precedent: Precedent = NO_PRECEDENT,
    *,
    keeps_whole_rows: bool = False,
) -> Iterator[OpenedTable]:
    with open_table(source, con, reading, precedent, keeps_whole_rows=keeps_whole_rows) as opened:
        if stored.is_sample(opened.table):
            raise stored.needs_original(task, opened.table.name)
        # Opening it checks the items' type and the keys, and their total checks the weights.
        _ = opened.source(Seed(0), may_draw=False).total_weight
        yield opened
