"""From plain counts of pairs to a short list that surely holds the best of them.

`profiles` gives a range for the expected count of each pair. So each has a range of merit, and is dropped once
enough others are surely better.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from duckfi._base.progress import observer
from duckfi._kernel.runtime.arrays import Flags, Floats, Int32s, Int64s, pooled
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.ties import MERIT_STEPS, ROUNDING, TOLERANCE
from duckfi._kernel.ties.meetings import Meetings
from duckfi._kernel.ties.profiles import SizeProfiles, expected_range, spread_out

MEASURES = ("evidence", "excess", "count", "adjusted_lift", "lift")
_EVIDENCE, _EXCESS, _COUNT, _ADJUSTED_LIFT, _LIFT = range(len(MEASURES))
# Pairs that are looked at between two returns to Python.
SLICE_PAIRS = 1 << 17


class Wanted(NamedTuple):
    """Which pairs qualify, and how they are ranked."""

    measure: int
    sign: int  # 1 for pairs that meet more often than chance would have it, and -1 for less often
    is_per_item: bool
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
    """Pairs, each with the best merit that it may have, and the number that breaks its ties."""

    items: Int32s
    others: Int32s
    merits: Floats
    ties: Int64s

    @classmethod
    def allocated(cls, length: int) -> "ShortList":
        return cls(*(pooled(length, kind) for kind in (np.int32, np.int32, np.float64, np.int64)))

    def take(self, which: NDArray[Any]) -> "ShortList":
        return ShortList(self.items[which], self.others[which], self.merits[which], self.ties[which])


class _Leaders(NamedTuple):
    """A heap of the least merits of the best pairs that surely qualify. The worst of them, the bar, comes first."""

    merits: Floats
    ties: Int64s
    length: Int64s  # one number


class _Scratch(NamedTuple):
    of_item: Floats  # its baskets in each slot
    of_other: Floats
    shared: Int64s  # the item's count with each other item
    later_pull: Floats  # the highest from each rank on


class Sifter:
    """Keeps the pairs that may be among the `most` best, of each item or of all. One thread uses it at a time."""

    def __init__(
        self, wanted: Wanted, most: int, items: Items, profiles: SizeProfiles, columns: Columns
    ) -> None:
        self._given, self._wanted = (wanted, items, profiles, columns), wanted
        self._leaders = _Leaders(np.empty(most), np.empty(most, np.int64), np.zeros(1, np.int64))
        slots, ranks = profiles.slot_count, len(items.counts)
        later_pull = np.maximum.accumulate(profiles.pull[::-1])[::-1].copy()
        self._scratch = _Scratch(np.zeros(slots), np.zeros(slots), np.zeros(ranks, np.int64), later_pull)
        self._found = ShortList.allocated(SLICE_PAIRS + ranks)

    def sifted(self, meetings: Meetings) -> list[ShortList]:
        parts, cursor = [], np.zeros(1, np.int64)
        while cursor[0] < len(meetings.items):
            observer().checkpoint()
            written = _sift(*self._given, meetings, cursor, self._leaders, self._scratch, self._found)
            parts.append(self._found.take(np.arange(written)))
        return parts

    def may_enter(self, merits: Floats, ties: Int64s | int) -> Flags:
        """Whether pairs with these merits can still be among the best of all."""
        bar, tie, length = self._leaders
        if self._wanted.is_per_item or length[0] < len(bar):
            return np.ones(len(merits), np.bool_)
        return (merits > bar[0]) | ((merits == bar[0]) & (ties <= tie[0]))

    def may_lead(self, counts: Floats) -> Flags:
        """Whether items with these counts can still be in such a pair."""
        wanted = self._wanted
        if wanted.measure > _COUNT:
            return np.ones(len(counts), np.bool_)
        per_basket = math.log(wanted.basket_count) + 1 if wanted.measure == _EVIDENCE else 1
        return self.may_enter(counts * per_basket * MERIT_STEPS, -1)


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
def _is_out(leaders: _Leaders, merit: float, tie: int) -> bool:
    is_full = leaders.length[0] == len(leaders.merits)
    return is_full and _is_better(leaders.merits[0], leaders.ties[0], merit, tie)


@subroutine
def _enter(leaders: _Leaders, merit: float, tie: int) -> None:
    merits, ties, length = leaders
    hole = length[0]
    if hole < len(merits):
        length[0] += 1
        while hole and _is_better(merits[(hole - 1) >> 1], ties[(hole - 1) >> 1], merit, tie):
            merits[hole], ties[hole] = merits[(hole - 1) >> 1], ties[(hole - 1) >> 1]
            hole = (hole - 1) >> 1
    elif _is_out(leaders, merit, tie):
        return
    else:
        hole = signed(0)
        while 2 * hole + 1 < len(merits):
            child = 2 * hole + 1
            if child + 1 < len(merits):
                child += _is_better(merits[child], ties[child], merits[child + 1], ties[child + 1])
            if not _is_better(merit, tie, merits[child], ties[child]):
                break
            merits[hole], ties[hole], hole = merits[child], ties[child], child
    merits[hole], ties[hole] = merit, tie


@subroutine
def _may_enter(
    wanted: Wanted, leaders: _Leaders, count: float, expected: float, trials: float, lift: float, tie: int
) -> bool:
    """`expected` is the most favourable that the pair can have."""
    if _is_out(leaders, _merit(wanted, count, expected, lift), tie):
        return False
    return _qualifies(wanted, count, expected, trials, -1.0)


@subroutine
def _weigh(
    wanted: Wanted,
    items: Items,
    profiles: SizeProfiles,
    columns: Columns,
    leaders: _Leaders,
    scratch: _Scratch,
    item: int,
    other: int,
    count: float,
    tie: int,
) -> float:
    """The best merit that a pair may have, or NaN if it is out. Cheaper bounds are tried before dearer ones."""
    trials, is_apart = min(items.counts[item], items.counts[other]), wanted.sign < 0
    lift = count * wanted.basket_count / (items.counts[item] * items.counts[other])
    if len(columns.of_item):
        own, others, present = columns.markers[item], columns.markers[other], columns.present
        a, b, n = present[item, others], present[other, own], present[len(columns.of_item) + own, others]
        if columns.of_item[item] == columns.of_item[other] or n == 0:
            return math.nan
        trials, low, high = min(a, b), a * b / n * (1 - ROUNDING), a * b / n * (1 + ROUNDING)
    else:
        floor = count * count / wanted.basket_count * (1 - ROUNDING)
        ceiling = min(count + profiles.pull[other] * profiles.spread[item], trials)
        if not _may_enter(wanted, leaders, count, ceiling if is_apart else floor, trials, lift, tie):
            return math.nan
        low, high = expected_range(profiles, other, scratch.of_item, count)
        low, high = max(low, floor), min(high, trials)
        if not _may_enter(wanted, leaders, count, high if is_apart else low, trials, lift, tie):
            return math.nan
        spread_out(profiles, other, scratch.of_other, 1.0)
        own_low, own_high = expected_range(profiles, item, scratch.of_other, count)
        spread_out(profiles, other, scratch.of_other, 0.0)
        # Of its two tests, a pair takes the one that speaks less for it.
        low = max(min(low, own_low), floor) if is_apart else max(low, own_low)
        high = min(high, own_high) if is_apart else min(max(high, own_high), trials)
    best, worst = (high, low) if is_apart else (low, high)
    if not _may_enter(wanted, leaders, count, best, trials, lift, tie):
        return math.nan
    if _qualifies(wanted, count, worst, trials, 1.0):
        _enter(leaders, _merit(wanted, count, worst, lift), tie)
    return _merit(wanted, count, best, lift)


@lean_kernel
def _sift(
    wanted: Wanted,
    items: Items,
    profiles: SizeProfiles,
    columns: Columns,
    meetings: Meetings,
    cursor: Int64s,
    leaders: _Leaders,
    scratch: _Scratch,
    found: ShortList,
) -> int:
    """Sift the meetings of some items from the cursor on. Returns how many pairs were written to `found`."""
    rank_count, is_apart = len(items.counts), wanted.sign < 0
    # No pair's merit is above its count, or its shortfall if it is apart, times this.
    steps = MERIT_STEPS * (
        math.log(wanted.basket_count) if wanted.measure == _EVIDENCE and not is_apart else 1
    )
    is_bounded = wanted.measure <= (_EXCESS if is_apart else _COUNT)
    least = (1 - TOLERANCE if wanted.least_surprise else 0.0) if is_apart else wanted.min_count
    written = looked_at = 0
    while cursor[0] < len(meetings.items) and looked_at + rank_count <= len(found.items):
        row = cursor[0]
        item, start, stop = signed(meetings.items[row]), meetings.offsets[row], meetings.offsets[row + 1]
        cursor[0], first_written = row + 1, written
        if wanted.is_per_item:
            leaders.length[0] = 0
        spread_out(profiles, item, scratch.of_item, 1.0)
        for entry in range(start, stop if is_apart else start):
            scratch.shared[meetings.others[entry]] = meetings.counts[entry]
        # A pair that is apart may never meet, so then all the other items are gone through.
        first, last = (signed(0), item if wanted.only_commoner else rank_count) if is_apart else (start, stop)
        needed = least
        for entry in range(first, last):
            looked_at += 1
            if is_apart:
                other, count = entry, scratch.shared[unsigned(entry)]
                if scratch.later_pull[unsigned(other)] * profiles.spread[item] < needed:
                    break
            else:
                other, count = signed(meetings.others[unsigned(entry)]), meetings.counts[unsigned(entry)]
                if count < needed:
                    continue
            if other == item or (wanted.only_commoner and other > item) or not items.may_be_partner[other]:
                continue
            own, tie = items.codes[item], items.codes[other]
            if not wanted.is_per_item:
                is_rarer = _is_better(-items.counts[item], own, -items.counts[other], tie)
                tie = own << 32 | tie if is_rarer else tie << 32 | own
            merit = _weigh(wanted, items, profiles, columns, leaders, scratch, item, other, float(count), tie)
            if not math.isnan(merit):
                found.items[written], found.others[written] = item, other
                found.merits[written], found.ties[written] = merit, tie
                written += 1
            if is_bounded and leaders.length[0] == len(leaders.merits):
                needed = max(least, (leaders.merits[0] - 1) / steps)
        spread_out(profiles, item, scratch.of_item, 0.0)
        for entry in range(start, stop if is_apart else start):
            scratch.shared[meetings.others[entry]] = 0
        # The bar has risen since the first of these were written.
        last_written, written = written, first_written
        for entry in range(first_written, last_written):
            found.others[written], found.merits[written] = found.others[entry], found.merits[entry]
            found.ties[written] = found.ties[entry]
            written += not _is_out(leaders, found.merits[entry], found.ties[entry])
    return written
