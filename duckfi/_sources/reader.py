"""Reading all the baskets of a source, whole or in parts, in memory that does not grow with them.

Lists are read in one scan. Where only frequent items matter, the first baskets and a preview suggest which to keep, and
the others are only counted.

Of a large long table, DuckDB first counts the rows of each item. That census shows which items are too rare to matter,
and whether any two share a hash. If none do, only each row's key and hash leave the database.
"""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Flags, Int32s, Int64s, Lists, arrow_of, numbers_of, whole, word_type
from duckfi._base.errors import SourceError
from duckfi._base.progress import Progress
from duckfi._duckdb.items import ItemCodec
from duckfi._kernel import Baskets
from duckfi._kernel.data.labels import ABSENT, codes_in, sorted_labels
from duckfi._kernel.runtime.threads import BackgroundTasks
from duckfi._kernel.streaming.collector import Collected, Collector, Keeping, Sink
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._sources.census import Census, codes_of_many, plain_items, words_in
from duckfi._sources.glimpse import Glimpse
from duckfi._sources.scans import Scan, Scanner, Traits
from duckfi._sources.weights import MOST_WEIGHT

if TYPE_CHECKING:
    from duckfi._sources.parts.base import Parts

# DuckDB groups a smaller table in less time than it takes to load the compiled code for its rows.
FEWEST_LONG_ROWS = 1 << 19
BATCH_ROWS = 1 << 18
# Where no support is given, as for the top k, the first reading keeps this many of the commonest items.
MOST_ITEMS_ON_A_GUESS = 65_535
# Keeping more items than this only for the sake of a note would cost too much.
MOST_ITEMS_FOR_A_GLIMPSE = 1 << 18
# A second reading keeps all the items, so that there is never a third.
_MOST_READINGS = 2
# Beyond this, a sum of weights might not fit in 64 bits.
_MOST_SUMMED_WEIGHT = 2.0**62
_BYTES = (pa.binary(), pa.large_binary(), pa.string(), pa.large_string())


@dataclass(frozen=True)
class Need:
    """What a reading of all the baskets is for. It may keep more than that, or guess wrong and keep less."""

    engine: str = "native"
    min_support: float = 0
    """The support that an item probably needs in order to matter, or 0 if that is not known."""
    items: pa.Array | None = None
    """The only items that matter, ascending. These are always kept."""
    is_whole: bool = False
    """Whether every item must be kept."""
    glimpse: Glimpse | None = None
    """Wants some of the baskets with all their items."""


def scans_of(traits: Traits) -> list[Scan]:
    """The scans that reading all the baskets may spend, in order."""
    readings = 1 if traits.is_divided else _MOST_READINGS
    if not traits.is_long:
        return [*([Scan.PREVIEW] if has_preview(traits) else []), *[Scan.LISTS] * readings]
    of_rows = [
        *[Scan.CENSUS] * (not traits.describes_items),
        *[Scan.SIGNATURE] * traits.has_signed_rows,
        *[Scan.HASHED_ROWS] * readings,
        *[Scan.ROWS_WITH_ITEMS] * readings,
    ]
    # If the rows show a fault in the weights, the check that names it comes before the lists.
    of_rows += [Scan.WEIGHTS] if traits.is_weighted else []
    keys = [Scan.KEY_COUNT] if traits.is_split and not traits.is_weighted else []
    return [*(of_rows if has_rows(traits) else []), *[Scan.LISTS] * readings, *keys]


def has_preview(traits: Traits) -> bool:
    return not (
        traits.is_long or traits.must_sort or traits.is_weighted or traits.is_coded or traits.is_divided
    )


def has_rows(traits: Traits) -> bool:
    """Whether the table can be read a row at a time, so that DuckDB need not group it."""
    return traits.is_long and not (traits.is_weighted and traits.is_divided)


