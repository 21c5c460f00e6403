"""The pairs that are still in the running, and the bars that they must reach.

A pair competes in a *list*: that of all pairs, or that of one item. A list's *bar* is the least merit that enough of
its pairs are sure to have.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from duckfi._base.arrays import Floats, Int32s, Int64s, pooled
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned

LAST_TIE = 2**63 - 1


class Contenders(NamedTuple):
    """Pairs, each in the list of its item if there is one for each."""

    items: Int32s
    others: Int32s
    best: Floats  # the most merit that it may have
    worst: Floats  # the least, or NaN if it may not qualify at all
    ties: Int64s  # Of two equal merits, the lower number wins.

    @classmethod
    def allocated(cls, length: int) -> "Contenders":
        return cls(*(pooled(length, kind) for kind in (np.int32, np.int32, np.float64, np.float64, np.int64)))

    def take(self, which: Any) -> "Contenders":
        return Contenders(
            self.items[which], self.others[which], self.best[which], self.worst[which], self.ties[which]
        )


class Lists(NamedTuple):
    """A heap holds the least merits of a list's best pairs, the worst first. A full one sets the bar.

    Lists that are finished one after another may share one heap.
    """

    bars: Floats
    bar_ties: Int64s
    merits: Floats  # a line for each heap
    ties: Int64s
    lengths: Int64s

    @classmethod
    def of(cls, lists: int, heaps: int, most: int) -> "Lists":
        places = np.empty((heaps, most)), np.empty((heaps, most), np.int64)
        return cls(np.full(lists, -np.inf), np.full(lists, LAST_TIE), *places, np.zeros(heaps, np.int64))


class ShortList:
    """Keeps the pairs that may be among the `most` best of their lists. One thread may use it at a time.

    Unless the lists `are_open`, all the pairs of one must be added together.
    """

    def __init__(self, list_count: int, most: int, *, are_open: bool) -> None:
        self._lists = Lists.of(list_count, list_count if are_open else 1, most)
        self._parts: list[Contenders] = []
        self.bars, self.length = self._lists.bars, 0

    def add(self, pairs: Contenders) -> None:
        """Overwrites the pairs."""
        self._keep(pairs.take(np.arange(_add(self._lists, pairs))))

    def thin(self) -> None:
        """Drop the pairs whose bars have risen above them."""
        self._keep(self.taken())

    def taken(self) -> Contenders:
        """The pairs that reach their bars. The list forgets them, but keeps its bars."""
        pairs = Contenders(*map(np.concatenate, zip(Contenders.allocated(0), *self._parts, strict=True)))
        self._parts, self.length, lists = [], 0, pairs.items if len(self.bars) > 1 else 0
        bars, ties = self.bars[lists], self._lists.bar_ties[lists]
        return pairs.take((pairs.best > bars) | ((pairs.best == bars) & (pairs.ties <= ties)))

    def _keep(self, pairs: Contenders) -> None:
        self._parts.append(pairs)
        self.length += len(pairs.items)


@subroutine
def is_better(merit: float, tie: int, other_merit: float, other_tie: int) -> bool:
    return merit > other_merit or (merit == other_merit and tie < other_tie)


@subroutine
def enter(lists: Lists, which: int, merit: float, tie: int) -> None:
    """Put a pair that surely qualifies, and is above the bar, into the heap of a list."""
    merits, ties, heap = lists.merits, lists.ties, which if len(lists.lengths) > 1 else 0
    hole, most = lists.lengths[heap], merits.shape[1]
    if hole < most:
        lists.lengths[heap] += 1
        while hole:
            parent = (hole - 1) >> 1
            if not is_better(merits[heap, parent], ties[heap, parent], merit, tie):
                break
            merits[heap, hole], ties[heap, hole], hole = merits[heap, parent], ties[heap, parent], parent
    else:
        hole = signed(0)
        while 2 * hole + 1 < most:
            child = 2 * hole + 1
            if child + 1 < most:
                child += is_better(
                    merits[heap, child], ties[heap, child], merits[heap, child + 1], ties[heap, child + 1]
                )
            if not is_better(merit, tie, merits[heap, child], ties[heap, child]):
                break
            merits[heap, hole], ties[heap, hole], hole = merits[heap, child], ties[heap, child], child
    merits[heap, hole], ties[heap, hole] = merit, tie
    if lists.lengths[heap] == most:
        lists.bars[which], lists.bar_ties[which] = merits[heap, 0], ties[heap, 0]


@subroutine
def merit_needed(lists: Lists, which: int, tie: int) -> float:
    """The least merit with which a pair gets above the bar of a list. NaN if none will do."""
    bar = lists.bars[unsigned(which)]
    if tie < lists.bar_ties[unsigned(which)]:
        return bar
    return np.nextafter(bar, math.inf) if bar < math.inf else math.nan


@subroutine
def put(pairs: Contenders, at: int, item: int, other: int, best: float, worst: float, tie: int) -> int:
    pairs.items[at], pairs.others[at], pairs.ties[at] = item, other, tie
    pairs.best[at], pairs.worst[at] = best, worst
    return at + 1


@lean_kernel
def _add(lists: Lists, pairs: Contenders) -> int:
    """Raise the bars, and move the pairs that reach theirs to the front. Returns how many do."""
    kept, previous = signed(0), -1
    for pair in range(len(pairs.items)):
        item, best, worst, tie = (
            signed(pairs.items[pair]),
            pairs.best[pair],
            pairs.worst[pair],
            pairs.ties[pair],
        )
        which = item if len(lists.bars) > 1 else signed(0)
        if which != previous and len(lists.lengths) < len(lists.bars):
            lists.lengths[0], previous = 0, which
        needed = merit_needed(lists, which, tie)
        if best >= needed:
            kept = put(pairs, kept, item, signed(pairs.others[pair]), best, worst, tie)
        if worst >= needed:
            enter(lists, which, worst, tie)
    return kept
