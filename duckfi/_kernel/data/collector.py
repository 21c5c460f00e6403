"""Gathering the baskets of a source too large to hold, keeping only the items that are likely to matter."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from duckfi._base.progress import observer
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import code_table, codes_in
from duckfi._kernel.data.masks import MaskProjection, Sieve
from duckfi._kernel.data.numbering import Numbered, number_values
from duckfi._kernel.data.projecting import new_projection
from duckfi._kernel.data.rows import Rows, occurrences
from duckfi._kernel.data.totals import ItemTotals
from duckfi._kernel.runtime.arrays import (
    Batcher,
    Lists,
    arrow_of,
    chunked,
    flattened,
    list_offsets,
    numbers_of,
)
from duckfi._kernel.runtime.threads import Sideline, usable_cpus

# Everything is held until this many items have arrived.
HELD_ITEMS = 1 << 21
PIECE_SIZE = 1 << 20
# Integers whose range is narrower than this index a sieve as they are, with no need to be numbered.
_WIDEST_SIEVE = 1 << 21
_SIFTED_TYPES = {pa.int32(): np.int32, pa.int64(): np.int64}


class Collector:
    """Takes baskets a batch at a time, from one thread at a time.

    Once a few million items have arrived, `keep_count` is given the baskets so far, and only the
    items that have reached the count that it returns are kept. That is a guess: the result holds every
    itemset of some count only if `highest_dropped_count` is below it. If not, use `second_pass`.
    """

    def __init__(self, keep_count: Callable[[Baskets], int]) -> None:
        self._keep_count = keep_count
        self._batcher = Batcher(PIECE_SIZE)
        self._held: list[pa.Array] = []
        self._held_items = 0
        self._kept: pa.Array | None = None
        self._projection = new_projection(0)
        self._sieve: Sieve | None = None
        self._totals = ItemTotals()
        self._is_counting = True
        self._sideline = Sideline()
        self.highest_dropped_count = 0

    def add(self, lists: Lists) -> None:
        for piece in self._batcher.add(lists):
            self._take(piece)

    def finish(self) -> Baskets:
        """All the baskets that were added, cut down to the kept items."""
        for piece in self._batcher.flush():
            self._take(piece)
        self._sideline.wait()
        if self._kept is None:
            return self._count_held()
        rows, weights = self._projection.result()
        baskets = Baskets(self._kept, *rows, weights)
        self._count_sifted(self._kept.type)
        labels, totals = self._totals.result()
        # The totals count an item again where a basket repeats it. For the kept items, the truth is known.
        kept = codes_in(labels, self._kept)
        totals[kept] = baskets.item_counts
        self.highest_dropped_count = int(np.delete(totals, kept).max(initial=0))
        return baskets

    def second_pass(self, min_count: int) -> "Collector":
        """After `finish`, a fresh collector for the same source that keeps the items of this count."""
        labels, totals = self._totals.result()
        collector = Collector(self._keep_count)
        collector._keep(labels, np.flatnonzero(totals >= min_count))
        collector._totals.add(labels, totals.copy())
        collector._is_counting = False
        return collector

    def _take(self, piece: pa.Array) -> None:
        observer().checkpoint()
        if self._kept is None:
            self._hold(piece)
        elif usable_cpus() == 1:
            self._project(piece)
        else:
            self._sideline.start(lambda: self._project(piece))

    def _hold(self, piece: pa.Array) -> None:
        self._held.append(piece)
        offsets = list_offsets(piece)
        self._held_items += int(offsets[-1] - offsets[0])
        if self._held_items >= HELD_ITEMS:
            self._choose_items()

    def _count_held(self) -> Baskets:
        held, self._held = self._held, []
        if len({piece.type for piece in held}) > 1:
            held = [piece.cast(pa.large_list(held[0].type.value_type)) for piece in held]
        baskets = Baskets.from_arrow(chunked(held))
        self._totals.add(baskets.labels, baskets.item_counts)
        return baskets

    def _choose_items(self) -> None:
        baskets = self._count_held()
        kept = np.flatnonzero(baskets.item_counts >= self._keep_count(baskets))
        self._keep(baskets.labels, kept)
        self._projection.project(baskets.rows, code_table(len(baskets.labels), kept), baskets.weights)

    def _keep(self, labels: pa.Array, codes: np.ndarray) -> None:
        self._kept, self._projection = labels.take(arrow_of(codes)), new_projection(len(codes))
        if len(labels) and labels.type in _SIFTED_TYPES:
            words = numbers_of(labels, _SIFTED_TYPES[labels.type])
            width = int(words[-1]) - int(words[0]) + 1
            if width < _WIDEST_SIEVE and isinstance(self._projection, MaskProjection):
                # Twice the range so far, because identifiers tend to grow.
                self._sieve = Sieve(words[codes], np.arange(len(codes)), int(words[0]), 2 * width)

    def _project(self, piece: pa.Array) -> None:
        offsets, values = flattened(piece)
        weights = np.ones(len(piece), np.int64)
        if self._sieve is None or values.null_count or not isinstance(self._projection, MaskProjection):
            slots, dictionary = self._count(values)
            self._projection.project(Rows(offsets, slots), codes_in(self._kept, dictionary), weights)
            return
        sieve, words = self._sieve, numbers_of(values, _SIFTED_TYPES[values.type])
        self._projection.sift(offsets, words, weights, sieve)
        if sieve.tallies[-1]:
            sieve.tallies[-1] = 0
            is_outside = np.subtract(words, sieve.base, dtype=np.int64).view(np.uint64) >= sieve.width
            self._count(arrow_of(words[is_outside], values.type))

    def _count(self, values: pa.Array) -> Numbered:
        slots, dictionary = numbered = number_values(values)
        if self._is_counting:
            self._totals.add(dictionary, occurrences(slots, len(dictionary)))
        return numbered

    def _count_sifted(self, item_type: pa.DataType) -> None:
        if self._sieve is not None and self._is_counting:
            seen = np.flatnonzero(self._sieve.tallies)
            words = (seen + self._sieve.base).astype(_SIFTED_TYPES[item_type])
            self._totals.add(arrow_of(words, item_type), self._sieve.tallies[seen])
        self._sieve = None
