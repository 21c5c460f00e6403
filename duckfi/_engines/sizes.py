"""Counting itemsets by the size of their baskets, for the test against chance."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Flags, Int32s, Int64s
from duckfi._base.lazy import cached_property
from duckfi._base.progress import Progress, observer
from duckfi._engines.levelwise import Counter
from duckfi._kernel.counting.counting import CandidateCounter
from duckfi._kernel.data.labels import ABSENT, code_table, codes_in
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.streaming.parts import add_in_parts
from duckfi._kernel.streaming.store import Block, BlockStore, joined_blocks
from duckfi._kernel.ties.anchored import AnchoredCounter, anchors_of
from duckfi._kernel.ties.by_size import BySize, OfOneSize
from duckfi._kernel.ties.meetings import HEADER_CELLS, Visitor, visit_meetings
from duckfi._model.coding import split_label

# Baskets are sorted by size, and counted, about this many items at a time.
BLOCK_ITEMS = 1 << 21
# Bitsets take about as long as this many looks at an anchored itemset for each item of the baskets.
MOST_LOOKS_FOR_AN_ITEM = 16


@dataclass(frozen=True, eq=False)
class RankedItems:
    """The items that take part, numbered from the commonest: rank r is `labels[codes[r]]`.

    In an attribute table, further ranks follow: a *marker* for each column that is sometimes blank. A row holds
    the marker if it has a value there, even an excluded one.
    """

    labels: pa.Array
    codes: Int64s
    column_of_code: Int32s | None
    """None unless the baskets are the rows of an attribute table."""
    marker_of_code: Int32s
    """ABSENT where the item's column has none."""

    @classmethod
    def of(cls, labels: pa.Array, counts: Int64s, usable: Flags, table_rows: int | None) -> "RankedItems":
        """Rank the items.

        `table_rows` is given for an attribute table. Otherwise the counts may be too high, but not for 0.
        """
        held = np.flatnonzero(usable & (counts > 0))
        codes = held[np.argsort(-counts[held], kind="stable")]
        if table_rows is None:
            return cls(labels, codes, None, np.full(len(labels), ABSENT, np.int32))
        numbers: dict[str, int] = {}
        names = ((split_label(label) or (label,))[0] for label in labels.to_pylist())
        columns = np.array([numbers.setdefault(name, len(numbers)) for name in names], np.int32)
        filled = np.zeros(len(numbers), np.int64)
        np.add.at(filled, columns, counts)
        has_marker = (filled < table_rows) & np.isin(np.arange(len(numbers)), columns[codes])
        markers = np.where(has_marker, len(codes) + np.cumsum(has_marker) - 1, ABSENT).astype(np.int32)
        return cls(labels, codes, columns, markers[columns])

    def __len__(self) -> int:
        return len(self.codes)

    @cached_property
    def rank_count(self) -> int:
        """The number of ranks, with the markers."""
        return max(len(self), int(self.marker_of_code.max(initial=ABSENT)) + 1)

    @cached_property
    def rank_of_code(self) -> Int32s:
        return code_table(len(self.labels), self.codes)

    def ranks_of(self, labels: pa.Array) -> Int32s:
        """ABSENT for a label that takes no part."""
        return np.append(self.rank_of_code, np.int32(ABSENT))[codes_in(self.labels, labels)]

    def sets_of(self, baskets: Rows) -> Rows:
        """Baskets of codes, as ascending sets of ranks."""
        if self.rank_count == len(self):
            return baskets.recoded(self.rank_of_code)
        twice = np.column_stack([baskets.codes, baskets.codes + np.int32(len(self.labels))]).ravel()
        return Rows(2 * baskets.offsets, twice).recoded(np.append(self.rank_of_code, self.marker_of_code))


class SizeCounter(ABC):
    """Counts sets of the ranks of `items`. A basket's size is its number of ranks."""

    items: RankedItems

    @abstractmethod
    def count(self, itemsets: Rows) -> BySize:
        """Count itemsets by size.

        The itemsets are ascending sets, the shortest first. All the baskets hold the empty one.
        """


class PairCounter(SizeCounter):
    """Counts itemsets by size, knows the counts of all the items, and can go through all their pairs."""

    by_rank: BySize
    """A row for each rank, and a last one for all the baskets."""

    @abstractmethod
    def visit_meetings(self, ranks: Int32s, visitor: Visitor) -> None:
        """Pass the meetings of these ascending ranks to the visitor, even if a rank has none."""

    @abstractmethod
    def _count_longer(self, itemsets: Rows) -> BySize:
        """Count one or more itemsets, each of two ranks or more."""

    def count(self, itemsets: Rows) -> BySize:
        empty, short = np.searchsorted(itemsets.lengths, [1, 2]).tolist()
        singles = itemsets.codes[itemsets.offsets[empty] : itemsets.offsets[short]]
        if not short and itemsets.height:
            return self._count_longer(itemsets)
        known = self.by_rank.take(np.append(np.full(empty, self.items.rank_count), singles))
        if short == itemsets.height:
            return known
        return BySize.stacked([known, self._count_longer(itemsets.take(np.arange(short, itemsets.height)))])


