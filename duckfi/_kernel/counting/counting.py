"""Counting given itemsets, on bitsets over a block of baskets at a time.

A few itemsets are counted together in all the baskets. Many are grouped by their rarest item, and each
group is counted in that item's baskets alone. An itemset reuses the intersections of the prefix that it
shares with the one before.
"""

from collections.abc import Callable, Iterator
from typing import Protocol

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, offsets_of, pooled, spans
from duckfi._base.progress import observer
from duckfi._kernel.counting.intersecting import BLOCK_WORDS, Jobs, Room, list_covers, run_jobs
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.labels import ABSENT, code_table, codes_in
from duckfi._kernel.data.ordering import lexicographic_order
from duckfi._kernel.data.projecting import projected
from duckfi._kernel.data.ranked import RankedBaskets, commonest_first
from duckfi._kernel.data.rows import SPAN_SIZE, Rows, code_counts
from duckfi._kernel.runtime.threads import share_out

GROUP_ITEMSETS = 1 << 15
# Grouping costs about as much, for each item of a basket or an itemset, as intersecting this many words.
GROUPING_COST = 100
# The work of one task, in intersected words.
_TASK_WORDS = 1 << 21
_WORDS_PER_BASKET = 128
_WORDS_PER_FILL = 16


class _Labelled(Protocol):
    @property
    def labels(self) -> pa.Array: ...

    @property
    def size(self) -> int: ...


def count(baskets: Baskets, itemsets: Itemsets) -> Int64s:
    """How many baskets hold each itemset. The two may have different labels."""

    def count_candidates(candidates: Rows) -> Int64s:
        counter = CandidateCounter(candidates, baskets.item_counts, len(baskets.weights), len(baskets.codes))
        return counter.count(baskets.rows, baskets.weights)

    return count_by(count_candidates, baskets, itemsets)


def count_by(count_candidates: Callable[[Rows], Int64s], baskets: _Labelled, itemsets: Itemsets) -> Int64s:
    """Count itemsets that have labels of their own.

    `count_candidates` is given the itemsets that are not empty and may occur, in the baskets' own codes.
    """
    rows = Rows(itemsets.offsets, itemsets.codes).recoded(codes_in(baskets.labels, itemsets.labels))
    observer().checkpoint()
    lengths = np.where(rows.lengths == itemsets.lengths, rows.lengths, ABSENT)
    counts = np.where(lengths == 0, baskets.size, 0)
    observer().checkpoint()
    chosen = np.flatnonzero(lengths > 0)
    if len(chosen):
        counts[chosen] = count_candidates(rows if len(chosen) == rows.height else rows.take(chosen))
    return counts


