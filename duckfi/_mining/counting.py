"""Counting given itemsets.

Itemsets that have the same rarest item are counted together, on bitsets over only that item's baskets.
In sorted order, each reuses the intersections of the prefix that it shares with the one before.
"""

from collections.abc import Iterator

import numpy as np

from duckfi._mining.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._mining.baskets import Baskets
from duckfi._mining.compiling import lean_kernel, popcount, subroutine, unsigned
from duckfi._mining.database import BASKET_SHIFT, POSITION_MASK, Database, build_database, commonest_first
from duckfi._mining.itemsets import Itemsets
from duckfi._mining.labels import ABSENT, code_table, codes_in
from duckfi._mining.ordering import lexicographic_order
from duckfi._mining.rows import SPAN_SIZE, Rows, occurrences
from duckfi._mining.threads import share_out
from duckfi._progress import observer

# Baskets are taken this many words at a time, so that the bitsets stay small however many there are.
BLOCK_WORDS = 64
# The work between two returns to Python, in scanned items and intersected words.
SLICE_BUDGET = 1 << 22
TASK_ITEMSETS = 1 << 15


def count(baskets: Baskets, itemsets: Itemsets) -> Int64s:
    """How many baskets hold each itemset. The two may have different labels."""
    in_use = occurrences(itemsets.codes, len(itemsets.labels)) > 0
    basket_codes = np.where(in_use, codes_in(baskets.labels, itemsets.labels), ABSENT)
    ranked = commonest_first(basket_codes[basket_codes != ABSENT], baskets.item_counts)
    # Rarity is rank reversed, so that an itemset begins with its rarest item. The spare entry is for ABSENT.
    rarities = code_table(len(baskets.labels) + 1, ranked[::-1])[basket_codes]
    rows = Rows(itemsets.offsets, itemsets.codes).recoded(rarities)
    lengths = np.where(rows.lengths == itemsets.lengths, rows.lengths, ABSENT)

    counts = np.where(lengths == 0, baskets.size, 0)
    singles, longer = np.flatnonzero(lengths == 1), np.flatnonzero(lengths > 1)
    counts[singles] = baskets.item_counts[ranked[::-1][rows.codes[rows.offsets[singles]]]]
    if len(longer):
        order = lexicographic_order(rows, longer, np.zeros(len(longer), np.int64))
        offsets, codes = rows.take(order)
        candidates = Rows(offsets, len(ranked) - 1 - codes)
        counts[order] = _count_sorted(build_database(baskets, ranked, min_len=2), candidates, len(ranked))
    return counts


