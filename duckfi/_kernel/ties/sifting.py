"""From plain counts of pairs to a short list that surely holds the best of them.

`profiles` gives a range for the expected count of each pair, so each has a range of *merit*. A pair is dropped if it
cannot reach the bar of its list in `short_list`.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Floats, Int32s, Int64s
from duckfi._base.progress import observer
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.ties import MERIT_STEPS, ROUNDING, TOLERANCE
from duckfi._kernel.ties.meetings import Meetings
from duckfi._kernel.ties.profiles import SizeProfiles, expected_ends, first_sums
from duckfi._kernel.ties.short_list import LAST_TIE, Contenders, Lists, enter, is_better, merit_needed, put

MEASURES = ("evidence", "excess", "count", "adjusted_lift", "lift", "value")
_EVIDENCE, _EXCESS, _COUNT, _ADJUSTED_LIFT, _LIFT, _VALUE = range(len(MEASURES))
# Pairs that are looked at between two returns to Python.
SLICE_PAIRS = 1 << 17
_SHARES_OF_HIGHEST = (0.8, 0.4)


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
    # The two items of a pair are in the same circle, and are of different kin.
    circles: Int64s
    kin: Int64s
    slack: Floats  # how far off the figure of one of its meetings can be


class Columns(NamedTuple):
    """The columns of an attribute table. A row holds a column's marker if it has a value there.

    `present[x, j]` rows hold the item x and marker j, and `present[len(of_item) + i, j]` hold the markers i and j.
    """

    of_item: Int32s
    markers: Int32s  # of each item's column
    present: Floats

    @classmethod
    def none(cls) -> "Columns":
        return cls(np.empty(0, np.int32), np.empty(0, np.int32), np.empty((0, 0)))


class _Scratch(NamedTuple):
    sizes: Floats
    shared: Int64s  # the item's count with each other item
    figures: Floats  # and the figure of that meeting
    later_pull: Floats  # the highest from each rank on
    later_spread: Floats


class Sifter:
    """Finds the pairs that may be among the best of a list. Each thread has one of its own.

    It judges by its own pairs and by the `bars` that all the threads have set. Those only rise, so it needs no lock.
    """

    def __init__(
        self, wanted: Wanted, most: int, items: Items, profiles: SizeProfiles, columns: Columns, bars: Floats
    ) -> None:
        ranks = len(items.counts)
        later = (np.maximum.accumulate(one[::-1])[::-1].copy() for one in (profiles.pull, profiles.spread))
        scratch = _Scratch(profiles.new_scratch(), np.zeros(ranks, np.int64), np.zeros(ranks), *later)
        self._given = wanted, items, profiles, columns, bars, Lists.of(1, 1, most), scratch
        self._found = Contenders.allocated(2 * (SLICE_PAIRS + ranks))

    def sifted(self, meetings: Meetings) -> Iterator[Contenders]:
        """Yield the pairs that pass, in parts. Each part is overwritten by the next."""
        cursor = np.zeros(1, np.int64)
        while cursor[0] < len(meetings.items):
            observer().checkpoint()
            yield self._found.take(slice(_sift(*self._given, meetings, cursor, self._found)))


def may_lead(wanted: Wanted, counts: Floats, bar: float) -> Flags:
    """Whether an item with each of these counts can be in a pair that reaches a bar."""
    if not _is_bounded(wanted.measure, wanted.sign):
        return np.ones(len(counts), np.bool_)
    per_basket = math.log(wanted.basket_count) + 1 if wanted.measure == _EVIDENCE else 1
    return counts * per_basket * MERIT_STEPS >= bar


@lean_kernel
def _is_bounded(measure: int, sign: int) -> bool:
    """Whether rare items can have only little merit. Apart and by count, any pair that never meets is best."""
    return measure <= (_COUNT if sign > 0 else _EXCESS)


@subroutine
def _evidence(count: float, expected: float) -> float:
    if count <= 0 or expected <= 0:
        return expected if count <= 0 else math.inf
    return count * math.log(count / expected) - (count - expected)


@subroutine
def _merit(wanted: Wanted, count: float, expected: float, figure: float) -> float:
    """A number that is higher for a better pair. It rises as the expected count moves away from the count.

    `figure` is the pair's value if that is the measure, and otherwise its lift.
    """
    if wanted.measure == _VALUE:
        return figure
    if not count and wanted.measure >= _COUNT:
        return math.inf  # No pair can be further apart, so the many that tie with it need not be weighed.
    if wanted.measure == _LIFT:
        return wanted.sign * figure
    if wanted.measure == _EVIDENCE:
        merit = _evidence(count, expected)
    elif wanted.measure == _ADJUSTED_LIFT:
        merit = wanted.sign * math.log(count / expected)
    else:
        merit = wanted.sign * (count - expected if wanted.measure == _EXCESS else count)
    return np.rint(merit * MERIT_STEPS)


@subroutine
def _qualifies(wanted: Wanted, count: float, expected: float, trials: float, doubt: float) -> bool:
    """Whether a pair qualifies: surely if `doubt` is 1, and possibly if it is -1."""
    gap, margin = wanted.sign * (count - expected), doubt * (TOLERANCE + ROUNDING * trials)
    if gap <= max(2 * margin, TOLERANCE / 2) or (
        wanted.sign < 0 and expected < wanted.min_count + min(margin, 0)
    ):
        return False
    if not wanted.least_surprise:
        return True
    # Chernoff's bound is above the binomial tail, and above its first term by less than this root.
    surprise = _evidence(count, expected) + _evidence(trials - count, trials - expected)
    if doubt < 0:
        surprise += math.log(8 * min(count, trials - count) + 1) / 2
    return gap >= 1 + margin and surprise >= wanted.least_surprise + 1000 * margin


@subroutine
def _may_reach(
    wanted: Wanted, needed: float, count: float, expected: float, trials: float, figure: float
) -> bool:
    """Whether a pair could reach the bar.

    `expected` is the most favourable that the pair can have. No pair reaches NaN.
    """
    return _merit(wanted, count, expected, figure) >= needed and _qualifies(
        wanted, count, expected, trials, -1.0
    )


@subroutine
def _deciding(wanted: Wanted, ends: tuple[float, float], floor: float, trials: float) -> float:
    """Of its two tests, a pair takes the one that speaks less for it."""
    return min(max(max(ends) if wanted.sign > 0 else min(ends), floor), trials)


@subroutine
def _weigh(
    wanted: Wanted,
    items: Items,
    profiles: SizeProfiles,
    columns: Columns,
    scratch: Floats,
    item: int,
    other: int,
    count: float,
    value: float,
    needed: float,
) -> tuple[float, float]:
    """The best merit that a pair may have, and the least if it surely qualifies. NaN stands for none.

    Cheaper bounds are tried before dearer ones.
    """
    counts = items.counts
    trials, side = min(counts[item], counts[other]), float(wanted.sign)
    high = low = count * wanted.basket_count / (counts[item] * counts[other])
    if wanted.measure == _VALUE:
        slack = min(items.slack[item], items.slack[other]) if count else 0.0
        high, low = value + slack, value - slack
    if len(columns.of_item):
        own, others, present = columns.markers[item], columns.markers[other], columns.present
        a, b, n = present[item, others], present[other, own], present[len(columns.of_item) + own, others]
        if columns.of_item[item] == columns.of_item[other] or n == 0:
            return math.nan, math.nan
        trials, best, worst = min(a, b), a * b / n * (1 - side * ROUNDING), a * b / n * (1 + side * ROUNDING)
        if not _may_reach(wanted, needed, count, best, trials, high):
            return math.nan, math.nan
    else:
        floor = count * count / wanted.basket_count * (1 - ROUNDING)
        ceiling = min(count + profiles.pull[other] * profiles.spread[item], trials)
        if not _may_reach(wanted, needed, count, floor if side > 0 else ceiling, trials, high):
            return math.nan, math.nan
        of_item, of_other, sizes = first_sums(profiles, item, other, scratch)
        best = _deciding(
            wanted, expected_ends(of_item, of_other, scratch, sizes, count, -side), floor, trials
        )
        if not _may_reach(wanted, needed, count, best, trials, high):
            return math.nan, math.nan
        worst = _deciding(
            wanted, expected_ends(of_item, of_other, scratch, sizes, count, side), floor, trials
        )
    is_sure = _qualifies(wanted, count, worst, trials, 1.0)
    return _merit(wanted, count, best, high), _merit(wanted, count, worst, low) if is_sure else math.nan


@subroutine
def _guess(profiles: SizeProfiles, item: int, other: int, count: int) -> float:
    """A low estimate of a pair's excess, which costs next to nothing."""
    return count - profiles.pull[unsigned(other)] * profiles.spread[item]