class CandidateCounter:
    """Arranges the candidates once, and counts them in any number of blocks of baskets.

    The last three arguments describe all those baskets together. They decide only the speed.
    """

    def __init__(self, candidates: Rows, item_counts: Int64s, row_total: int, item_total: int) -> None:
        self._label_count = len(item_counts)
        used = np.flatnonzero(code_counts(candidates.codes, self._label_count))
        words = (len(candidates.codes) + _WORDS_PER_FILL * len(used)) * (row_total // 64 + 1)
        self._is_together = words <= GROUPING_COST * (item_total + 2 * len(candidates.codes))
        self._candidates, self._order = candidates, np.arange(candidates.height)
        if not self._is_together:
            self._ranked_codes = commonest_first(used, item_counts)
            rarest_first = candidates.recoded(code_table(self._label_count, self._ranked_codes[::-1]))
            self._order = lexicographic_order(
                rarest_first, self._order, np.zeros(candidates.height, np.int64)
            )
            offsets, rarities = rarest_first.take(self._order)
            self._candidates = Rows(offsets, len(used) - 1 - rarities)

    def count(self, rows: Rows, weights: Int64s) -> Int64s:
        """The codes of a row may be in any order, and may repeat."""
        counts = np.empty(self._candidates.height, np.int64)
        counts[self._order] = (self._count_together if self._is_together else self._count_by_rarest_item)(
            rows, weights
        )
        return counts

    def _count_together(self, rows: Rows, weights: Int64s) -> Int64s:
        ranked = RankedBaskets.of(rows, weights, self._label_count, min_len=1)
        cover_offsets = np.array([0, len(ranked.occurrences)])
        cover_of = np.zeros(self._candidates.height, np.int64)
        return _count_in_covers(ranked, ranked.occurrences, cover_offsets, self._candidates, cover_of)

    def _count_by_rarest_item(self, rows: Rows, weights: Int64s) -> Int64s:
        rank_count, candidates = len(self._ranked_codes), self._candidates
        rows, weights = projected(
            rows, code_table(self._label_count, self._ranked_codes), rank_count, weights
        )
        ranked = RankedBaskets.of(rows, weights, rank_count, min_len=int(candidates.lengths.min()))
        batches = [
            ranked.occurrences[slice(*span)] for span in spans(offsets_of(ranked.lengths), 4 * SPAN_SIZE)
        ]
        cursors = np.zeros(rank_count, np.int64)
        _deliver(ranked, batches, cursors, np.empty(0, np.int64))
        cover_offsets = offsets_of(cursors)
        covers = pooled(cover_offsets[-1], np.int64)
        _deliver(ranked, batches, cover_offsets.copy(), covers)
        return _count_in_covers(
            ranked, covers, cover_offsets, candidates, candidates.codes[candidates.offsets[:-1]]
        )


def _deliver(ranked: RankedBaskets, batches: list[Int64s], cursors: Int64s, covers: Int64s) -> None:
    for batch in batches:
        observer().checkpoint()
        list_covers(ranked.ranks, batch, cursors, covers)


def _count_in_covers(
    ranked: RankedBaskets, covers: Int64s, cover_offsets: Int64s, candidates: Rows, cover_of: np.ndarray
) -> Int64s:
    """Count each candidate in its cover. The candidates of one cover are adjacent."""
    jobs = _plan_jobs(cover_offsets, cover_of)
    items = candidates.offsets[jobs.stop] - candidates.offsets[jobs.first]
    baskets = jobs.cover_stop - jobs.cover_first
    effort = items * (baskets // 64 + BLOCK_WORDS) + baskets * _WORDS_PER_BASKET
    ranks = ranked.rank_count + 1
    bitset_count = min(ranks, int(items.max(initial=0))) + int(candidates.lengths.max()) + 2
    shares: list[Int64s] = []

    def work(tasks: Iterator[tuple[int, int]]) -> None:
        counts = np.zeros(candidates.height, np.int64)
        shares.append(counts)
        room = Room(
            places=np.zeros(ranks, np.int64),
            wanted=pooled(ranks, np.int32),
            marks=pooled(ranks, np.int64),
            batch=ranked.new_batch_buffer(),
            bitsets=pooled(bitset_count * BLOCK_WORDS, np.int64),
            shifts=pooled(BLOCK_WORDS, np.int64),
        )
        for start, stop in tasks:
            run_jobs(ranked, covers, *candidates, jobs, start, stop, room, counts)

    share_out(spans(offsets_of(effort), _TASK_WORDS), work)
    return np.sum(shares, axis=0)


def _plan_jobs(cover_offsets: Int64s, cover_of: np.ndarray) -> Jobs:
    """One job for each group of candidates and each block of their cover."""
    is_first = np.diff(cover_of, prepend=ABSENT) != 0
    is_first[::GROUP_ITEMSETS] = True
    bounds = np.append(np.flatnonzero(is_first), len(cover_of))
    starts, stops = cover_offsets[cover_of[bounds[:-1]]], cover_offsets[cover_of[bounds[:-1]] + 1]
    block = 64 * BLOCK_WORDS
    blocks = (stops - starts + block - 1) // block
    group = np.repeat(np.arange(len(blocks)), blocks)
    cover_first = starts[group] + block * (np.arange(len(group)) - offsets_of(blocks)[group])
    return Jobs(bounds[group], bounds[group + 1], cover_first, np.minimum(cover_first + block, stops[group]))
