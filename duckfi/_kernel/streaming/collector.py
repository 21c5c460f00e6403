"""Gathering baskets that arrive as lists, keeping only the items that are likely to matter."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from duckfi._base.progress import observer
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import codes_in
from duckfi._kernel.data.masks import MaskProjection, Sieve
from duckfi._kernel.data.numbering import Numbered, number_values
from duckfi._kernel.data.projecting import Projection, new_projection
from duckfi._kernel.data.rows import Rows, code_counts
from duckfi._kernel.runtime.arrays import (
    Batcher,
    Int32s,
    Int64s,
    Lists,
    arrow_of,
    chunked,
    flattened,
    list_offsets,
    numbers_of,
)
from duckfi._kernel.runtime.threads import BackgroundTasks
from duckfi._kernel.streaming.store import BlockStore, SpooledBaskets
from duckfi._kernel.streaming.totals import ItemTotals

# Everything is held until this many items have arrived.
HELD_ITEMS = 1 << 21
PIECE_SIZE = 1 << 20
# Equal baskets are merged until the distinct ones take this many bytes. From then on, all go to a store.
MOST_MERGED_BYTES = 24 << 20
# Integers whose range is narrower than this index a sieve as they are, with no need to be numbered.
_WIDEST_SIEVE = 1 << 21
_SIFTED_TYPES = {pa.int32(): np.int32, pa.int64(): np.int64}


class Collector:
    """Takes baskets a batch at a time, from one thread at a time.

    Once a few million items have arrived, `choose_items` is given the baskets so far, and returns the ascending
    labels to keep. The other items are only counted. So the result holds every itemset of some count if
    `highest_dropped_count` is below that count. If it is not, use `second_pass`.

    An item that a basket repeats is counted again. So the counts are upper bounds, and the same in every pass
    over the same baskets, in whatever order those come.
    """

    def __init__(self, choose_items: Callable[[Baskets], pa.Array]) -> None:
        self._choose_items = choose_items
        self._batcher = Batcher(PIECE_SIZE)
        self._held: list[tuple[pa.Array, Int64s | None]] = []
        self._held_items = 0
        # The weights of the baskets that the batcher still has. None if all are 1.
        self._waiting_weights: Int64s | None = None
        self._kept: pa.Array | None = None
        self._merged: Projection | None = None
        self._store = BlockStore()
        self._sieve: Sieve | None = None
        self._totals = ItemTotals()
        self._background = BackgroundTasks(1)
        self.highest_dropped_count = 0

    def add(self, lists: Lists, weights: Int64s | None = None) -> None:
        """Either all the baskets come with weights, or none do."""
        if weights is not None:
            waiting = self._waiting_weights
            self._waiting_weights = weights if waiting is None else np.concatenate([waiting, weights])
        for piece in self._batcher.add(lists):
            self._take(piece)

    def finish(self) -> Baskets | SpooledBaskets:
        """All the baskets that were added, cut down to the kept items."""
        for piece in self._batcher.flush():
            self._take(piece)
        self._background.wait()
        if self._kept is None:
            return self._held_baskets()
        self._count_sifted(self._kept.type)
        labels, totals = self._totals.result()
        places = codes_in(labels, self._kept)
        self.highest_dropped_count = int(np.delete(totals, places[places >= 0]).max(initial=0))
        if self._merged is None:
            return SpooledBaskets(self._kept, np.append(totals, 0)[places], self._store)
        rows, weights = self._merged.result()
        return Baskets(self._kept, *rows, weights)

    def second_pass(self, min_count: int) -> "Collector":
        """After `finish`, a fresh collector for the same source that keeps the items of this count."""
        labels, totals = self._totals.result()
        needed = labels.take(arrow_of(np.flatnonzero(totals >= min_count)))
        return Collector(lambda _so_far: needed)

    def _take(self, piece: pa.Array) -> None:
        observer().checkpoint()
        weights = None
        if self._waiting_weights is not None:
            weights, self._waiting_weights = np.split(self._waiting_weights, [len(piece)])
        if self._kept is not None:
            self._background.start(lambda: self._cut_down(piece, weights))
            return
        self._held.append((piece, weights))
        offsets = list_offsets(piece)
        self._held_items += int(offsets[-1] - offsets[0])
        if self._held_items >= HELD_ITEMS:
            self._start_dropping()

    def _held_baskets(self) -> Baskets:
        pieces = [piece for piece, _ in self._held]
        if len({piece.type for piece in pieces}) > 1:
            pieces = [piece.cast(pa.large_list(pieces[0].type.value_type)) for piece in pieces]
        weights = [own for _, own in self._held if own is not None]
        return Baskets.from_arrow(chunked(pieces), np.concatenate(weights) if weights else None)

    def _start_dropping(self) -> None:
        so_far, held, self._held = self._held_baskets(), self._held, []
        for piece, weights in held:
            self._count_lists(piece, weights)
        self._kept = self._choose_items(so_far).cast(so_far.labels.type)
        self._merged = new_projection(len(self._kept))
        # A sieve tallies rows, whatever their weights.
        if isinstance(self._merged, MaskProjection) and self._waiting_weights is None:
            self._sieve = _sieve_for(self._kept, so_far.labels)
        self._keep(so_far.rows, codes_in(self._kept, so_far.labels), so_far.weights)

    def _cut_down(self, piece: pa.Array, weights: Int64s | None) -> None:
        offsets, values = flattened(piece)
        if self._sieve is None or values.null_count or not isinstance(self._merged, MaskProjection):
            slots, dictionary = self._count_lists(piece, weights)
            self._keep(Rows(offsets, slots), codes_in(self._kept, dictionary), weights)
            return
        sieve, words = self._sieve, numbers_of(values, _SIFTED_TYPES[values.type])
        self._merged.sift(offsets, words, np.ones(len(piece), np.int64), sieve)
        if sieve.tallies[-1]:
            sieve.tallies[-1] = 0
            is_outside = np.subtract(words, sieve.base, dtype=np.int64).view(np.uint64) >= sieve.width
            self._count(arrow_of(words[is_outside], values.type))
        self._stop_merging_if_large()

    def _keep(self, rows: Rows, table: Int32s, weights: Int64s | None = None) -> None:
        if self._merged is None:
            self._store.add(rows.translated(table), weights)
        else:
            self._merged.project(rows, table, np.ones(rows.height, np.int64) if weights is None else weights)
            self._stop_merging_if_large()

    def _stop_merging_if_large(self) -> None:
        if self._merged is not None and self._merged.nbytes > MOST_MERGED_BYTES:
            self._store.add(*self._merged.result())
            self._merged = None

    def _count_lists(self, piece: pa.Array, weights: Int64s | None) -> Numbered:
        offsets, values = flattened(piece)
        if weights is None:
            return self._count(values)
        slots, dictionary = numbered = number_values(values)
        self._totals.add(dictionary, Rows(offsets, slots).tally(weights, len(dictionary)))
        return numbered

    def _count(self, values: pa.Array) -> Numbered:
        slots, dictionary = numbered = number_values(values)
        self._totals.add(dictionary, code_counts(slots, len(dictionary)))
        return numbered

    def _count_sifted(self, item_type: pa.DataType) -> None:
        if self._sieve is not None:
            seen = np.flatnonzero(self._sieve.tallies)
            words = (seen + self._sieve.base).astype(_SIFTED_TYPES[item_type])
            self._totals.add(arrow_of(words, item_type), self._sieve.tallies[seen])
        self._sieve = None


def _sieve_for(kept: pa.Array, seen: pa.Array) -> Sieve | None:
    if kept.type not in _SIFTED_TYPES or not len(seen):
        return None
    kept_words, seen_words = (numbers_of(labels, _SIFTED_TYPES[kept.type]) for labels in (kept, seen))
    ends = [int(word) for words in (kept_words, seen_words) if len(words) for word in words[[0, -1]]]
    width = max(ends) - min(ends) + 1
    # Twice the range so far, because identifiers tend to grow.
    return Sieve(kept_words, np.arange(len(kept)), min(ends), 2 * width) if width < _WIDEST_SIEVE else None
