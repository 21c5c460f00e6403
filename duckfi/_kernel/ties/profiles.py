"""A range for the expected count of a pair, from its plain count and from each item's counts by size.

The expected count of a pair, in the test of its item x against the other, y, is

    the sum over the sizes s of w(s) * (the baskets of size s with y)
    + the sum over the baskets with both of w(its place) - w(its size),

where w(r) is the share of the baskets at place r that hold x. The first sum needs only each item's counts by size.
A term of the second is x's *shift* at that size. The sizes of the shared baskets are not known, but no size has more
of them than either item has baskets of that size. That bounds the second sum.
"""

import math
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Floats, Int32s, Int64s, pooled
from duckfi._base.progress import observer
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine, summing_subroutine
from duckfi._kernel.runtime.instructions import lowest_bit, popcount, prefetch, signed, unsigned
from duckfi._kernel.ties import ROUNDING, TOLERANCE
from duckfi._kernel.ties.by_size import BySize, Places

# The columns of an entry: the item's baskets of that size, w at that place, and its shift at that size.
_HELD, _SHARE, _SHIFT = range(3)
# The lines of the scratch matrix: for each size that both items have, the most baskets they can share, and each shift.
_ROOM, _OWN_SHIFT, _OTHER_SHIFT = range(3)
# Each round makes the bound on the second sum tighter, until it can gain less than this share of what matters.
_ROUNDS, _SLACK = 4, 0.01
# So many lines of the cache hold the entries of most items.
_PREFETCHED_LINES, _CELLS_OF_A_LINE = 16, 8
# Pairs between two returns to Python.
_SLICE_PAIRS = 1 << 15