class ClusterCounter(Counter, Protocol):
    """Counts baskets that never reach this process, whatever the engine."""

    def by_size(self, items: RankedItems) -> PairCounter: ...


class QuickCounter(SizeCounter):
    """Counts a few itemsets in baskets that are in memory. It spends no time on preparing them."""

    def __init__(self, baskets: Block, items: RankedItems) -> None:
        self.items, self._sets, self._weights = items, items.sets_of(baskets.rows), baskets.weights

    def count(self, itemsets: Rows) -> BySize:
        lengths, empty = self._sets.lengths, int((itemsets.lengths == 0).sum())
        of_size = np.zeros(lengths.max(initial=0) + 1, np.int64)
        np.add.at(of_size, lengths, self._weights)
        sizes = np.flatnonzero(of_size)
        counter = AnchoredCounter(itemsets.between(empty, itemsets.height), self.items.rank_count)
        lines = np.zeros((len(sizes), itemsets.height - empty), np.int64)
        counter.add_to(lines, self._sets, self._weights, code_table(len(of_size), sizes))
        counts = np.hstack([np.repeat(of_size[sizes, None], empty, axis=1), lines]).T
        rows, places = np.nonzero(counts)
        offsets = np.searchsorted(rows, np.arange(itemsets.height + 1))
        return BySize(offsets, sizes[places].astype(np.int32), counts[rows, places])


class StoredPairCounter(PairCounter):
    """Sorts the baskets of a store by size into a store of its own, and makes passes over that."""

    def __init__(self, store: BlockStore, items: RankedItems) -> None:
        self.items, self._sorted = items, BlockStore()
        store.share_out("Sorting the baskets by size", self._sort)
        self._of_size = {size: self._sorted.part(size) for size in self._sorted.parts}
        self._copied_cells = np.zeros(items.rank_count, np.int64)
        tallies = map_tasks(self._tallied, list(self._of_size))
        for size, ranks, counts in tallies:
            rows = np.minimum(counts[:-1], self._of_size[size].row_total)
            self._copied_cells[ranks[:-1]] += rows * (size + HEADER_CELLS)
        self.by_rank = BySize.of(items.rank_count + 1, tallies)

    def visit_meetings(self, ranks: Int32s, visitor: Visitor) -> None:
        counts = self.by_rank.totals[:-1]
        visit_meetings(self._sorted.blocks, counts, self._copied_cells, ranks, visitor)

    def in_codes(self) -> BlockStore:
        """The sorted baskets, which are quicker to mine than the first store's. There must be no markers."""
        return self._sorted.translated(self.items.codes.astype(np.int32))

    def _sort(self, blocks: Iterator[Block]) -> None:
        as_sets = (Block(self.items.sets_of(rows), weights) for rows, weights in blocks)
        for sets, weights in joined_blocks(as_sets, BLOCK_ITEMS):
            add_in_parts(
                self._sorted, sets, None if (weights == 1).all() else weights, sets.lengths.astype(np.int32)
            )

    def _tallied(self, size: int) -> OfOneSize:
        counts = np.zeros(self.items.rank_count + 1, np.int64)
        for sets, weights in self._blocks_of(size):
            counts += sets.tally(weights, len(counts))
        counts[-1] = self._of_size[size].size
        return OfOneSize.of(size, counts)

    def _blocks_of(self, size: int) -> Iterator[Block]:
        for block in self._of_size[size].blocks():
            observer().checkpoint()
            yield block

    def _count_longer(self, itemsets: Rows) -> BySize:
        rank_count, counts = self.items.rank_count, self.by_rank.totals[:-1]
        looks = counts[anchors_of(itemsets)].sum(dtype=np.float64)
        is_anchored = looks <= MOST_LOOKS_FOR_AN_ITEM * counts.sum(dtype=np.float64)
        parts = self._of_size.values()
        totals = sum(part.row_total for part in parts), sum(part.item_total for part in parts)
        # Counts that never rise keep the ranks in their order, so that no basket has to be sorted again.
        falling = np.minimum.accumulate(counts)
        counter = (
            AnchoredCounter(itemsets, rank_count)
            if is_anchored
            else CandidateCounter(itemsets, falling, *totals)
        )
        sizes = [size for size in self._of_size if size >= itemsets.offsets[1] - itemsets.offsets[0]]
        progress = Progress("Counting by size", len(sizes))

        def count_in(size: int) -> OfOneSize:
            found = np.zeros(itemsets.height, np.int64)
            for sets, weights in joined_blocks(self._blocks_of(size), 0 if is_anchored else BLOCK_ITEMS):
                if isinstance(counter, AnchoredCounter):
                    counter.add_to(found[None], sets, weights, np.zeros(size + 1, np.int32))
                else:
                    found += counter.count(sets, weights)
            progress.advance(1)
            return OfOneSize.of(size, found)

        return BySize.of(itemsets.height, map_tasks(count_in, sizes))
