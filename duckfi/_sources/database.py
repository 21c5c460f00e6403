"""Baskets in DuckDB."""

from collections.abc import Callable
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from duckfi._base.progress import observer
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.session import Session
from duckfi._engines.levelwise import Counter
from duckfi._engines.sql_counter import SqlCounter
from duckfi._kernel.runtime.arrays import Lists, numbers_of
from duckfi._sampling.stream import Fetch, Tickets
from duckfi._sources.base import LiveSource, keyless_row_error
from duckfi._sources.queries import AS_BYTES, Gate
from duckfi.sql import Sql, fill

# Numbering by a sort costs more than exact mining does, until memory runs short.
_SORTED_SAMPLING_COST = 100


class Queries(Protocol):
    def query(self, scan: str, gate: Gate = ...) -> Sql: ...


class Scanner(Protocol):
    """Gets the results of a source's queries, by their names. Python runs them; a SQL function relays them."""

    log: list[str]

    def fetch(self, scan: str, limit: int = 0) -> pa.Table: ...

    def read(self, sink: Callable[[Lists], None]) -> None: ...


class DirectScanner:
    def __init__(self, session: Session, queries: Queries) -> None:
        self.session, self.queries, self.log = session, queries, session.log

    def fetch(self, scan: str, limit: int = 0) -> pa.Table:
        return self.session.table(self.queries.query(scan, Gate.at(limit)))

    def read(self, sink: Callable[[Lists], None]) -> None:
        self.session.stream(self.queries.query("read"), sink)


class DatabaseSource(LiveSource):
    def __init__(self, scanner: Scanner, seed: int, *, is_long: bool, must_sort: bool) -> None:
        self._scanner, self.seed, self.is_long, self.log = scanner, seed, is_long, scanner.log
        if must_sort:
            self.sampling_cost = _SORTED_SAMPLING_COST
        self._figures: dict[str, int] = {}
        header = scanner.fetch("header")
        if first(header, "has_keyless_row"):
            raise keyless_row_error()
        self.codec = codec_of(header)

    @property
    def row_count(self) -> int:
        return self._figure("rows", "Counting the rows")

    @property
    def _fetch(self) -> Fetch:
        return lambda limit: drawn(self._scanner, self.codec, limit)

    def read(self, sink: Callable[[Lists], None]) -> None:
        observer().step("Reading all baskets")
        self._scanner.read(lambda lists: sink(self.codec.plain(lists)))

    def basket_count(self) -> int:
        return self._figure("basket_count", "Counting the baskets") if self.is_long else self.row_count

    def d_bound(self) -> int:
        return self._figure("d_bound", "Scanning for the d-bound")

    def item_count(self) -> int:
        return self._figure("item_count", "Counting the items")

    def counter(self, engine: str) -> Counter | None:
        # A SQL function is one fixed statement, and cannot hold a query for each level.
        if engine != "sql" or not isinstance(self._scanner, DirectScanner):
            return None
        read, is_text = self._scanner.queries.query("read"), self.codec.sql_type.startswith("VARCHAR")
        weighted = fill(
            "SELECT ${items} AS items, 1 AS weight FROM (${read})",
            items=AS_BYTES if is_text else fill("items"),
            read=read,
        )
        return SqlCounter(self._scanner.session.table, weighted, self.codec, as_bytes=is_text)

    def _figure(self, scan: str, activity: str) -> int:
        if scan not in self._figures:
            observer().step(activity)
            self._figures[scan] = int(self._scanner.fetch(scan).column(0)[0].as_py())
        return self._figures[scan]


def first(table: pa.Table, column: str) -> Any:
    return table.column(column)[0].as_py()


def codec_of(header: pa.Table) -> ItemCodec:
    return ItemCodec(header.column("example").chunk(0).values, first(header, "item_type"))


def drawn(scanner: Scanner, codec: ItemCodec, limit: int) -> tuple[Tickets, Lists]:
    observer().step("Drawing a sample")
    table = scanner.fetch("draw", limit)
    tickets = numbers_of(table.column("ticket").combine_chunks(), np.uint64)
    return tickets, codec.plain(table.column("items"))
