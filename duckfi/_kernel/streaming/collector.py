"""Gathering baskets that arrive as lists: in memory if they are few, and otherwise in a store."""

import math
from collections.abc import Callable
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import (
    Batcher,
    Int32s,
    Int64s,
    Lists,
    arrow_of,
    chunked,
    flattened,
    list_offsets,
    numbers_of,
    whole,
)
from duckfi._base.progress import observer
from duckfi._kernel.data.baskets import Baskets, encode
from duckfi._kernel.data.labels import codes_in, sorted_labels
from duckfi._kernel.data.masks import MaskProjection, Sieve
from duckfi._kernel.data.numbering import Numbered, number_values
from duckfi._kernel.data.projecting import Projection, new_projection
from duckfi._kernel.data.rows import Rows, code_counts
from duckfi._kernel.runtime.threads import BackgroundTasks
from duckfi._kernel.streaming.parts import add_in_parts
from duckfi._kernel.streaming.store import Batch, BlockStore, SpooledBaskets

# Everything is held until this many items have arrived.
HELD_ITEMS = 1 << 21
PIECE_SIZE = 1 << 20
# A thread merges equal baskets until the distinct ones take this many bytes. From then on, all go to the store.
MOST_MERGED_BYTES = 24 << 20
# Integers whose range is narrower than this index a sieve as they are, with no need to be numbered.
_WIDEST_SIEVE = 1 << 21
_SIFTED_TYPES = {pa.int32(): np.int32, pa.int64(): np.int64}
_FEWEST_MERGED_TOTALS = 1 << 20


Sink = Callable[[Lists, Int64s | None, Int32s | None], None]
"""Takes some baskets, their weights unless each is 1, and their parts if there are any."""


class Collected(NamedTuple):
    """All the baskets. An item that was dropped from them is in at most `highest_dropped_count`."""

    baskets: Baskets | SpooledBaskets
    highest_dropped_count: int = 0
    undivided_size: int | None = None
    """How many baskets there were before they were divided into parts, if that is known."""


class Keeping(NamedTuple):
    """Which items to keep: these, and any that look as if they reach the support."""

    items: pa.Array
    min_support: float | None = None

    def with_likely(self, some: Baskets) -> "Keeping":
        """Add the items that are frequent in these baskets, or nearly so."""
        if self.min_support is None:
            return self
        count = math.ceil(self.min_support * some.size)
        # There is room for chance, and for items that are more frequent in the rest.
        lowered = int(min(count * 2 / 3, count - 4 * math.sqrt(count)))
        likely = some.labels.take(arrow_of(np.flatnonzero(some.item_counts >= lowered)))
        return self._replace(items=sorted_labels(pa.concat_arrays([likely, self.items.cast(likely.type)]))[0])


class _Piece(NamedTuple):
    lists: pa.Array
    weights: Int64s | None
    parts: Int32s | None


