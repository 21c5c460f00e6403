"""Finding the frequent itemsets of three or more items in one pass over a store, once the frequent pairs are known.

An itemset's *anchor* is its rarest item. An anchor's *partners* are the commoner items with which it makes a frequent
pair, so the rest of the itemset are among them. The pass notes, for each basket that holds the anchor and two of its
partners, which partners those are. That gives a bitset for each partner, and the usual search goes on from there.

    baskets   abz  ac  bcz  az  abcz
    anchor z  a: 1 0 1    b: 1 1 1    c: 0 1 1

The bitsets wait on a spool, so only a few anchors' are in memory at a time.
"""

from collections.abc import Callable, Iterator

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._base.progress import Progress, observer
from duckfi._kernel.data.ranked import (
    LENGTH_MASK,
    LENGTH_SHIFT,
    POWER_MASK,
    START_SHIFT,
    RankedBaskets,
    gather_batch,
    mark_batch,
)
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import LANES, lanes_below, lowest_bit, signed, unsigned
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.search.families import Families
from duckfi._kernel.search.search import Search
from duckfi._kernel.search.workspace import DenseRoot, Goal
from duckfi._kernel.streaming.pairs import PairCounts
from duckfi._kernel.streaming.spool import Shelves
from duckfi._kernel.streaming.store import Block, RankedStore, joined_blocks

# Each block leaves a word partly empty for every anchor, and larger blocks no longer fit in the cache.
_BLOCK_ITEMS = 1 << 19
# A thread reads the bitsets of several anchors at once, up to about this many words.
_WORDS_OF_A_TASK = 1 << 19
_FEWEST_TASKS = 16


