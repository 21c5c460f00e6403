"""Frequent itemsets from a few passes over a store, after Toivonen (1996).

The first pass counts all items and pairs. A sample then suggests which longer itemsets are frequent, and the
second pass counts those with their border: the other itemsets whose subsets are all suggested. An itemset
that was not counted holds one of the border. So if none of the border is frequent, nothing is missing; if one
is, another pass goes on from there. The sample decides only how many passes it takes.
"""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from duckfi._kernel.counting.counting import CandidateCounter, count
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.ranked import commonest_first
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s
from duckfi._kernel.streaming.levels import Level, TooManyCandidatesError
from duckfi._kernel.streaming.pairs import MOST_CELLS_OF_A_THREAD, frequent_pairs
from duckfi._kernel.streaming.store import Block, SpooledBaskets, joined_blocks

MOST_CANDIDATES = 4_000_000
_MOST_PASSES_FOR_PAIRS = 12
# Each candidate has a fixed cost in each block. So for many candidates, blocks are joined up to this many items.
_ITEMS_FOR_A_CANDIDATE, _LARGEST_BLOCK = 30, 1 << 22
# The threshold is worth this many baskets of the sample, unless that would make it over a tenth of the store.
_SAMPLE_COUNT, _LARGEST_SAMPLE_SHARE, _LARGEST_SAMPLE = 150, 0.1, 500_000
# A frequent itemset falls this many standard deviations short in the sample about once in 4,000 times.
MARGIN_DEVIATIONS = 3.5


class _Counted(NamedTuple):
    level: Level
    counts: Int64s


def counted_in_one_pass(baskets: SpooledBaskets, candidates: Rows) -> Int64s:
    """How many baskets hold each candidate, which is a set of codes and not empty."""
    store = baskets.store
    counter = CandidateCounter(candidates, baskets.count_bounds, store.row_total, store.item_total)
    block_items = min(_ITEMS_FOR_A_CANDIDATE * candidates.height, _LARGEST_BLOCK)
    shares: list[Int64s] = []

    def work(blocks: Iterator[Block]) -> None:
        counts = np.zeros(candidates.height, np.int64)
        shares.append(counts)
        for rows, weights in joined_blocks(blocks, block_items):
            counts += counter.count(rows, weights)

    store.share_out("Counting itemsets", work)
    return np.sum(shares, axis=0)


def lowered_for(sample: Baskets, share: float) -> float:
    """The count that an itemset with this support is very likely to reach in the sample."""
    expected = share * sample.size
    return max(expected - MARGIN_DEVIATIONS * math.sqrt(expected), expected / 3, 1)