def read_lists(
    scan: Callable[[Sink], None], label_type: pa.DataType, need: Need, preview: Baskets | None = None
) -> Collected:
    """Gather the baskets that `scan` passes to its sink."""
    keeping = None
    if need.items is not None:
        keeping = Keeping(need.items)
    elif need.min_support and not need.is_whole:
        keeping = Keeping(pa.nulls(0, label_type), need.min_support)
        keeping = keeping if preview is None else keeping.with_likely(preview)

    def tapped_scan(sink: Sink) -> None:
        def take(lists: Lists, weights: Int64s | None, parts: Int32s | None) -> None:
            sink(lists, weights, parts)
            if need.glimpse is not None and keeping is not None:
                need.glimpse.tap(lists, weights)

        scan(take)

    return Collector(label_type, keeping).collect(tapped_scan)


def read_batches(
    scanner: Scanner,
    scan: Scan,
    sink: Callable[[pa.Table], None],
    batch_rows: int,
    total: int,
    activity: str = "Reading all the baskets",
) -> None:
    """Pass a scan's rows to `sink`, and report how many of the `total` are done."""
    progress = Progress(activity, total)

    def take(batch: pa.Table) -> None:
        if len(batch):
            sink(batch)
            progress.advance(len(batch))

    scanner.read(scan, take, batch_rows)


class _Tally(NamedTuple):
    """What shows whether two scans met the same rows. The sums wrap around at 2^64."""

    rows: int
    hashes: int
    weights: int
    signatures: int

    @classmethod
    def of(cls, parts: "list[_Tally]") -> "_Tally":
        return cls(*(sum(part[field] for part in parts) % 2**64 for field in range(len(cls._fields))))


