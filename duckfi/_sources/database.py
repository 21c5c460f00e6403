"""Baskets in DuckDB."""

from collections.abc import Callable
from functools import cached_property
from typing import Any, Protocol

import numpy as np
import pyarrow as pa

from duckfi._base.errors import SourceChangedError
from duckfi._base.progress import Progress, observer
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.session import Session
from duckfi._engines.levelwise import Counter
from duckfi._engines.sql_counter import SqlCounter
from duckfi._kernel.runtime.arrays import Int64s, Lists, numbers_of, whole, word_type
from duckfi._model.coding import Coding
from duckfi._sampling.stream import Drawn, Fetch
from duckfi._sources.base import LiveSource, Sink, keyless_row_error
from duckfi._sources.basket_estimate import FIRST_ROWS, BasketEstimate, estimate_baskets
from duckfi._sources.long_rows import ItemCensus, LongRows, rows_in_each, with_plain_keys
from duckfi._sources.queries import AS_BYTES, LABELS_OF, BasketQueries, Gate
from duckfi._sources.weights import total_weight
from duckfi.sql import Sql, fill

# Numbering by a sort costs more than exact mining does, until memory runs short.
_SORTED_SAMPLING_COST = 100
# A long table that keeps each basket's rows together is counted with no grouping, but a draw still groups its rows.
_COST_OF_DRAWING_NUMBERS, _COST_OF_DRAWING_TEXT = 7, 14
# Rows of a few columns mostly repeat, and GROUP BY ALL then counts them this many times as fast as lists are counted.
_MOST_COLUMNS_THAT_MERGE, _SAVING_BY_MERGING = 7, 30
BATCH_ROWS = 1 << 20
_BATCH_LISTS, _BATCH_LISTS_OF_TEXT = 1 << 17, 1 << 14
# Fewer baskets than this are mostly read before the items to keep have to be chosen.
FEWEST_BASKETS_PREVIEWED = 300_000
_PREVIEWED_BASKETS = 50_000


class Queries(Protocol):
    def query(self, scan: str, gate: Gate = ...) -> Sql: ...