@subroutine
def _most_shortfall(profiles: SizeProfiles, item: int, pull: Floats, spread: Floats, other: int) -> float:
    """How far a pair's count can fall short, at most, of the lower of its two expected counts."""
    return min(pull[unsigned(other)] * profiles.spread[item], profiles.pull[item] * spread[unsigned(other)])


@lean_kernel
def _sift(
    wanted: Wanted,
    items: Items,
    profiles: SizeProfiles,
    columns: Columns,
    bars: Floats,
    own: Lists,
    scratch: _Scratch,
    meetings: Meetings,
    cursor: Int64s,
    found: Contenders,
) -> int:
    """Sift the meetings of some items from the cursor on. Returns how many pairs were written to `found`."""
    rank_count, is_apart = len(items.counts), wanted.sign < 0
    is_mutual = wanted.is_per_item and wanted.only_commoner
    is_bounded, is_by_value = _is_bounded(wanted.measure, wanted.sign), wanted.measure == _VALUE
    # No pair's merit is above its count, or its shortfall if it is apart, times this.
    steps = MERIT_STEPS * (
        math.log(wanted.basket_count + 1) if wanted.measure == _EVIDENCE and not is_apart else 1
    )
    least_shortfall = 1 - TOLERANCE if wanted.least_surprise else TOLERANCE / 2
    written = looked_at = signed(0)
    while cursor[0] < len(meetings.items) and 2 * (looked_at + rank_count) <= len(found.items):
        row = cursor[0]
        item, start, stop = signed(meetings.items[row]), meetings.offsets[row], meetings.offsets[row + 1]
        cursor[0], known_bar = row + 1, bars[item if wanted.is_per_item else 0]
        if wanted.is_per_item:
            own.lengths[0], own.bars[0], own.bar_ties[0] = 0, -math.inf, LAST_TIE
        if is_apart:  # Such a pair may never meet, so all the other items are gone through.
            for entry in range(start, stop):
                scratch.shared[meetings.others[entry]] = meetings.counts[entry]
                scratch.figures[meetings.others[entry]] = meetings.figures[entry] if is_by_value else 0.0
        elif wanted.is_per_item and not is_by_value:
            _put_likeliest_first(profiles, item, meetings, start, stop)
        first, last = (signed(0), item if wanted.only_commoner else rank_count) if is_apart else (start, stop)
        for entry in range(first, last):
            looked_at, bar = looked_at + 1, max(known_bar, own.bars[0])
            if is_apart:
                other, count = entry, scratch.shared[unsigned(entry)]
                value = scratch.figures[unsigned(entry)] if count else 0.0
                needed = max(least_shortfall, (bar - 1) / steps if is_bounded else 0.0)
                if _most_shortfall(profiles, item, scratch.later_pull, scratch.later_spread, other) < needed:
                    break
                if _most_shortfall(profiles, item, profiles.pull, profiles.spread, other) < needed:
                    continue
            else:
                other, count = signed(meetings.others[unsigned(entry)]), meetings.counts[unsigned(entry)]
                bar = min(bar, bars[unsigned(other)]) if is_mutual else bar
                if (is_bounded and count * steps < bar) or count < wanted.min_count:
                    continue
                value = meetings.figures[unsigned(entry)] if is_by_value else 0.0
            if is_by_value and value + items.slack[item] < bar:
                continue
            if (wanted.only_commoner and other > item) or not items.may_be_partner[other]:
                continue
            if items.circles[other] != items.circles[item] or items.kin[other] == items.kin[item]:
                continue
            own_code, tie = items.codes[item], items.codes[other]
            if not wanted.is_per_item:
                is_rarer = is_better(-items.counts[item], own_code, -items.counts[other], tie)
                tie = own_code << 32 | tie if is_rarer else tie << 32 | own_code
            own_need = np.maximum(merit_needed(own, signed(0), tie), known_bar)
            others_need = bars[unsigned(other)] if is_mutual else math.nan
            needed = np.fmin(own_need, others_need)
            if math.isnan(needed):
                continue
            best, worst = _weigh(
                wanted, items, profiles, columns, scratch.sizes, item, other, float(count), value, needed
            )
            if best >= own_need:
                written = put(found, written, item, other, best, worst, tie)
                if worst >= own_need:
                    enter(own, signed(0), worst, tie)
            if best >= others_need:
                written = put(found, written, other, item, best, worst, own_code)
        for entry in range(start, stop if is_apart else start):
            scratch.shared[meetings.others[entry]] = 0
    return written


@subroutine
def _put_likeliest_first(
    profiles: SizeProfiles, item: int, meetings: Meetings, start: int, stop: int
) -> None:
    """Move a row's most promising entries to its front. They set a high bar early, which spares weighing the rest."""
    others, counts, highest = meetings.others, meetings.counts, 0.0
    for entry in range(start, stop):
        if counts[unsigned(entry)] > highest and others[unsigned(entry)] != item:
            highest = max(
                highest, _guess(profiles, item, signed(others[unsigned(entry)]), counts[unsigned(entry)])
            )
    for share in _SHARES_OF_HIGHEST:
        for entry in range(start, stop):
            other, count = others[unsigned(entry)], counts[unsigned(entry)]
            if count > share * highest and _guess(profiles, item, signed(other), count) > share * highest:
                others[unsigned(entry)], counts[unsigned(entry)] = others[start], counts[start]
                others[start], counts[start], start = other, count, start + 1
