"""Baskets in DuckDB."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import (
    Int64s,
    Lists,
    chunked,
    joined,
    list_offsets,
    numbers_of,
    whole,
    word_type,
)
from duckfi._base.errors import SourceChangedError
from duckfi._base.lazy import cached_property
from duckfi._base.progress import observer
from duckfi._duckdb.computed import check_amount_type, is_amount_type
from duckfi._duckdb.expressions import expression_of
from duckfi._duckdb.items import ItemCodec
from duckfi._engines.levelwise import Counter
from duckfi._engines.sql_counter import SqlCounter
from duckfi._kernel import Baskets
from duckfi._kernel.data.labels import ABSENT, codes_in
from duckfi._kernel.streaming.collector import Collected, Sink
from duckfi._model.coding import Coding
from duckfi._model.options import Reading, options_in
from duckfi._sampling.stream import Drawn
from duckfi._sources import reader, weights
from duckfi._sources.base import USUAL_SAMPLING_COST, LiveSource, keyless_row_error
from duckfi._sources.basket_estimate import FIRST_ROWS, BasketEstimate, estimate_baskets
from duckfi._sources.census import Census
from duckfi._sources.costly.scanner import ServerScanner
from duckfi._sources.queries import AS_BYTES, BasketQueries
from duckfi._sources.reader import Need, RowReader
from duckfi._sources.scans import DirectScanner, Scan, Scanner, Traits
from duckfi.sql import fill

if TYPE_CHECKING:
    from duckfi._kernel.amounts.ledger import Ledger

# Numbering by a sort costs more than exact mining does, until memory runs short.
_SORTED_SAMPLING_COST = 100
# A long table that keeps each basket's rows together is counted with no grouping, but a draw still groups its rows.
_COST_OF_DRAWING_NUMBERS, _COST_OF_DRAWING_TEXT = 7, 14
# Counting a server's table has to fetch every row, which takes longer than mining them does.
_COST_OF_DRAWING_ON_A_SERVER = 4
# A table is taken to have at most this many times the rows that its server expects. A mistake costs only time.
_MOST_UNDERESTIMATE = 2
# Rows of a few columns mostly repeat, and GROUP BY ALL then counts them this many times as fast as lists are counted.
_MOST_COLUMNS_THAT_MERGE, _SAVING_BY_MERGING = 7, 30
_BATCH_LISTS, _BATCH_LISTS_OF_TEXT = 1 << 17, 1 << 14
# Fewer baskets than this are mostly read before the items to keep have to be chosen.
FEWEST_BASKETS_PREVIEWED = 300_000
_PREVIEWED_BASKETS = 50_000
_ACTIVITIES = {
    Scan.ROW_COUNT: "Counting the rows",
    Scan.BASKET_COUNT: "Counting the baskets",
    Scan.KEY_COUNT: "Counting the baskets",
    Scan.ITEM_COUNT: "Counting the items",
    Scan.D_BOUND: "Scanning for the d-bound",
    Scan.FINGERPRINT: "Reading the copy",
}


def opening_scans(traits: Traits, *, may_draw: bool) -> tuple[list[Scan], list[Scan]]:
    """The scans that a source spends before any draw or reading: those that it is sure to, and those that it may."""
    if traits.is_stored_sample:
        return [], []
    estimate = [Scan.FIRST_KEYS] if traits.is_long and may_draw else []
    size = Scan.PARTS if traits.is_divided else Scan.ROW_COUNT
    return [size, *estimate, *[Scan.CENSUS] * traits.describes_items], [
        Scan.WEIGHTS
    ] if traits.is_weighted else []


class DatabaseSource(LiveSource):
    honours = frozenset(options_in(Reading))

    def __init__(self, scanner: Scanner, traits: Traits, seed: int, reading: Reading) -> None:
        self.scanner, self._traits, self.seed, self.log = scanner, traits, seed, scanner.log
        self.is_long = traits.is_long
        self._server = scanner if isinstance(scanner, ServerScanner) else None
        self._figures: dict[Scan, int] = {}
        self._labels: dict[str, list[str]] = {}
        self._total_weight: int | None = None
        header = scanner.fetch(Scan.HEADER)
        if first(header, "has_keyless_row"):
            raise keyless_row_error()
        self.codec, self.coding = codec_of(header), coding_of(header)
        self._census: Census | None = None
        self._ledger: Ledger | None = None
        self._amount_type = first(header, "amount_type") if traits.has_amounts else ""
        if reading.value is not None and not is_amount_type(self._amount_type):  # Only a CTE gets this far.
            check_amount_type(expression_of("value", reading.value), self._amount_type)
        self._weight_column = first(header, "weight_column") if traits.is_weighted else ""
        # Checking the weights of a long table takes a grouping, which a reading of its rows can do without.
        if traits.is_weighted and (traits.is_divided or not self._is_read_by_rows):
            self._weigh()

    @property
    def row_count(self) -> int:
        return self.figure(Scan.ROW_COUNT) if self.parts is None else int(self.parts.census.rows.sum())

    @property
    def total_weight(self) -> int | None:
        return self._weigh() if self._is_unweighed else self._total_weight

    @property
    def _is_unweighed(self) -> bool:
        return self._traits.is_weighted and self._total_weight is None

    def _weigh(self) -> int:
        """Check all the weights, and return their total."""
        self._total_weight = weights.total_weight(self.scanner.fetch(Scan.WEIGHTS))
        return self._total_weight

    def _fetch(self, limit: int) -> Drawn:
        return drawn(self.scanner, self.codec, limit)

    @property
    def _basket_estimate(self) -> float | None:
        return self.row_count if not self.is_long else self._first_rows and self._first_rows.baskets

    @cached_property
    def _first_rows(self) -> BasketEstimate | None:
        return estimate_baskets(self._first_keys, self.row_count) if len(self._first_keys) else None

    @cached_property
    def _first_keys(self) -> Int64s:
        return numbers_of(whole(self.scanner.fetch(Scan.FIRST_KEYS).column(0)), np.int64)

    @property
    def sampling_cost(self) -> float:
        if self._server:
            return _COST_OF_DRAWING_ON_A_SERVER * super().sampling_cost / USUAL_SAMPLING_COST
        if self._traits.must_sort:
            return max(_SORTED_SAMPLING_COST, super().sampling_cost)
        if self.coding is not None and len(self.coding.cuts) <= _MOST_COLUMNS_THAT_MERGE:
            return _SAVING_BY_MERGING * super().sampling_cost
        if self._traits.is_weighted and not self._is_unweighed:
            return super().sampling_cost
        if (
            self.is_long
            and self.row_count >= FIRST_ROWS
            and self._first_rows
            and self._first_rows.rows_are_together
        ):
            return _COST_OF_DRAWING_NUMBERS if word_type(self.codec.plain_type) else _COST_OF_DRAWING_TEXT
        return USUAL_SAMPLING_COST

    def is_worth_sampling(self, baskets: float) -> bool:
        """Whether a draw is the quicker. If few baskets are stored, that shows without a scan for their weights."""
        if self._is_plainly_too_small(baskets):
            return False
        if self._is_unweighed and baskets * self.sampling_cost >= (self._basket_estimate or self.row_count):
            return False
        if self._is_unweighed:
            self._weigh()
        return super().is_worth_sampling(baskets)

    def _is_plainly_too_small(self, baskets: float) -> bool:
        """Whether a server's estimate shows that a draw will not pay, which spares the server a count of its rows."""
        if not self._server or self._traits.is_weighted or not self._server.likely_rows:
            return False
        rows = _MOST_UNDERESTIMATE * self._server.likely_rows
        has_keys = self.is_long and len(self._first_keys)
        most = estimate_baskets(self._first_keys, rows).baskets if has_keys else rows
        return most < baskets * self.sampling_cost

    def labels_of(self, column: str) -> list[str]:
        if column not in self._labels:
            self._labels[column] = self.scanner.fetch(Scan.LABELS, column=column).column(0).to_pylist()
        return self._labels[column]

    @property
    def census(self) -> Census:
        if self._census is None:
            observer().step("Counting the rows of each item")
            self._census = Census(self.scanner.fetch(Scan.CENSUS), self.codec)
        return self._census

    def ledger(self, items: pa.Array) -> "Ledger":
        from duckfi._sources.amounts import read_ledger

        items = items.cast(self.codec.plain_type)
        if self._ledger is None or ABSENT in codes_in(self._ledger.labels, items):
            self._ledger = read_ledger(self, self._traits, items, self._amount_type, self._census)
        return self._ledger

    @property
    def preview(self) -> Baskets | None:
        return None if self._last_read else self._preview

    @cached_property
    def _preview(self) -> Baskets | None:
        if not reader.has_preview(self._traits) or self.row_count < max(FEWEST_BASKETS_PREVIEWED, 1):
            return None
        lists = self.scanner.fetch(Scan.PREVIEW, max(self.row_count // _PREVIEWED_BASKETS, 1)).column(0)
        return Baskets.from_arrow(self.codec.plain(lists)) if len(lists) else None

    def basket_count(self) -> int:
        if self.total_weight is not None:
            return self.total_weight
        return self.figure(Scan.BASKET_COUNT) if self.is_long else self.row_count

    def figure(self, scan: Scan) -> int:
        if scan not in self._figures:
            observer().step(_ACTIVITIES[scan])
            self._figures[scan] = int(self.scanner.fetch(scan).column(0)[0].as_py())
        return self._figures[scan]

    def fingerprint(self) -> int | None:
        return self.figure(Scan.FINGERPRINT) if self.own_queries and self.own_queries.table.is_copy else None

    @property
    def own_queries(self) -> BasketQueries | None:
        """The queries of its scans, if it runs them itself. A SQL function has fixed them in its statement."""
        queries = self.scanner.queries if isinstance(self.scanner, DirectScanner) else None
        return queries if isinstance(queries, BasketQueries) else None

    def _read(self, need: Need) -> Collected | Counter:
        if self._server:
            self._server.on_copy()  # The copy's rows are sooner counted than the server's.
        if need.engine == "sql" and (counter := self._sql_counter()):
            return counter
        if self._row_reader is not None:
            read = self._row_reader.read(need)
            if read is not None and self._is_unweighed and read.baskets.size <= weights.MOST_WEIGHT:
                self._total_weight = weights.noted(self._weight_column, read.baskets.size)
            if read is not None and not self._is_unweighed:
                return read
            self._row_reader = None  # The source has changed since the census, or a weight is at fault.
        preview = self.preview if need.min_support and not need.is_whole else None
        return reader.read_lists(self._scan_lists, self.codec.plain_type, need, preview)

    @property
    def _is_read_by_rows(self) -> bool:
        return reader.has_rows(self._traits) and self.row_count >= reader.FEWEST_LONG_ROWS

    @cached_property
    def _row_reader(self) -> RowReader | None:
        if not self._is_read_by_rows:
            return None
        return RowReader(self.scanner, self._traits, self.codec, self.parts, self.census)

    def _scan_lists(self, sink: Sink) -> None:
        """Pass all the baskets to `sink`, and raise unless they add up to what another scan has counted.

        DuckDB 1.5 ends a reading without an error if anything else uses the connection.
        """
        # A long table's baskets have been counted only if they have weights. In parts, an order can be several.
        counts_rows = self.is_long and (self.total_weight is None or self.parts is not None)
        missing = self.row_count if counts_rows else self.basket_count()

        def take(batch: pa.Table) -> None:
            nonlocal missing
            lists, own_weights = self.codec.plain(batch["items"]), weights_in(batch)
            if counts_rows:
                missing -= int(rows_in_each(lists).sum())
            else:
                missing -= len(batch) if own_weights is None else int(own_weights.sum())
            places = None if self.parts is None else self.parts.places_in(batch)
            if places is not None and places.min() < 0:
                raise SourceChangedError
            sink(lists, own_weights, places)

        # A batch of text must stay under Arrow's 2 GB, however long the baskets are.
        batch_rows = _BATCH_LISTS if word_type(self.codec.plain_type) else _BATCH_LISTS_OF_TEXT
        reader.read_batches(self.scanner, Scan.LISTS, take, batch_rows, self._figures.get(Scan.ROW_COUNT, 0))
        if missing:
            raise SourceChangedError

    def _sql_counter(self) -> Counter | None:
        """Make a counter that runs a query for each level, if all of those are sure to see the same rows."""
        queries, is_text = self.own_queries, self.codec.sql_type.startswith("VARCHAR")
        if queries is None or not queries.table.is_held_still:
            return None
        assert isinstance(self.scanner, DirectScanner)
        weighted = fill(
            "SELECT ${items} AS items, ${weight} AS weight FROM (${lists})",
            weight=fill("1" if self.total_weight is None and self.coding is None else "weight"),
            items=AS_BYTES if is_text else fill("items"),
            lists=queries.lists(),
        )
        return SqlCounter(self.scanner.session.table, weighted, self.codec, as_bytes=is_text)


def first(table: pa.Table, column: str) -> Any:
    return table.column(column)[0].as_py()


def codec_of(header: pa.Table) -> ItemCodec:
    return ItemCodec(header.column("example").chunk(0).values, first(header, "item_type"))


def coding_of(header: pa.Table) -> Coding | None:
    return Coding.from_json(first(header, "coding")) if "coding" in header.column_names else None


def drawn(scanner: Scanner, codec: ItemCodec, limit: int) -> Drawn:
    observer().step("Drawing a sample")
    return drawn_in(scanner.fetch(Scan.DRAW, limit), codec)


def drawn_in(table: pa.Table, codec: ItemCodec) -> Drawn:
    tickets = numbers_of(table.column("ticket").combine_chunks(), np.uint64)
    return Drawn(tickets, codec.plain(table.column("items")), weights_in(table))


def weights_in(baskets: pa.Table) -> Int64s | None:
    return numbers_of(whole(baskets["weight"]), np.int64) if "weight" in baskets.column_names else None


def rows_in_each(baskets: Lists) -> Int64s:
    """Count the rows of each basket, where DuckDB has gathered a long table into lists. It keeps NULL in them."""
    return joined([np.diff(list_offsets(chunk)) for chunk in chunked([baskets]).chunks], np.int64)