class Collector:
    """Gathers baskets that come a batch at a time.

    Once a few million items have arrived, `keeping` chooses among them, and the others are from then on only counted.
    Without it, all the items are kept. Baskets that come with parts must be collected so.
    """

    def __init__(self, label_type: pa.DataType, keeping: Keeping | None = None) -> None:
        self._label_type, self._keeping = label_type, keeping
        self._batcher, self._tasks, self._store = Batcher(PIECE_SIZE), BackgroundTasks[None](), BlockStore()
        # The weights and the parts of the baskets that the batcher still has.
        self._waiting: list[np.ndarray | None] = [None, None]
        self._held: list[_Piece] | None = []
        self._held_items = 0
        self._numbered: list[tuple[Batch, pa.Array, Int64s]] = []
        self._cutters: SimpleQueue[_Cutter] = SimpleQueue()

    def collect(self, scan: Callable[[Sink], None]) -> Collected:
        """Gather the baskets that `scan` passes to its sink, from one thread at a time."""
        with self._tasks:
            scan(self._add)
            return self._finish()

    def _add(self, lists: Lists, weights: Int64s | None, parts: Int32s | None) -> None:
        """Either all the baskets come with weights, or none do. The same goes for parts."""
        self._waiting = [
            new if old is None else np.concatenate([old, new])
            for old, new in zip(self._waiting, (weights, parts), strict=True)
        ]
        for piece in self._batcher.add(lists):
            self._take(piece)

    def _finish(self) -> Collected:
        for piece in self._batcher.flush():
            self._take(piece)
        if self._held is not None:
            return Collected(self._in_memory(self._held))
        self._tasks.wait()
        return Collected(self._with_all_items()) if self._keeping is None else self._with_kept_items()

    def _take(self, lists: pa.Array) -> None:
        observer().checkpoint()
        weights, parts = (None if one is None else one[: len(lists)] for one in self._waiting)
        self._waiting = [None if one is None else one[len(lists) :] for one in self._waiting]
        pieces = [_Piece(lists, weights, parts)]
        if self._held is not None:
            first, last = list_offsets(lists)[[0, -1]].tolist()
            self._held, self._held_items = self._held + pieces, self._held_items + last - first
            if self._held_items < HELD_ITEMS and parts is None:
                return
            pieces, self._held = self._held, None
            if self._keeping is not None:
                self._choose_items(self._keeping, self._in_memory(pieces))
        for piece in pieces:
            self._tasks.start(self._store_whole if self._keeping is None else self._cut_down, piece)

    def _in_memory(self, pieces: list[_Piece]) -> Baskets:
        lists = [piece.lists for piece in pieces] or [pa.nulls(0, pa.list_(self._label_type))]
        if len({one.type for one in lists}) > 1:
            lists = [one.cast(pa.large_list(lists[0].type.value_type)) for one in lists]
        weights = [piece.weights for piece in pieces if piece.weights is not None]
        return Baskets.from_arrow(chunked(lists), np.concatenate(weights) if weights else None)

    def _store_whole(self, piece: _Piece) -> None:
        """Number the piece by a dictionary of its own. The dictionaries are merged at the end."""
        (labels, rows), store = encode(piece.lists), self._store
        _, weights, parts = piece
        batch = store.add(rows, weights) if parts is None else add_in_parts(store, rows, weights, parts)
        counts = code_counts(rows.codes, len(labels)) if weights is None else rows.tally(weights, len(labels))
        self._numbered.append((batch, labels, counts))

    def _with_all_items(self) -> SpooledBaskets:
        labels, codes = sorted_labels(whole(pa.chunked_array([own for _, own, _ in self._numbered])))
        totals = np.zeros(len(labels), np.int64)
        for batch, own, counts in self._numbered:
            batch.table, codes = codes[: len(own)], codes[len(own) :]
            totals[batch.table] += counts
        return SpooledBaskets(labels, totals, self._store)

    def _choose_items(self, keeping: Keeping, first: Baskets) -> None:
        kept = keeping.with_likely(first).items.cast(first.labels.type)
        for _ in range(self._tasks.width):
            self._cutters.put(_Cutter(kept, first.labels, self._store))

    def _cut_down(self, piece: _Piece) -> None:
        cutter = self._cutters.get()
        try:
            cutter.add(piece.lists, piece.weights)
        finally:
            self._cutters.put(cutter)

    def _with_kept_items(self) -> Collected:
        first, *others = (self._cutters.get() for _ in range(self._tasks.width))
        for other in others:
            first.absorb(other)
        return first.finish()