class Scanner(Protocol):
    """Gets the results of a source's queries, by their names. Python runs them; a SQL function relays them."""

    log: list[str]

    def fetch(self, scan: str, limit: int = 0) -> pa.Table: ...

    def read(self, scan: str, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        """Pass the result to `sink`, about so many rows at a time and from one thread at a time."""


class DirectScanner:
    def __init__(self, session: Session, queries: Queries) -> None:
        self.session, self.queries, self.log = session, queries, session.log

    def fetch(self, scan: str, limit: int = 0) -> pa.Table:
        return self.session.table(self.queries.query(scan, Gate.at(limit)))

    def read(self, scan: str, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self.session.stream(self.queries.query(scan), sink, batch_rows)


class DatabaseSource(LiveSource):
    def __init__(self, scanner: Scanner, seed: int, *, is_long: bool, must_sort: bool) -> None:
        self._scanner, self.seed, self.is_long, self.log = scanner, seed, is_long, scanner.log
        self._must_sort = must_sort
        self._figures: dict[str, int] = {}
        header = scanner.fetch("header")
        if first(header, "has_keyless_row"):
            raise keyless_row_error()
        self.codec = codec_of(header)
        self.coding = coding_of(header)
        self._labels: dict[str, list[str]] = {}
        self.total_weight = total_weight(header)

    @property
    def row_count(self) -> int:
        return self._figure("rows", "Counting the rows")

    @property
    def _fetch(self) -> Fetch:
        return lambda limit: drawn(self._scanner, self.codec, limit)

    @property
    def _basket_estimate(self) -> float | None:
        return self.row_count if not self.is_long else self._first_rows and self._first_rows.baskets

    @cached_property
    def _first_rows(self) -> BasketEstimate | None:
        keys = numbers_of(whole(self._scanner.fetch("first_keys").column(0)), np.int64)
        return estimate_baskets(keys, self.row_count) if len(keys) else None

    @property
    def sampling_cost(self) -> float:
        if self._must_sort:
            return max(_SORTED_SAMPLING_COST, super().sampling_cost)
        if self.coding is not None and len(self.coding.cuts) <= _MOST_COLUMNS_THAT_MERGE:
            return _SAVING_BY_MERGING * super().sampling_cost
        if (
            self.long_rows()
            and self.row_count >= FIRST_ROWS
            and self._first_rows
            and self._first_rows.rows_are_together
        ):
            return _COST_OF_DRAWING_NUMBERS if word_type(self.codec.plain_type) else _COST_OF_DRAWING_TEXT
        return super().sampling_cost

    def read(self, sink: Sink) -> None:
        self.read_batches(lambda lists, weights, _batch: sink(lists, weights))

    def read_batches(self, sink: Callable[[Lists, Int64s | None, pa.Table], None]) -> None:
        """Pass all the baskets to `sink`, and raise unless they add up to what another scan has counted.

        DuckDB 1.5 ends a reading without an error if anything else uses the connection.
        """
        # A long table's baskets have been counted only if they have weights. In parts, an order can be several.
        counts_rows = self.is_long and (self.total_weight is None or self.parts is not None)
        missing = self.row_count if counts_rows else self.basket_count()

        def take(batch: pa.Table) -> None:
            nonlocal missing
            lists, weights = self.codec.plain(batch["items"]), weights_in(batch)
            if counts_rows:
                missing -= int(rows_in_each(lists).sum())
            else:
                missing -= len(batch) if weights is None else int(weights.sum())
            sink(lists, weights, batch)

        # A batch of text must stay under Arrow's 2 GB, however long the baskets are.
        self._read("read", take, _BATCH_LISTS if word_type(self.codec.plain_type) else _BATCH_LISTS_OF_TEXT)
        if missing:
            raise SourceChangedError

    def labels_of(self, column: str) -> list[str]:
        if column not in self._labels:
            self._labels[column] = self._scanner.fetch(LABELS_OF + column).column(0).to_pylist()
        return self._labels[column]

    def preview(self) -> Lists | None:
        if (
            self.is_long
            or self._must_sort
            or self._reads_weights
            or self.row_count < FEWEST_BASKETS_PREVIEWED
        ):
            return None
        stride = max(self.row_count // _PREVIEWED_BASKETS, 1)
        return self.codec.plain(self._scanner.fetch("preview", stride).column(0))

    def long_rows(self) -> LongRows | None:
        return self if self.is_long and not self._reads_weights else None

    @property
    def _reads_weights(self) -> bool:
        return self.total_weight is not None or self.coding is not None

    def census(self) -> ItemCensus:
        observer().step("Counting the rows of each item")
        counted = self._scanner.fetch("census")
        hashes, rows = (numbers_of(whole(counted[name]), np.int64) for name in ("hash", "row_count"))
        return ItemCensus(self._plain_items(counted["item"]), hashes, rows)

    def read_rows(self, sink: Callable[[pa.Table], None], *, with_items: bool) -> None:
        def take(batch: pa.Table) -> None:
            if with_items:
                batch = batch.drop_columns("item").append_column("item", self._plain_items(batch["item"]))
            sink(with_plain_keys(batch))

        if with_items:
            self._read("rows_with_items", take, BATCH_ROWS // 4)
        else:
            self._read("hashed_rows", take, BATCH_ROWS)

    def _plain_items(self, items: pa.ChunkedArray) -> pa.ChunkedArray:
        return pa.chunked_array(map(self.codec.plain_items, items.chunks), self.codec.plain_type)

    def _read(self, scan: str, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        progress = Progress("Reading all the baskets", self._figures.get("rows", 0))

        def take(batch: pa.Table) -> None:
            if len(batch):
                sink(batch)
                progress.advance(len(batch))

        self._scanner.read(scan, take, batch_rows)

    def basket_count(self) -> int:
        if self.total_weight is not None:
            return self.total_weight
        return self._figure("basket_count", "Counting the baskets") if self.is_long else self.row_count

    def d_bound(self) -> int:
        return self._figure("d_bound", "Scanning for the d-bound")

    def item_count(self) -> int:
        return self._figure("item_count", "Counting the items")

    def fingerprint(self) -> int | None:
        queries = self._scanner.queries if isinstance(self._scanner, DirectScanner) else None
        is_copy = isinstance(queries, BasketQueries) and queries.table.is_copy
        return self._figure("fingerprint", "Reading the copy") if is_copy else None

    def counter(self, engine: str) -> Counter | None:
        # A SQL function is one fixed statement, and cannot hold a query for each level.
        if engine != "sql" or not isinstance(self._scanner, DirectScanner):
            return None
        queries = self._scanner.queries
        if not isinstance(queries, BasketQueries) or not queries.table.is_held_still:
            return None  # Each level would read it again, and might see other rows.
        read, is_text = queries.query("read"), self.codec.sql_type.startswith("VARCHAR")
        weighted = fill(
            "SELECT ${items} AS items, ${weight} AS weight FROM (${read})",
            weight=fill("weight" if self._reads_weights else "1"),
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


def coding_of(header: pa.Table) -> Coding | None:
    return Coding.from_json(first(header, "coding")) if "coding" in header.column_names else None


def drawn(scanner: Scanner, codec: ItemCodec, limit: int) -> Drawn:
    observer().step("Drawing a sample")
    return drawn_in(scanner.fetch("draw", limit), codec)


def drawn_in(table: pa.Table, codec: ItemCodec) -> Drawn:
    tickets = numbers_of(table.column("ticket").combine_chunks(), np.uint64)
    return Drawn(tickets, codec.plain(table.column("items")), weights_in(table))


def weights_in(baskets: pa.Table) -> Int64s | None:
    return numbers_of(whole(baskets["weight"]), np.int64) if "weight" in baskets.column_names else None