class PassSearch:
    """The itemsets that reach `min_count`, hold all the `required` codes, and hold no others but `free` ones.

    The levels leave the required items out, and number the free ones from the rarest. An itemset is then
    joined only with commoner items, of which there are few.
    """

    def __init__(self, baskets: SpooledBaskets, free: np.ndarray, required: Int32s, min_count: int) -> None:
        self._baskets, self._required, self._min_count = baskets, required, min_count
        self._code_of_item = commonest_first(free, baskets.count_bounds)[::-1]
        self._levels: list[_Counted] = []

    def run(self, max_len: int, kind: str) -> Itemsets:
        """In no particular order. Raises `TooManyCandidatesError` where passes are the wrong way."""
        most_free = max_len - len(self._required)
        # Whether an itemset is closed or maximal shows in those that are one item longer.
        longest = most_free if kind == "all" else most_free + 1
        self._count_short_levels(longest)
        while self._levels[-1].level.length < longest and self._frequent(-1).any():
            self._count_longer_levels(longest)
        lengths = range(0 if len(self._required) else 1, min(most_free + 1, len(self._levels)))
        chosen = {length: self._of_kind(length, kind) for length in lengths}
        rows = [self._as_codes(self._levels[length].level.items[chosen[length]]) for length in lengths]
        counts = np.concatenate([self._levels[length].counts[chosen[length]] for length in lengths])
        return Itemsets(self._baskets.labels, *stacked(rows), counts)

    def _frequent(self, length: int) -> Flags:
        return self._levels[length].counts >= self._min_count

    def _count_short_levels(self, longest: int) -> None:
        """The required items alone, with one free item, and with two."""
        empty, items = Level.of_empty_set(), Level.of_items(len(self._code_of_item))
        (holders,) = self._count([empty]) if len(self._required) else [np.array([self._baskets.size])]
        self._levels.append(_Counted(empty, holders))
        if longest < 2:
            self._levels.append(_Counted(items, *self._count([items])))
            return
        if len(items) ** 2 / 2 > _MOST_PASSES_FOR_PAIRS * MOST_CELLS_OF_A_THREAD:
            raise TooManyCandidatesError
        found = frequent_pairs(self._baskets.store, self._ranked, len(items), self._min_count)
        # Ranks run from the commonest item, so the order of the cells is the reverse of the levels' order.
        firsts, seconds = (len(items) - 1 - ranks[::-1] for ranks in (found.higher, found.lower))
        counts, is_pair, item_counts = found.counts[::-1], firsts != seconds, np.zeros(len(items), np.int64)
        item_counts[firsts[~is_pair]] = counts[~is_pair]
        self._levels.append(_Counted(items, item_counts))
        self._levels.append(_Counted(Level.of_pairs(firsts[is_pair], seconds[is_pair]), counts[is_pair]))

    def _count_longer_levels(self, longest: int) -> None:
        """One pass. It settles at least one more level, and nearly always all of them."""
        levels = [self._levels[-1].level.extended(self._frequent(-1), MOST_CANDIDATES)]
        suggested: list[Flags] = []
        while levels[-1].length < longest and len(levels[-1]):
            suggested.append(self._suggested(levels[-1]))
            levels.append(levels[-1].extended(suggested[-1], MOST_CANDIDATES - sum(map(len, levels))))
        for place, counts in enumerate(self._count(levels)):
            self._levels.append(_Counted(levels[place], counts))
            if place < len(suggested) and (self._frequent(-1) & ~suggested[place]).any():
                return  # The border is frequent here, so the levels above lack some candidates.

    def _of_kind(self, length: int, kind: str) -> Flags:
        chosen = self._frequent(length)
        if kind != "all" and length + 1 < len(self._levels):
            (longer, longer_counts), is_frequent = self._levels[length + 1], self._frequent(length + 1)
            subsets = longer.subsets[is_frequent]
            if kind == "closed":
                subsets = subsets[self._levels[length].counts[subsets] == longer_counts[is_frequent, None]]
            chosen[subsets] = False
        return chosen

    def _count(self, levels: list[Level]) -> list[Int64s]:
        candidates = stacked([self._as_codes(level.items) for level in levels])
        counts = (
            counted_in_one_pass(self._baskets, candidates) if candidates.height else np.empty(0, np.int64)
        )
        return np.split(counts, np.cumsum([len(level) for level in levels])[:-1])

    def _suggested(self, level: Level) -> Flags:
        itemsets = Itemsets(
            self._baskets.labels, *self._as_codes(level.items), np.zeros(len(level), np.int64)
        )
        return count(self._sample, itemsets) >= lowered_for(
            self._sample, self._min_count / self._baskets.size
        )

    @cached_property
    def _sample(self) -> Baskets:
        share = min(_SAMPLE_COUNT / self._min_count, _LARGEST_SAMPLE_SHARE)
        size = min(math.ceil(share * self._baskets.size), _LARGEST_SAMPLE)
        in_pairs = self._code_of_item[self._levels[2].level.items.ravel()]
        return self._baskets.sample(np.union1d(in_pairs, self._required), size)

    def _as_codes(self, items: Int32s) -> Rows:
        required = np.broadcast_to(self._required, (len(items), len(self._required)))
        codes = np.sort(np.hstack([self._code_of_item[items], required]).astype(np.int32))
        return Rows(np.arange(len(codes) + 1) * codes.shape[1], codes.ravel())

    def _ranked(self, block: Block) -> Block:
        """The baskets that hold the required items, as ascending sets of the free items' ranks."""
        rows, weights = block
        if len(self._required):
            required = rows.recoded(code_table(len(self._baskets.labels), self._required))
            chosen = np.flatnonzero(required.lengths == len(self._required))
            rows, weights = rows.take(chosen), weights[chosen]
        return Block(rows.recoded(self._rank_of_code), weights)

    @cached_property
    def _rank_of_code(self) -> Int32s:
        return code_table(len(self._baskets.labels), self._code_of_item[::-1])
