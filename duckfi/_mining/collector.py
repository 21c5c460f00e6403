"""Gathering the baskets of a source too large to hold, keeping only the items that are likely to matter."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from duckfi._mining.arrays import Batcher, Int64s, Lists, arrow_of, flattened, list_offsets
from duckfi._mining.baskets import Baskets
from duckfi._mining.labels import code_table, codes_in, sorted_labels
from duckfi._mining.numbering import number_values
from duckfi._mining.projecting import new_projection
from duckfi._mining.rows import Rows, occurrences
from duckfi._progress import observer

# Everything is held until this many items have arrived.
HELD_ITEMS = 1 << 21
PIECE_SIZE = 1 << 20


class _ItemTotals:
    """Sums counts by label. It merges its parts once they have doubled, so each is merged only a few times."""

    def __init__(self) -> None:
        self._parts: list[tuple[pa.Array, Int64s]] = []
        self._unmerged = 0

    def add(self, values: pa.Array, counts: Int64s) -> None:
        if self._parts and self._parts[-1][0].equals(values):
            self._parts[-1] = values, self._parts[-1][1] + counts
            return
        self._parts.append((values, counts))
        self._unmerged += len(values)
        if self._unmerged > PIECE_SIZE + len(self._parts[0][0]):
            self.result()

    def result(self) -> tuple[pa.Array, Int64s]:
        counts = np.concatenate([counts for _, counts in self._parts])
        seen = np.flatnonzero(counts)
        labels, codes = sorted_labels(
            pa.concat_arrays([values for values, _ in self._parts]).take(arrow_of(seen))
        )
        totals = np.zeros(len(labels) + 1, np.int64)  # The spare entry is for ABSENT.
        np.add.at(totals, codes, counts[seen])
        self._parts, self._unmerged = [(labels, totals[:-1])], 0
        return self._parts[0]


class Collector:
    """Takes baskets a batch at a time, from one thread at a time.

    Once a few million items have arrived, `keep_count` is given the number of baskets so far, and only the
    items that have reached the count that it returns are kept. That is a guess: the result holds every
    itemset of some count only if `highest_dropped_count` is below it. If not, use `second_pass`.
    """

    def __init__(self, keep_count: Callable[[int], int]) -> None:
        self._keep_count = keep_count
        self._batcher = Batcher(PIECE_SIZE)
        self._held: list[pa.Array] = []
        self._held_items = 0
        self._kept: pa.Array | None = None
        self._projection = new_projection(0)
        self._totals = _ItemTotals()
        self._is_counting = True
        self.highest_dropped_count = 0

    def add(self, lists: Lists) -> None:
        for piece in self._batcher.add(lists):
            self._take(piece)

    def finish(self) -> Baskets:
        """All the baskets that were added, cut down to the kept items."""
        for piece in self._batcher.flush():
            self._take(piece)
        if self._kept is None:
            return self._count_held()
        rows, weights = self._projection.result()
        baskets = Baskets(self._kept, *rows, weights)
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
        if self._kept is not None:
            self._project(piece)
            return
        self._held.append(piece)
        offsets = list_offsets(piece)
        self._held_items += int(offsets[-1] - offsets[0])
        if self._held_items >= HELD_ITEMS:
            self._choose_items()

    def _count_held(self) -> Baskets:
        held, self._held = self._held, []
        if len({piece.type for piece in held}) > 1:
            held = [piece.cast(pa.large_list(held[0].type.value_type)) for piece in held]
        baskets = Baskets.from_arrow(pa.chunked_array(held))
        self._totals.add(baskets.labels, baskets.item_counts)
        return baskets

    def _choose_items(self) -> None:
        baskets = self._count_held()
        kept = np.flatnonzero(baskets.item_counts >= self._keep_count(baskets.size))
        self._keep(baskets.labels, kept)
        self._projection.project(baskets.rows, code_table(len(baskets.labels), kept), baskets.weights)

    def _keep(self, labels: pa.Array, codes: np.ndarray) -> None:
        self._kept, self._projection = labels.take(arrow_of(codes)), new_projection(len(codes))

    def _project(self, piece: pa.Array) -> None:
        offsets, values = flattened(piece)
        slots, dictionary = number_values(values)
        if self._is_counting:
            self._totals.add(dictionary, occurrences(slots, len(dictionary)))
        self._projection.project(
            Rows(offsets, slots), codes_in(self._kept, dictionary), np.ones(len(piece), np.int64)
        )