class Anchors:
    """The ranks that have two partners or more. `pairs` are all the frequent ranks and pairs."""

    def __init__(self, pairs: PairCounts, rank_count: int) -> None:
        self._counts = np.zeros(rank_count, np.int64)
        is_item = pairs.higher == pairs.lower
        self._counts[pairs.higher[is_item]] = pairs.counts[is_item]
        widths = np.bincount(pairs.higher[~is_item], minlength=rank_count)
        self._pairs = pairs.where(~is_item & (widths[pairs.higher] >= 2))
        self._widths = np.where(widths >= 2, widths, 0)
        self._firsts = offsets_of(self._widths)
        self._bars = np.zeros(rank_count, np.int32)  # An anchor's partners are all below its bar.
        self._bars[widths >= 2] = self._pairs.lower[self._firsts[1:][widths >= 2] - 1] + 1

    def __bool__(self) -> bool:
        return bool(self._widths.any())

    @property
    def bits(self) -> np.ndarray:
        """For each rank, at most how many bits it takes, with every basket counted by its weight."""
        return self._widths * self._counts.astype(np.float64)

    @property
    def triples(self) -> np.ndarray:
        """For each rank, how many itemsets of three items have to be counted."""
        return self._widths * (self._widths - 1) / 2

    @property
    def intersections_for_a_pair(self) -> float:
        """How many words have to be intersected for those, for each basket that holds a frequent pair."""
        return float(self.triples @ (self._counts / 64) / self._pairs.counts.sum(dtype=np.float64))

    def search(self, ranked: RankedStore, goal: Goal, receive: Callable[[Families], None]) -> None:
        """Pass the itemsets to `receive`, with their ranks as their codes. The goal's `min_len` is at least 3."""
        shelves = Shelves(np.int64)

        def shelve(blocks: Iterator[Block]) -> None:
            for block in joined_blocks(blocks, _BLOCK_ITEMS):
                shelves.put(*self._bitsets_of(block))

        used = np.union1d(self._pairs.higher, self._pairs.lower)
        ranked.keeping(used, min_len=3).share_out("Sorting the baskets by their items", shelve)
        bounds = shelves.bounds.sum(axis=0)
        tasks = spans(bounds, max(min(_WORDS_OF_A_TASK, int(bounds[-1]) // _FEWEST_TASKS), 1))
        progress, search = Progress("Searching", len(tasks)), Search.of_ranks(len(self._bars), goal, receive)

        def roots(claimed: Iterator[tuple[int, int]]) -> Iterator[DenseRoot]:
            for first, stop in claimed:
                lines, bounds = shelves.read(first, stop)
                for place in np.flatnonzero(np.diff(bounds).any(axis=0)).tolist():
                    yield self._root(
                        first + place, lines, bounds[:, place].copy(), bounds[:, place + 1].copy()
                    )
                progress.advance(1)

        share_out(tasks, lambda claimed: search.run_below(roots(claimed)))

    def _bitsets_of(self, block: Block) -> tuple[Int64s, Int64s]:
        """Each anchor's lines, and their bounds. A line is a batch's power, and then a word for each partner."""
        (rows, weights), rank_count = block, len(self._bars)
        ranked = RankedBaskets.of(rows, weights, rank_count, min_len=3)
        starts = offsets_of(rows.tally(np.bitwise_count(weights).astype(np.int64), rank_count) + 1)
        covers, stops = pooled(starts[-1], np.int64), starts[:-1].copy()
        _list_covers(ranked.ranks, ranked.occurrences, self._bars, stops, covers)
        observer().checkpoint()
        sizes, powers = stops - starts[:-1], int(np.bitwise_or.reduce(weights)).bit_count()
        lines = pooled((sizes // 64 + np.minimum(sizes, powers)) @ (self._widths + 1), np.int64)
        marks, bounds = np.zeros(rank_count + 1, np.int64), np.zeros(rank_count + 1, np.int64)
        given = covers, starts, stops, self._firsts, self._pairs.lower
        _write_lines(ranked, *given, ranked.new_batch_buffer(), marks, lines, bounds)
        return lines[: bounds[-1]], bounds

    def _root(self, anchor: int, lines: Int64s, starts: Int64s, stops: Int64s) -> DenseRoot:
        own, size = slice(*self._firsts[anchor : anchor + 2]), int((stops - starts).sum())
        table = pooled(size, np.int64).reshape(self._widths[anchor] + 1, -1)
        _transpose(lines, starts, stops, table)
        partners, counts = self._pairs.lower[own], self._pairs.counts[own]
        return DenseRoot(anchor, partners, counts, shifts=table[0], bitsets=table[1:].ravel())


@lean_kernel
def _list_covers(ranks: Int32s, occurrences: Int64s, bars: Int32s, stops: Int64s, covers: Int64s) -> None:
    """Add each basket, cut off at an anchor's bar, to that anchor's cover, if two of its ranks are left.

    A cover has a spare place, so that a basket can be written first and judged afterwards, without a branch.
    """
    for index in range(len(occurrences)):
        occurrence = occurrences[index]
        start, length = occurrence >> START_SHIFT, occurrence >> LENGTH_SHIFT & LENGTH_MASK
        occurrence -= length << LENGTH_SHIFT
        for position in range(start + 2, start + length):
            rank = unsigned(ranks[unsigned(position)])
            bar, stop = bars[rank], stops[rank]
            # The anchor itself is not below its bar, so this ends within the basket.
            kept = lowest_bit(~lanes_below(ranks, start, bar))
            more = kept
            while more == LANES:
                more = lowest_bit(~lanes_below(ranks, start + kept, bar))
                kept += more
            covers[unsigned(stop)], stops[rank] = occurrence + (kept << LENGTH_SHIFT), stop + (kept >= 2)


@lean_kernel
def _write_lines(
    ranked: RankedBaskets,
    covers: Int64s,
    starts: Int64s,
    stops: Int64s,
    firsts: Int64s,
    partners: Int64s,
    batch: Int32s,
    marks: Int64s,
    lines: Int64s,
    bounds: Int64s,
) -> None:
    written = 0
    for anchor in range(len(stops)):
        cover, taken = covers[starts[anchor] : stops[anchor]], signed(0)
        for index in range(firsts[anchor], firsts[anchor + 1] if len(cover) else 0):
            marks[unsigned(partners[index])] = 0
        while taken < len(cover):
            lines[unsigned(written)] = cover[taken] & POWER_MASK
            written += 1
            taken, size = gather_batch(ranked, cover, taken, batch)
            mark_batch(batch, size, ranked.rank_count, marks)
            for index in range(firsts[anchor], firsts[anchor + 1]):
                partner = unsigned(partners[unsigned(index)])
                lines[unsigned(written)], marks[partner] = marks[partner], 0
                written += 1
        bounds[anchor + 1] = written


@lean_kernel
def _transpose(lines: Int64s, starts: Int64s, stops: Int64s, table: Int64s) -> None:
    """Make each line in these ranges a column of the table."""
    height, column = len(table), 0
    for piece in range(len(starts)):
        for start in range(starts[piece], stops[piece], height):
            for row in range(height):
                table[row, unsigned(column)] = lines[unsigned(start + row)]
            column += 1