class SizeProfiles(NamedTuple):
    """The items' counts by size.

    Each item has an entry for every slot that is the size or the place of one of its baskets.

    `masks[x, i]` has a bit for each of its slots from 64 * i on, and their entries begin at `starts[x, i]`.
    """

    masks: Int64s
    starts: Int64s
    entries: Floats
    # By Cauchy and Schwarz, the first sum is at most x's `pull` times y's `spread`.
    pull: Floats
    spread: Floats

    @classmethod
    def of(cls, by_item: BySize, baskets: BySize, places: Places) -> "SizeProfiles":
        """Make the profiles. `by_item` has a row for each item, and `baskets` one row that counts all the baskets."""
        slot_count, height = len(places.place_of), len(by_item.offsets) - 1
        masks, starts = np.zeros((2, height, slot_count // 64 + 1), np.int64)
        entries = np.empty((2 * len(by_item.counts), 3))  # Memory that is never touched costs nothing.
        profiles = cls(masks, starts, entries, np.zeros(height), np.zeros(height))
        of_slot = np.bincount(places.slot_of[baskets.sizes], baskets.counts, slot_count)
        with_items = np.bincount(
            places.slot_of[baskets.sizes], baskets.counts * (baskets.sizes > 0), slot_count
        )
        _fill(by_item, places, of_slot, with_items, np.zeros(slot_count), np.zeros(slot_count), profiles)
        return profiles

    @classmethod
    def none(cls, rank_count: int) -> "SizeProfiles":
        """For an attribute table, where sizes play no part."""
        masks = np.zeros((rank_count, 1), np.int64)
        return cls(masks, masks, np.empty((0, 3)), np.full(rank_count, np.inf), np.ones(rank_count))

    def new_scratch(self) -> Floats:
        return pooled(3 * 64 * self.masks.shape[1], np.float64).reshape(3, -1)

    def least_expected(self, items: Int32s, others: Int32s, counts: Floats) -> Floats:
        """For each pair, the least that the higher of its two tests can expect."""
        least, scratch = np.empty(len(counts)), self.new_scratch()
        for start in range(0, len(counts), _SLICE_PAIRS):
            observer().checkpoint()
            some = slice(start, start + _SLICE_PAIRS)
            _bound(self, items[some], others[some], counts[some], scratch, least[some])
        return least


@lean_kernel
def _fill(
    by_item: BySize,
    places: Places,
    of_slot: Floats,
    with_items: Floats,
    held: Floats,
    placed: Floats,
    profiles: SizeProfiles,
) -> None:
    """Write the entries. `of_slot` counts all the baskets by size, and `with_items` those that are not empty.

    `held` and `placed` count an item's baskets by size and by place. They are 0 between two items.
    """
    masks, starts, entries, pull, spread = profiles
    written = 0
    for item in range(len(masks)):
        for entry in range(by_item.offsets[item], by_item.offsets[item + 1]):
            slot = places.slot_of[by_item.sizes[entry]]
            place = places.place_of[slot]
            held[slot] = by_item.counts[entry]
            placed[place] += by_item.counts[entry]
            masks[item, slot >> 6] |= 1 << (slot & 63)
            masks[item, place >> 6] |= 1 << (place & 63)
        for word in range(masks.shape[1]):
            starts[item, word], bits = written, masks[item, word]
            while bits:
                slot = 64 * word + lowest_bit(bits)
                share = placed[slot] / max(of_slot[slot] - held[slot] + placed[slot], 1)
                moves = held[slot] > 0 and places.place_of[slot] < slot
                entries[written, _HELD], entries[written, _SHARE] = held[slot], share
                entries[written, _SHIFT] = entries[written - 1, _SHARE] - share if moves else 0
                pull[item] += share * share * with_items[slot]
                spread[item] += held[slot] * held[slot] / max(of_slot[slot], 1)
                held[slot] = placed[slot] = 0
                written, bits = written + 1, bits & bits - 1
        pull[item], spread[item] = math.sqrt(pull[item]) * (1 + TOLERANCE), math.sqrt(spread[item])


@subroutine
def first_sums(profiles: SizeProfiles, item: int, other: int, scratch: Floats) -> tuple[float, float, int]:
    """The first sum of each of the pair's two tests, and how many sizes it has written to `scratch`."""
    masks, starts, entries = profiles.masks, profiles.starts, profiles.entries
    of_item = of_other = 0.0
    sizes, first_cell = 0, starts[unsigned(other), 0] * entries.shape[1]
    for line in range(_PREFETCHED_LINES):
        prefetch(entries, first_cell + _CELLS_OF_A_LINE * line)
    for word in range(masks.shape[1]):
        own, others = masks[unsigned(item), word], masks[unsigned(other), word]
        both = own & others
        while both:
            lower = (both & -both) - 1
            x = unsigned(starts[unsigned(item), word] + popcount(own & lower))
            y = unsigned(starts[unsigned(other), word] + popcount(others & lower))
            of_item += entries[x, _SHARE] * entries[y, _HELD]
            of_other += entries[y, _SHARE] * entries[x, _HELD]
            # Even a size with no room is written. If that depended on the entries, they would be loaded one by one.
            at = unsigned(sizes)
            scratch[_ROOM, at] = min(entries[x, _HELD], entries[y, _HELD])
            scratch[_OWN_SHIFT, at], scratch[_OTHER_SHIFT, at] = entries[x, _SHIFT], entries[y, _SHIFT]
            sizes, both = sizes + 1, both & both - 1
    return of_item, of_other, sizes


@subroutine
def expected_ends(
    of_item: float, of_other: float, scratch: Floats, sizes: int, count: float, side: float
) -> tuple[float, float]:
    """From `first_sums`, the most that each test can expect if `side` is 1, and the least if it is -1."""
    return (
        _end(of_item, scratch, signed(_OWN_SHIFT), sizes, count, side),
        _end(of_other, scratch, signed(_OTHER_SHIFT), sizes, count, side),
    )


@summing_subroutine
def _end(first: float, scratch: Floats, line: int, sizes: int, count: float, side: float) -> float:
    """Bound what a test can expect.

    For any level, no basket adds more than that level, except by what its size's shift has above it.

    The best level has about `count` baskets of room above it. Each round moves to the mean of the shifts above.
    """
    if not count or not sizes:  # An attribute table has no sizes. Elsewhere, a shared basket leaves room.
        return first * (1 + side * ROUNDING)
    highest, room, total = -1.0, 0.0, 0.0  # A shift is a difference of two shares.
    for size in range(sizes):
        shift, space = side * scratch[unsigned(line), unsigned(size)], scratch[_ROOM, unsigned(size)]
        highest = shift if (shift > highest) & (space > 0) else highest
        room, total = room + space, total + shift * space
    second, close_enough = count * highest, count * total / room + _SLACK * min(first, abs(count - first))
    for _ in range(_ROUNDS):
        if second <= close_enough:
            break
        level, room, total = total / room, 0.0, 0.0
        for size in range(sizes):
            shift, space = side * scratch[unsigned(line), unsigned(size)], scratch[_ROOM, unsigned(size)]
            above = space if shift > level else 0.0
            room, total = room + above, total + shift * above
        second = min(second, level * (count - room) + total)
        if room <= count:
            break
    return first + side * (second + ROUNDING * (first + abs(second) + abs(total)))


@lean_kernel
def _bound(
    profiles: SizeProfiles, items: Int32s, others: Int32s, counts: Floats, scratch: Floats, least: Floats
) -> None:
    for pair in range(len(counts)):
        of_item, of_other, sizes = first_sums(profiles, signed(items[pair]), signed(others[pair]), scratch)
        own, others_end = expected_ends(of_item, of_other, scratch, sizes, counts[pair], -1.0)
        least[pair] = max(own, others_end)