def _count_sorted(database: Database, candidates: Rows, rank_count: int) -> Int64s:
    cover_offsets = offsets_of(occurrences(database.ranks, rank_count))
    covers, cursors = pooled(len(database.ranks), np.int64), cover_offsets.copy()
    for start, stop in spans(database.offsets, SPAN_SIZE):
        observer().checkpoint()
        _list_covers(database.offsets, database.ranks, start, stop, cursors, covers)

    rarest = candidates.codes[candidates.offsets[:-1]]
    is_first = np.diff(rarest, prepend=ABSENT) != 0
    is_first[::TASK_ITEMSETS] = True
    group_starts = np.append(np.flatnonzero(is_first), candidates.height)
    group_ranks = rarest[group_starts[:-1]]
    group_items = np.diff(candidates.offsets[group_starts])
    counts = np.zeros(candidates.height, np.int64)
    bitset_count = min(rank_count, int(group_items.max())) + int(candidates.lengths.max()) + 2

    def work(tasks: Iterator[tuple[int, int]]) -> None:
        places, bitsets = np.zeros(rank_count, np.int64), pooled(bitset_count * BLOCK_WORDS, np.int64)
        shifts = np.zeros(BLOCK_WORDS, np.int64)
        for start, stop in tasks:
            starts, ranks = group_starts[start : stop + 1], group_ranks[start:stop]
            unread, ends = cover_offsets[ranks], cover_offsets[ranks + 1]
            scratch = places, bitsets, shifts
            while not _count_groups(database, covers, unread, ends, *candidates, starts, *scratch, counts):
                observer().checkpoint()

    effort = np.diff(cover_offsets)[group_ranks] * (1 + np.diff(group_starts) // 256) + group_items
    share_out(spans(offsets_of(effort), SPAN_SIZE // 4), work)
    return counts


@lean_kernel
def _list_covers(
    offsets: Int64s, ranks: Int32s, start: int, stop: int, cursors: Int64s, covers: Int64s
) -> None:
    for basket in range(start, stop):
        for position in range(offsets[basket], offsets[basket + 1]):
            rank = ranks[position]
            covers[cursors[rank]] = basket << BASKET_SHIFT | (position - offsets[basket])
            cursors[rank] += 1


@lean_kernel
def _count_groups(
    database: Database,
    covers: Int64s,
    unread: Int64s,
    ends: Int64s,
    offsets: Int64s,
    ranks: Int32s,
    group_starts: Int64s,
    places: Int64s,
    bitsets: Int64s,
    shifts: Int64s,
    counts: Int64s,
) -> bool:
    """Count group g in the baskets `covers[unread[g]:ends[g]]`. False if it stopped early, to be resumed."""
    budget = SLICE_BUDGET
    for group in range(len(unread)):
        first, stop = group_starts[group], group_starts[group + 1]
        while unread[group] < ends[group]:
            if budget < 0:
                return False
            # Place 0 takes the bits of the ranks that this group has no use for.
            free = BLOCK_WORDS
            for position in range(offsets[first], offsets[stop]):
                if not places[ranks[position]]:
                    places[ranks[position]] = free
                    for word in range(BLOCK_WORDS):
                        bitsets[unsigned(free + word)] = 0
                    free += BLOCK_WORDS
            cover = covers[unread[group] : ends[group]]
            taken, words, scanned = _fill_block(database, cover, places, bitsets, shifts)
            _count_block(offsets, ranks, first, stop, places, bitsets, free, shifts[:words], counts)
            for position in range(offsets[first], offsets[stop]):
                places[ranks[position]] = 0
            unread[group] += taken
            budget -= scanned + (offsets[stop] - offsets[first]) * (4 + words // 8)
    return True


@subroutine
def _fill_block(
    database: Database, cover: Int64s, places: Int64s, bitsets: Int64s, shifts: Int64s
) -> tuple[int, int, int]:
    """Set the bits of as many baskets as fit. Return their number, their words and their items."""
    offsets, ranks, weights = database
    taken = bit = weight = scanned = 0
    while taken < len(cover):
        basket, length = cover[taken] >> BASKET_SHIFT, cover[taken] & POSITION_MASK
        if weights[basket] != weight:
            bit, weight = (bit + 63) & -64, weights[basket]
        if bit == 64 * BLOCK_WORDS:
            break
        shifts[bit >> 6] = popcount(weight - 1)
        for position in range(offsets[basket], offsets[basket] + length):
            bitsets[unsigned(places[unsigned(ranks[unsigned(position)])] + (bit >> 6))] |= 1 << (bit & 63)
        taken, bit, scanned = taken + 1, bit + 1, scanned + length
    return taken, (bit + 63) >> 6, scanned


@subroutine
def _count_block(
    offsets: Int64s,
    ranks: Int32s,
    first: int,
    stop: int,
    places: Int64s,
    bitsets: Int64s,
    prefixes: int,
    shifts: Int64s,
    counts: Int64s,
) -> None:
    """From `prefixes` on, bitset d is the intersection of the current itemset's first d + 1 items."""
    for word in range(len(shifts)):
        bitsets[prefixes + word] = -1
    for row in range(first, stop):
        start, length = offsets[row], offsets[row + 1] - offsets[row]
        shared = 1
        if row > first:
            before = offsets[row - 1]
            while (
                shared < length - 1
                and before + shared < start
                and ranks[before + shared] == ranks[start + shared]
            ):
                shared += 1
        total = 0
        for depth in range(shared, length):
            own, target = places[ranks[start + depth]], prefixes + depth * BLOCK_WORDS
            total = 0
            for word in range(len(shifts)):
                both = bitsets[unsigned(target - BLOCK_WORDS + word)] & bitsets[unsigned(own + word)]
                bitsets[unsigned(target + word)] = both
                total += popcount(both) << shifts[word]
        counts[row] += total
