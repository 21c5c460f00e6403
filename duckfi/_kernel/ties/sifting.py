"""From plain counts of pairs to a short list that surely holds the best of them.

`profiles` gives a range for the expected count of each pair, so each has a range of *merit*. A pair competes in a
*list*: that of all pairs, or that of one item. A list's *bar* is the least merit that enough of its pairs are sure
to have, and a pair that cannot reach the bar is dropped.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from duckfi._base.progress import observer
from duckfi._kernel.runtime.arrays import Flags, Floats, Int32s, Int64s, pooled
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.ties import MERIT_STEPS, ROUNDING, TOLERANCE
from duckfi._kernel.ties.meetings import Meetings
from duckfi._kernel.ties.profiles import SizeProfiles, expected_ends, first_sums

MEASURES = ("evidence", "excess", "count", "adjusted_lift", "lift")
_EVIDENCE, _EXCESS, _COUNT, _ADJUSTED_LIFT, _LIFT = range(len(MEASURES))
# Pairs that are looked at between two returns to Python.
SLICE_PAIRS = 1 << 17
_LAST_TIE = 2**63 - 1


class Wanted(NamedTuple):
    """Which pairs qualify, and how they are ranked."""

    measure: int
    sign: int  # 1 for pairs that meet more often than chance would have it, and -1 for less often
    is_per_item: bool
    # Whether each pair comes only once, with its rarer item. It then competes in the lists of both.
    only_commoner: bool
    min_count: float
    least_surprise: float  # the least that -ln(p) may be, or 0 if any will do
    basket_count: float


class Items(NamedTuple):
    """What is known of each rank."""

    counts: Floats
    codes: Int64s  # Ties go by these.
    may_be_partner: Flags


class Columns(NamedTuple):
    """For an attribute table. A row holds a column's marker if it has a value there.

    `present[x, j]` rows hold the item x and marker j, and `present[len(of_item) + i, j]` hold the markers i and j.
    """

    of_item: Int32s
    markers: Int32s  # of each item's column
    present: Floats

    @classmethod
    def none(cls) -> "Columns":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((0, 0)))


class ShortList(NamedTuple):
    """Pairs, each with the best merit that it may have, and the number that breaks its ties: the lower wins."""

    items: Int32s
    others: Int32s
    merits: Floats
    ties: Int64s

    @classmethod
    def allocated(cls, length: int) -> "ShortList":
        return cls(*(pooled(length, kind) for kind in (np.int32, np.int32, np.float64, np.int64)))

    def take(self, which: NDArray[Any]) -> "ShortList":
        return ShortList(self.items[which], self.others[which], self.merits[which], self.ties[which])


class _Lists(NamedTuple):
    """A heap holds the least merits of the best pairs that surely qualify, the worst first. A full one sets the bar.

    Lists that are finished one after another share one heap.
    """

    bars: Floats
    bar_ties: Int64s
    merits: Floats  # a line for each heap
    ties: Int64s
    lengths: Int64s


class _Scratch(NamedTuple):
    sizes: Floats
    shared: Int64s  # the item's count with each other item
    later_pull: Floats  # the highest from each rank on


class Sifter:
    """Keeps the pairs that may be among the `most` best of a list. One thread may use it at a time."""

    def __init__(
        self, wanted: Wanted, most: int, items: Items, profiles: SizeProfiles, columns: Columns
    ) -> None:
        self._given, self._wanted, ranks = (wanted, items, profiles, columns), wanted, len(items.counts)
        lists = ranks if wanted.is_per_item else 1
        heaps = lists if wanted.only_commoner else 1
        self._lists = _Lists(
            np.full(lists, -np.inf),
            np.full(lists, _LAST_TIE),
            np.empty((heaps, most)),
            np.empty((heaps, most), np.int64),
            np.zeros(heaps, np.int64),
        )
        later_pull = np.maximum.accumulate(profiles.pull[::-1])[::-1].copy()
        self._scratch = _Scratch(profiles.new_scratch(), np.zeros(ranks, np.int64), later_pull)
        self._found = ShortList.allocated(2 * (SLICE_PAIRS + ranks))

    def sifted(self, meetings: Meetings) -> Iterator[ShortList]:
        cursor = np.zeros(1, np.int64)
        while cursor[0] < len(meetings.items):
            observer().checkpoint()
            written = _sift(*self._given, meetings, cursor, self._lists, self._scratch, self._found)
            yield self._found.take(np.arange(written))

    def contenders(self, pairs: ShortList) -> ShortList:
        """Those that still reach their bars, which may have risen since they were found."""
        lists = pairs.items if self._wanted.is_per_item else 0
        bars, ties = self._lists.bars[lists], self._lists.bar_ties[lists]
        return pairs.take((pairs.merits > bars) | ((pairs.merits == bars) & (pairs.ties <= ties)))

    def may_lead(self, counts: Floats) -> Flags:
        """Whether an item with each of these counts can still be in a pair that reaches its bar."""
        wanted = self._wanted
        if wanted.is_per_item or wanted.measure > _COUNT:
            return np.ones(len(counts), np.bool_)
        per_basket = math.log(wanted.basket_count) + 1 if wanted.measure == _EVIDENCE else 1
        return counts * per_basket * MERIT_STEPS >= self._lists.bars[0]


@subroutine
def _evidence(count: float, expected: float) -> float:
    if count <= 0 or expected <= 0:
        return expected if count <= 0 else math.inf
    return count * math.log(count / expected) - (count - expected)


@subroutine
def _merit(wanted: Wanted, count: float, expected: float, lift: float) -> float:
    """A number that is higher for a better pair. It rises as the expected count moves away from the count."""
    if wanted.measure == _LIFT:
        return wanted.sign * lift
    if wanted.measure == _EVIDENCE:
        merit = _evidence(count, expected)
    elif wanted.measure == _ADJUSTED_LIFT:
        merit = wanted.sign * math.log(count / expected) if count else math.inf
    else:
        merit = wanted.sign * (count - expected if wanted.measure == _EXCESS else count)
    return np.rint(merit * MERIT_STEPS)


@subroutine
def _qualifies(wanted: Wanted, count: float, expected: float, trials: float, doubt: float) -> bool:
    """Whether a pair qualifies: surely if `doubt` is 1, and possibly if it is -1."""
    gap, margin = wanted.sign * (count - expected), doubt * (TOLERANCE + ROUNDING * trials)
    if gap <= 0 or gap <= 2 * margin or (wanted.sign < 0 and expected < wanted.min_count + min(margin, 0)):
        return False
    if not wanted.least_surprise:
        return True
    # Chernoff's bound is above the binomial tail, and above its first term by less than this root.
    surprise = _evidence(count, expected) + _evidence(trials - count, trials - expected)
    if doubt < 0:
        surprise += math.log(8 * min(count, trials - count) + 1) / 2
    return gap >= 1 + margin and surprise >= wanted.least_surprise + 1000 * margin


@subroutine
def _is_better(merit: float, tie: int, other_merit: float, other_tie: int) -> bool:
    return merit > other_merit or (merit == other_merit and tie < other_tie)


@subroutine
def _enter(lists: _Lists, which: int, merit: float, tie: int) -> None:
    """Put a pair that surely qualifies, and is above the bar, into the heap of a list."""
    merits, ties, heap = lists.merits, lists.ties, which if len(lists.lengths) > 1 else 0
    hole, most = lists.lengths[heap], merits.shape[1]
    if hole < most:
        lists.lengths[heap] += 1
        while hole:
            parent = (hole - 1) >> 1
            if not _is_better(merits[heap, parent], ties[heap, parent], merit, tie):
                break
            merits[heap, hole], ties[heap, hole], hole = merits[heap, parent], ties[heap, parent], parent
    else:
        hole = signed(0)
        while 2 * hole + 1 < most:
            child = 2 * hole + 1
            if child + 1 < most:
                child += _is_better(
                    merits[heap, child], ties[heap, child], merits[heap, child + 1], ties[heap, child + 1]
                )
            if not _is_better(merit, tie, merits[heap, child], ties[heap, child]):
                break
            merits[heap, hole], ties[heap, hole], hole = merits[heap, child], ties[heap, child], child
    merits[heap, hole], ties[heap, hole] = merit, tie
    if lists.lengths[heap] == most:
        lists.bars[which], lists.bar_ties[which] = merits[heap, 0], ties[heap, 0]


@subroutine
def _merit_needed(lists: _Lists, which: int, tie: int) -> float:
    """The least merit with which a pair gets above the bar of a list. NaN if none will do."""
    bar = lists.bars[unsigned(which)]
    if tie < lists.bar_ties[unsigned(which)]:
        return bar
    return np.nextafter(bar, math.inf) if bar < math.inf else math.nan


@subroutine
def _may_reach(
    wanted: Wanted, needed: float, count: float, expected: float, trials: float, lift: float
) -> bool:
    """`expected` is the most favourable that the pair can have. No pair reaches NaN."""
    return _merit(wanted, count, expected, lift) >= needed and _qualifies(
        wanted, count, expected, trials, -1.0
    )


@subroutine
def _deciding(wanted: Wanted, ends: tuple[float, float], floor: float, trials: float) -> float:
    """Of its two tests, a pair takes the one that speaks less for it."""
    return min(max(max(ends) if wanted.sign > 0 else min(ends), floor), trials)


@subroutine
def _weigh(
    wanted: Wanted,
    counts: Floats,
    profiles: SizeProfiles,
    columns: Columns,
    scratch: Floats,
    item: int,
    other: int,
    count: float,
    needed: float,
) -> tuple[float, float]:
    """The best merit that a pair may have, and the least if it surely qualifies. NaN stands for none.

    Cheaper bounds are tried before dearer ones.
    """
    trials, side = min(counts[item], counts[other]), float(wanted.sign)
    lift = count * wanted.basket_count / (counts[item] * counts[other])
    if len(columns.of_item):
        own, others, present = columns.markers[item], columns.markers[other], columns.present
        a, b, n = present[item, others], present[other, own], present[len(columns.of_item) + own, others]
        if columns.of_item[item] == columns.of_item[other] or n == 0:
            return math.nan, math.nan
        trials, best, worst = min(a, b), a * b / n * (1 - side * ROUNDING), a * b / n * (1 + side * ROUNDING)
        if not _may_reach(wanted, needed, count, best, trials, lift):
            return math.nan, math.nan
    else:
        floor = count * count / wanted.basket_count * (1 - ROUNDING)
        ceiling = min(count + profiles.pull[other] * profiles.spread[item], trials)
        if not _may_reach(wanted, needed, count, floor if side > 0 else ceiling, trials, lift):
            return math.nan, math.nan
        of_item, of_other, sizes = first_sums(profiles, item, other, scratch)
        best = _deciding(
            wanted, expected_ends(of_item, of_other, scratch, sizes, count, -side), floor, trials
        )
        if not _may_reach(wanted, needed, count, best, trials, lift):
            return math.nan, math.nan
        worst = _deciding(
            wanted, expected_ends(of_item, of_other, scratch, sizes, count, side), floor, trials
        )
    is_sure = _qualifies(wanted, count, worst, trials, 1.0)
    return _merit(wanted, count, best, lift), _merit(wanted, count, worst, lift) if is_sure else math.nan


@subroutine
def _keep(found: ShortList, at: int, item: int, other: int, merit: float, tie: int) -> int:
    found.items[at], found.others[at], found.merits[at], found.ties[at] = item, other, merit, tie
    return at + 1


@lean_kernel
def _sift(
    wanted: Wanted,
    items: Items,
    profiles: SizeProfiles,
    columns: Columns,
    meetings: Meetings,
    cursor: Int64s,
    lists: _Lists,
    scratch: _Scratch,
    found: ShortList,
) -> int:
    """Sift the meetings of some items from the cursor on. Returns how many pairs were written to `found`."""
    rank_count, is_apart, is_mutual = (
        len(items.counts),
        wanted.sign < 0,
        wanted.is_per_item and wanted.only_commoner,
    )
    # No pair's merit is above its count, or its shortfall if it is apart, times this.
    steps = MERIT_STEPS * (
        math.log(wanted.basket_count + 1) if wanted.measure == _EVIDENCE and not is_apart else 1
    )
    is_bounded = wanted.measure <= (_EXCESS if is_apart else _COUNT)
    written = looked_at = signed(0)
    while cursor[0] < len(meetings.items) and 2 * (looked_at + rank_count) <= len(found.items):
        row = cursor[0]
        item, start, stop = signed(meetings.items[row]), meetings.offsets[row], meetings.offsets[row + 1]
        cursor[0], own_list = row + 1, item if wanted.is_per_item else signed(0)
        if wanted.is_per_item and not is_mutual:
            lists.lengths[0] = 0
        for entry in range(start, stop if is_apart else start):
            scratch.shared[meetings.others[entry]] = meetings.counts[entry]
        # A pair that is apart may never meet, so then all the other items are gone through.
        first, last = (signed(0), item if wanted.only_commoner else rank_count) if is_apart else (start, stop)
        for entry in range(first, last):
            looked_at += 1
            if is_apart:
                other, count = entry, scratch.shared[unsigned(entry)]
                shortfall = scratch.later_pull[unsigned(other)] * profiles.spread[item]
                is_too_small = shortfall < 1 - TOLERANCE and wanted.least_surprise > 0
                if is_too_small or (is_bounded and shortfall * steps + 1 < lists.bars[unsigned(own_list)]):
                    break
            else:
                other, count = signed(meetings.others[unsigned(entry)]), meetings.counts[unsigned(entry)]
                bar = min(
                    lists.bars[unsigned(own_list)], lists.bars[unsigned(other if is_mutual else own_list)]
                )
                if (is_bounded and count * steps < bar) or count < wanted.min_count:
                    continue
            if other == item or (wanted.only_commoner and other > item) or not items.may_be_partner[other]:
                continue
            own_code, tie = items.codes[item], items.codes[other]
            if not wanted.is_per_item:
                is_rarer = _is_better(-items.counts[item], own_code, -items.counts[other], tie)
                tie = own_code << 32 | tie if is_rarer else tie << 32 | own_code
            own_need = _merit_needed(lists, own_list, tie)
            others_need = _merit_needed(lists, other, own_code) if is_mutual else math.nan
            needed = np.fmin(own_need, others_need)
            if math.isnan(needed):
                continue
            best, worst = _weigh(
                wanted, items.counts, profiles, columns, scratch.sizes, item, other, float(count), needed
            )
            if best >= own_need:
                written = _keep(found, written, item, other, best, tie)
                if worst >= own_need:
                    _enter(lists, own_list, worst, tie)
            if best >= others_need:
                written = _keep(found, written, other, item, best, own_code)
                if worst >= others_need:
                    _enter(lists, other, worst, own_code)
        for entry in range(start, stop if is_apart else start):
            scratch.shared[meetings.others[entry]] = 0
    return written
