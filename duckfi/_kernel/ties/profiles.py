"""A range for the expected count of a pair, from its plain count and from each item's counts by size.

The expected count of a pair, in the test of its item x against the other, y, is

    the sum over the sizes s of w(s) * (the baskets of size s with y)
    + the sum over the baskets with both of w(its place) - w(its size),

where w(r) is the share of the baskets at place r that hold x. The first sum needs only each item's counts by size.
The second lies between the values that it has if the shared baskets are of the most and of the least favourable
sizes.
"""

from typing import NamedTuple

import numpy as np

from duckfi._base.progress import observer
from duckfi._kernel.runtime.arrays import Floats, Int32s, Int64s
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.ties import ROUNDING, TOLERANCE
from duckfi._kernel.ties.by_size import BySize, Places

# Pairs between two returns to Python.
_SLICE_PAIRS = 1 << 15


class SizeProfiles(NamedTuple):
    """Item x has the entries from `offsets[x]` on: one for each size of its baskets, in order of `shifts`."""

    offsets: Int64s
    slots: Int32s
    places: Int32s
    counts: Floats
    shares: Floats  # the count over all the baskets at that place
    shifts: Floats  # w(place) - w(size)
    # By Cauchy and Schwarz, the first sum is at most x's `pull` times y's `spread`.
    pull: Floats
    spread: Floats

    @classmethod
    def none(cls, rank_count: int) -> "SizeProfiles":
        """For an attribute table, where sizes play no part."""
        slots, figures = np.empty(0, np.int32), np.empty(0)
        bounds = np.full(rank_count, np.inf), np.ones(rank_count)
        return cls(np.zeros(rank_count + 1, np.int64), slots, slots, figures, figures, figures, *bounds)

    @property
    def slot_count(self) -> int:
        return int(self.slots.max(initial=0)) + 1


def size_profiles(by_item: BySize, baskets: BySize, places: Places) -> SizeProfiles:
    """`baskets` has one row, which counts them all."""
    slot_count, height = len(places.place_of), len(by_item.offsets) - 1
    of_slot = np.bincount(places.slot_of[baskets.sizes], baskets.counts, slot_count)
    items = np.repeat(np.arange(height, dtype=np.int32), np.diff(by_item.offsets))
    slots, counts = places.slot_of[by_item.sizes], by_item.counts.astype(np.float64)
    own_places = places.place_of[slots]
    moves = own_places < slots
    is_next = (np.diff(items) == 0) & (np.diff(slots) == 1)
    # The item's baskets that are one smaller than those of an entry, those of them that stay, and those that arrive.
    below, staying_below, arriving = np.zeros((3, len(counts)))
    below[1:], staying_below[1:] = counts[:-1] * is_next, counts[:-1] * (is_next & ~moves[:-1])
    arriving[:-1] = counts[1:] * (is_next & moves[1:])
    a_at_size = arriving + counts * ~moves
    n_at_size = of_slot[slots] - counts + a_at_size
    a_at_place = np.where(moves, counts + staying_below, a_at_size)
    n_at_place = np.where(moves, of_slot[own_places] - below + a_at_place, n_at_size)
    shares, w_at_place = counts / n_at_place, a_at_place / n_at_place
    shifts = w_at_place - a_at_size / np.maximum(n_at_size, 1)
    pull = np.sqrt(np.bincount(items, shares * w_at_place * of_slot[own_places], height))
    spread = np.sqrt(np.bincount(items, counts * counts / of_slot[slots], height))
    order = np.argsort(shifts)
    order = order[np.argsort(items[order], kind="stable")]
    entries = slots[order], own_places[order], counts[order], shares[order], shifts[order]
    return SizeProfiles(by_item.offsets, *entries, pull * (1 + TOLERANCE), spread)


def least_expected(profiles: SizeProfiles, items: Int32s, others: Int32s, counts: Floats) -> Floats:
    """For each pair, the least that the higher of its two tests can expect."""
    least, by_slot = np.empty(len(counts)), np.zeros(profiles.slot_count)
    for start in range(0, len(counts), _SLICE_PAIRS):
        observer().checkpoint()
        some = slice(start, start + _SLICE_PAIRS)
        _bound(profiles, items[some], others[some], counts[some], by_slot, least[some])
    return least


@subroutine
def expected_range(profiles: SizeProfiles, item: int, of_other: Floats, count: float) -> tuple[float, float]:
    """The least and the most that the test of this item can expect, given the other's baskets in each slot."""
    start, stop = profiles.offsets[item], profiles.offsets[item + 1]
    first = least = most = 0.0
    for entry in range(start, stop):
        first += profiles.shares[unsigned(entry)] * of_other[unsigned(profiles.places[unsigned(entry)])]
    left, entry = count, start
    while left > 0 and entry < stop:
        at = unsigned(entry)
        taken = min(left, profiles.counts[at], of_other[unsigned(profiles.slots[at])])
        least, left, entry = least + taken * profiles.shifts[at], left - taken, entry + 1
    left, entry = count, stop
    while left > 0 and entry > start:
        at = unsigned(entry - 1)
        taken = min(left, profiles.counts[at], of_other[unsigned(profiles.slots[at])])
        most, left, entry = most + taken * profiles.shifts[at], left - taken, entry - 1
    slack = ROUNDING * (first + abs(least) + abs(most))
    return first + least - slack, first + most + slack


@subroutine
def spread_out(profiles: SizeProfiles, item: int, by_slot: Floats, factor: float) -> None:
    """Write the item's baskets into their slots. A factor of 0 clears them again."""
    for entry in range(profiles.offsets[item], profiles.offsets[item + 1]):
        by_slot[unsigned(profiles.slots[unsigned(entry)])] = factor * profiles.counts[unsigned(entry)]


@lean_kernel
def _bound(
    profiles: SizeProfiles, items: Int32s, others: Int32s, counts: Floats, by_slot: Floats, least: Floats
) -> None:
    for pair in range(len(counts)):
        least[pair], item, other = 0, signed(items[pair]), signed(others[pair])
        for _ in range(2):
            spread_out(profiles, other, by_slot, 1.0)
            least[pair] = max(least[pair], expected_range(profiles, item, by_slot, counts[pair])[0])
            spread_out(profiles, other, by_slot, 0.0)
            item, other = other, item
