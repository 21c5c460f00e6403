"""Counting given itemsets, on bitsets over a block of baskets at a time.

A few itemsets are counted together in all the baskets. Many are grouped by their rarest item, and each
group is counted in that item's baskets alone. An itemset reuses the intersections of the prefix that it
shares with the one before.
"""

from collections.abc import Iterator

import numpy as np

from duckfi._base.progress import observer
from duckfi._kernel.counting.intersecting import BLOCK_WORDS, Block, Jobs, list_covers, run_jobs
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.database import Database, commonest_first, ranked_database
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.labels import ABSENT, code_table, codes_in
from duckfi._kernel.data.ordering import lexicographic_order
from duckfi._kernel.data.rows import SPAN_SIZE, Rows, occurrences
from duckfi._kernel.runtime.arrays import Int64s, offsets_of, pooled, spans
from duckfi._kernel.runtime.threads import share_out

GROUP_ITEMSETS = 1 << 15
# Grouping costs about as much, for each item of a basket or an itemset, as intersecting this many words.
GROUPING_COST = 100
# The work of one task, in intersected words.
_TASK_WORDS = 1 << 21
_WORDS_PER_BASKET = 128
_WORDS_PER_FILL = 16


def count(baskets: Baskets, itemsets: Itemsets) -> Int64s:
    """How many baskets hold each itemset. The two may have different labels."""
    rows = Rows(itemsets.offsets, itemsets.codes).recoded(codes_in(baskets.labels, itemsets.labels))
    observer().checkpoint()
    lengths = np.where(rows.lengths == itemsets.lengths, rows.lengths, ABSENT)
    counts = np.where(lengths == 0, baskets.size, 0)
    observer().checkpoint()
    chosen = np.flatnonzero(lengths > 0)
    if len(chosen) == 0:
        return counts
    candidates = rows if len(chosen) == rows.height else rows.take(chosen)
    distinct = np.count_nonzero(occurrences(candidates.codes, len(baskets.labels)))
    words = (len(candidates.codes) + _WORDS_PER_FILL * distinct) * (len(baskets.weights) // 64 + 1)
    is_few = words <= GROUPING_COST * (len(baskets.codes) + 2 * len(candidates.codes))
    counts[chosen] = (_count_together if is_few else _count_by_rarest_item)(baskets, candidates)
    return counts


def _count_together(baskets: Baskets, candidates: Rows) -> Int64s:
    database = Database.of(baskets.rows, baskets.weights, len(baskets.labels), min_len=1)
    cover_offsets = np.array([0, len(database.occurrences)])
    return _count_in_covers(
        database, database.occurrences, cover_offsets, candidates, np.zeros(candidates.height, np.int64)
    )


def _count_by_rarest_item(baskets: Baskets, candidates: Rows) -> Int64s:
    label_count = len(baskets.labels)
    ranked = commonest_first(np.flatnonzero(occurrences(candidates.codes, label_count)), baskets.item_counts)
    rarest_first = candidates.recoded(code_table(label_count, ranked[::-1]))
    order = lexicographic_order(
        rarest_first, np.arange(candidates.height), np.zeros(candidates.height, np.int64)
    )
    offsets, rarities = rarest_first.take(order)
    candidates = Rows(offsets, len(ranked) - 1 - rarities)

    database = ranked_database(baskets, ranked, min_len=1)
    batches = [
        database.occurrences[slice(*span)] for span in spans(offsets_of(database.lengths), 4 * SPAN_SIZE)
    ]
    cursors = np.zeros(len(ranked), np.int64)
    _deliver(database, batches, cursors, np.empty(0, np.int64))
    cover_offsets = offsets_of(cursors)
    covers = pooled(cover_offsets[-1], np.int64)
    _deliver(database, batches, cover_offsets.copy(), covers)

    counts = np.empty(candidates.height, np.int64)
    counts[order] = _count_in_covers(
        database, covers, cover_offsets, candidates, candidates.codes[offsets[:-1]]
    )
    return counts


def _deliver(database: Database, batches: list[Int64s], cursors: Int64s, covers: Int64s) -> None:
    for batch in batches:
        observer().checkpoint()
        list_covers(database.ranks, batch, cursors, covers)


def _count_in_covers(
    database: Database, covers: Int64s, cover_offsets: Int64s, candidates: Rows, cover_of: np.ndarray
) -> Int64s:
    """Count each candidate in its cover. The candidates of one cover are adjacent."""
    jobs = _plan_jobs(cover_offsets, cover_of)
    items = candidates.offsets[jobs.stop] - candidates.offsets[jobs.first]
    baskets = jobs.cover_stop - jobs.cover_first
    effort = items * (baskets // 64 + BLOCK_WORDS) + baskets * _WORDS_PER_BASKET
    ranks = database.rank_count + 1
    bitset_count = min(ranks, int(items.max(initial=0))) + int(candidates.lengths.max()) + 2
    shares: list[Int64s] = []

    def work(tasks: Iterator[tuple[int, int]]) -> None:
        counts = np.zeros(candidates.height, np.int64)
        shares.append(counts)
        block = Block(
            places=np.zeros(ranks, np.int64),
            wanted=pooled(ranks, np.int32),
            marks=pooled(ranks, np.int64),
            run=database.new_run_buffer(),
            bitsets=pooled(bitset_count * BLOCK_WORDS, np.int64),
            shifts=pooled(BLOCK_WORDS, np.int64),
        )
        for start, stop in tasks:
            run_jobs(database, covers, *candidates, jobs, start, stop, block, counts)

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