class RowReader:
    """Reads a long table a row at a time, and checks each reading against the census."""

    def __init__(
        self, scanner: Scanner, traits: Traits, codec: ItemCodec, parts: "Parts | None", census: Census
    ) -> None:
        self._scanner, self._codec, self._parts = scanner, codec, parts
        self._tries_signed_rows, self._has_distinct_hashes = (
            traits.has_signed_rows,
            census.has_distinct_hashes,
        )
        self._items, self._hashes, self._rows = census.items, census.hashes, census.rows
        self._has_weights, self._counts = census.has_weights, census.counts

    def read(self, need: Need) -> Collected | None:
        """Gather the rows into baskets. None if they are not those of the census, or have a fault in their weights."""
        if self._has_weights and self._counts.sum(dtype=np.float64) > _MOST_SUMMED_WEIGHT:
            return None
        is_kept = self._choice(need)
        if not self._has_distinct_hashes:
            return self._gathered(Scan.ROWS_WITH_ITEMS, is_kept)
        if self._tries_signed_rows:
            self._tries_signed_rows = False  # The statement holds one scan for the signature.
            # A fault may lie in rows that the caller cannot see. Any other comes again in the statement's own rows.
            with suppress(SourceError):
                if read := self._gathered(Scan.SIGNED_ROWS, is_kept):
                    return read
        return self._gathered(Scan.HASHED_ROWS, is_kept)

    def _choice(self, need: Need) -> Flags:
        """Choose the items to keep."""
        counts = self._counts
        if need.is_whole or (need.glimpse is not None and len(counts) <= MOST_ITEMS_FOR_A_GLIMPSE):
            return np.ones(len(counts), np.bool_)
        if need.items is not None:
            chunks = (codes_in(need.items, chunk.cast(need.items.type)) for chunk in self._items.chunks)
            return np.concatenate([np.empty(0, np.int32), *chunks]) != ABSENT
        if need.min_support:
            # Unless baskets repeat their items a lot, there are more baskets than any one item has rows.
            is_item = ~np.asarray(self._items.is_null(nan_is_null=True))
            return counts >= need.min_support * counts[is_item].max(initial=0) / 2
        is_kept = np.zeros(len(counts), np.bool_)
        is_kept[np.argsort(-counts)[:MOST_ITEMS_ON_A_GUESS]] = True
        return is_kept

    def _gathered(self, scan: Scan, is_kept: Flags) -> Collected | None:
        from duckfi._kernel.streaming.grouping import Grouper
        from duckfi._kernel.streaming.hashed_items import HashedItems
        from duckfi._kernel.streaming.parts import Marking

        kept, parts = np.flatnonzero(is_kept), self._parts
        labels, codes = sorted_labels(whole(self._items.take(arrow_of(kept))))
        of_code = np.empty(len(labels), np.int64)
        of_code[codes[codes != ABSENT]] = kept[codes != ABSENT]
        marking = Marking(1 if parts is None else len(parts), len(labels))
        if not marking.fits:
            return None
        hashed_items = (
            None
            if scan is Scan.ROWS_WITH_ITEMS
            else HashedItems(self._hashes[of_code], np.delete(self._hashes, of_code))
        )
        grouper, tallies = Grouper(has_weights=self._has_weights), list[_Tally]()

        def add(batch: pa.Table) -> None:
            hashes, weights = (
                words_in(batch, "hash"),
                words_in(batch, "weight") if self._has_weights else None,
            )
            places = None if parts is None else parts.places_in(batch)
            # A batch that is left out makes the tallies differ.
            if scan is Scan.SIGNED_ROWS and not _is_plain(batch["key"]):
                return
            if batch["key"].null_count or (weights is not None and batch["weight"].null_count):
                return
            if (weights is not None and weights.max() > MOST_WEIGHT) or (
                places is not None and places.min() < 0
            ):
                return
            if hashed_items is None:
                codes = codes_of_many(labels, whole(plain_items(batch["item"], self._codec)))
            else:
                codes = hashed_items.codes_of(hashes)
            keys, piece_sizes = keys_and_pieces(batch)
            codes = codes if places is None else marking.marked(places, codes)
            grouper.add(keys, codes, piece_sizes, weights)
            # This comes last, so that a batch that failed is not tallied.
            signatures = signature_in(batch) if scan is Scan.SIGNED_ROWS else 0
            weight = 0 if weights is None else int(weights.sum())
            tallies.append(_Tally(len(batch), int(hashes.sum()), weight, signatures))

        batch_rows = BATCH_ROWS // 4 if hashed_items is None else BATCH_ROWS
        with BackgroundTasks[None]() as tasks:
            read_batches(self._scanner, scan, partial(tasks.start, add), batch_rows, int(self._rows.sum()))
            tasks.wait()
        if not self._is_all(scan, _Tally.of(tallies)):
            return None
        store = grouper.finish()
        if grouper.has_torn_basket or (parts is not None and self._rows.sum() != parts.census.rows.sum()):
            return None
        baskets = SpooledBaskets(
            labels, self._counts[of_code], store if parts is None else marking.divided(store)
        )
        return Collected(baskets, int(self._counts[~is_kept].max(initial=0)), store.size)

    def _is_all(self, scan: Scan, read: _Tally) -> bool:
        """Whether a reading met the very rows that the census counted."""
        weights = int(self._counts.sum()) if self._has_weights else 0
        counted = _Tally(int(self._rows.sum()), int(self._hashes @ self._rows), weights, read.signatures)
        is_all = read == _Tally.of([counted])
        if scan is Scan.SIGNED_ROWS:
            return is_all and read.signatures == self._scanner.fetch(Scan.SIGNATURE).column(0)[0].as_py()
        return is_all


def signature_in(batch: pa.Table) -> int:
    """The share of some signed rows in their signature."""
    from duckfi._kernel.streaming.hashed_items import signature_of

    if "rest" in batch.column_names:
        return signature_of(words_in(batch, "rest"), words_in(batch, "hash"), is_hashed=True)
    key_type = word_type(batch["key"].type)
    if key_type is None:  # The cursor sees another table of that name.
        return 0
    return signature_of(numbers_of(whole(batch["key"]), key_type), words_in(batch, "hash"), is_hashed=False)


def _is_plain(keys: pa.ChunkedArray) -> bool:
    return keys.type in _BYTES or word_type(keys.type) is not None


def keys_and_pieces(batch: pa.Table) -> tuple[pa.Array, Int64s]:
    """The keys of some rows, and the sizes of their pieces. Only the rows of one piece were neighbours in the source.

    The kernel reads keys straight from their buffers, as words or as bytes with offsets. They come as neither if a CTE
    hides a table whose key has another type.
    """
    keys = batch["key"]
    piece_sizes = np.array([len(chunk) for chunk in keys.chunks if len(chunk)], np.int64)
    return whole(keys if _is_plain(keys) else keys.cast(pa.large_string())), piece_sizes