class _Cutter:
    """Cuts baskets down to the kept items for one thread at a time, and counts all the items.

    An item that a basket repeats is counted again, so the counts are upper bounds.
    """

    def __init__(self, kept: pa.Array, seen: pa.Array, store: BlockStore) -> None:
        self._kept, self._store = kept, store
        self._merged: Projection | None = new_projection(len(kept))
        self._sieve = _sieve_for(kept, seen) if isinstance(self._merged, MaskProjection) else None
        self._totals, self._unmerged_totals = [(kept, np.zeros(len(kept), np.int64))], 0

    def add(self, lists: pa.Array, weights: Int64s | None) -> None:
        (offsets, values), sieve = flattened(lists), self._sieve
        # A sieve tallies rows, whatever their weights.
        if sieve and weights is None and not values.null_count and isinstance(self._merged, MaskProjection):
            words = numbers_of(values, _SIFTED_TYPES[values.type])
            self._merged.sift(offsets, words, np.ones(len(lists), np.int64), sieve)
            if sieve.tallies[-1]:
                sieve.tallies[-1] = 0
                is_outside = np.subtract(words, sieve.base, dtype=np.int64).view(np.uint64) >= sieve.width
                self._count(arrow_of(words[is_outside], values.type))
        else:
            slots, dictionary = self._count(values, offsets, weights)
            self._keep(Rows(offsets, slots), codes_in(self._kept, dictionary), weights)
        if self._merged is not None and self._merged.nbytes > MOST_MERGED_BYTES:
            self._stop_merging()

    def absorb(self, other: "_Cutter") -> None:
        self._totals.append(other._merged_totals())
        if other._merged is None:
            self._stop_merging()
        else:
            rows, weights = other._merged.result()
            self._keep(rows, np.arange(len(self._kept), dtype=np.int32), weights)

    def finish(self) -> Collected:
        labels, totals = self._merged_totals()
        places = codes_in(labels, self._kept)
        highest_dropped = int(np.delete(totals, places[places >= 0]).max(initial=0))
        if self._merged is None:
            return Collected(
                SpooledBaskets(self._kept, np.append(totals, 0)[places], self._store), highest_dropped
            )
        rows, weights = self._merged.result()
        return Collected(Baskets(self._kept, *rows, weights), highest_dropped)

    def _keep(self, rows: Rows, table: Int32s, weights: Int64s | None) -> None:
        if self._merged is None:
            self._store.add(rows.translated(table), weights)
        else:
            self._merged.project(rows, table, np.ones(rows.height, np.int64) if weights is None else weights)

    def _stop_merging(self) -> None:
        if self._merged is not None:
            self._store.add(*self._merged.result())
            self._merged = None

    def _count(
        self, values: pa.Array, offsets: Int64s | None = None, weights: Int64s | None = None
    ) -> Numbered:
        slots, dictionary = numbered = number_values(values)
        if offsets is None or weights is None:
            counts = code_counts(slots, len(dictionary))
        else:
            counts = Rows(offsets, slots).tally(weights, len(dictionary))
        if self._totals[-1][0].equals(dictionary):
            counts += self._totals.pop()[1]
        else:
            self._unmerged_totals += len(dictionary)
        self._totals.append((dictionary, counts))
        if self._unmerged_totals > _FEWEST_MERGED_TOTALS + len(self._totals[0][0]):  # They have doubled.
            self._merged_totals()
        return numbered

    def _merged_totals(self) -> tuple[pa.Array, Int64s]:
        """Each item so far, and its count."""
        if sieve := self._sieve:
            seen = np.flatnonzero(sieve.tallies)
            words = (seen + sieve.base).astype(_SIFTED_TYPES[self._kept.type])
            self._totals.append((arrow_of(words, self._kept.type), sieve.tallies[seen]))
            sieve.tallies[seen] = 0
        counts = np.concatenate([counts for _, counts in self._totals])
        seen = np.flatnonzero(counts)
        labels, codes = sorted_labels(
            pa.concat_arrays([values for values, _ in self._totals]).take(arrow_of(seen))
        )
        totals = np.zeros(len(labels) + 1, np.int64)  # The spare entry is for ABSENT.
        np.add.at(totals, codes, counts[seen])
        self._totals, self._unmerged_totals = [(labels, totals[:-1])], 0
        return self._totals[0]


def _sieve_for(kept: pa.Array, seen: pa.Array) -> Sieve | None:
    if kept.type not in _SIFTED_TYPES or not len(seen):
        return None
    kept_words, seen_words = (numbers_of(labels, _SIFTED_TYPES[kept.type]) for labels in (kept, seen))
    ends = [int(word) for words in (kept_words, seen_words) if len(words) for word in words[[0, -1]]]
    width = max(ends) - min(ends) + 1
    # Twice the range so far, because identifiers tend to grow.
    return Sieve(kept_words, np.arange(len(kept)), min(ends), 2 * width) if width < _WIDEST_SIEVE else None
