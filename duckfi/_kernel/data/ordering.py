"""Sorting rows. A few codes of each row are packed into one word, its key, and the keys are sorted.

Rows whose keys tie form a group, and the next round sorts each group by the codes that follow.
"""

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, pooled
from duckfi._base.progress import observer
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.data.sorting_keys import sort_each
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned

# A key leaves the sign bit alone, so that it sorts as a positive number.
_KEY_BITS = 63


def canonical_groups(counts: Int64s, lengths: Int64s) -> tuple[Int64s, Int64s]:
    """The rows by count, highest first, and then by length; and in that order, each row's group of ties."""
    if len(counts) == 0:
        return np.empty(0, np.int64), np.empty(0, np.int64)
    observer().checkpoint()
    shortfalls = counts.max() - counts
    length_bits, row_bits = int(lengths.max()).bit_length(), len(counts).bit_length()
    if int(shortfalls.max()).bit_length() + length_bits + row_bits <= _KEY_BITS:
        observer().checkpoint()
        keys = (shortfalls << length_bits | lengths) << row_bits | np.arange(len(counts))
        sort_each([keys])
        order = keys & ((1 << row_bits) - 1)
        keys >>= row_bits
        changes = keys[1:] != keys[:-1]
    else:
        order = np.lexsort((lengths, shortfalls))
        changes = (np.diff(counts[order]) != 0) | (np.diff(lengths[order]) != 0)
    observer().checkpoint()
    groups = np.zeros(len(counts), np.int64)
    np.cumsum(changes, out=groups[1:])
    return order, groups


def lexicographic_order(rows: Rows, order: Int64s, groups: Int64s) -> Int64s:
    """Sort each group of rows item by item, by changing `order` in place. `groups` numbers them, ascending.

    A key holds a row's group, then its next few codes, then its place among the rows that are being sorted.
    """
    if len(order) < 2:
        return order
    code_bits = (int(rows.codes.max(initial=0)) + 1).bit_length()
    places, groups = np.arange(len(order)), groups - groups[0]
    depth, longest = 0, int(rows.lengths.max())
    while len(places) and depth < longest:
        observer().checkpoint()
        place_bits = len(places).bit_length()
        width = min((_KEY_BITS - place_bits - int(groups[-1]).bit_length()) // code_bits, longest - depth)
        members, keys = order[places], pooled(len(places), np.int64)
        if width > 0:
            _pack(*rows, members, groups, depth, width, code_bits, place_bits, keys)
            sort_each([keys])
        else:
            width = 1
            keys = _wide_keys(rows, members, groups, depth, code_bits, place_bits)
        observer().checkpoint()
        tied = _apply(keys, place_bits, members, order, places, groups)
        places, groups = places[:tied], groups[:tied]
        depth += width
    return order


def _wide_keys(
    rows: Rows, members: Int64s, groups: Int64s, depth: int, code_bits: int, place_bits: int
) -> Int64s:
    """Sorted keys for one code, when a group, a code and a place do not fit in a word."""
    positions = rows.offsets[members] + depth
    codes = np.where(positions < rows.offsets[members + 1], rows.codes.take(positions, mode="clip") + 1, 0)
    ranks = np.unique(groups << code_bits | codes, return_inverse=True)[1]
    return np.sort(ranks << place_bits | np.arange(len(members)))


@lean_kernel
def _pack(
    offsets: Int64s,
    codes: Int32s,
    members: Int64s,
    groups: Int64s,
    depth: int,
    width: int,
    code_bits: int,
    place_bits: int,
    keys: Int64s,
) -> None:
    for place in range(len(members)):
        start, stop = offsets[members[place]] + depth, offsets[members[place] + 1]
        key = groups[place]
        for position in range(start, start + width):
            key = key << code_bits | (codes[unsigned(position)] + 1 if position < stop else 0)
        keys[place] = key << place_bits | place


@lean_kernel
def _apply(
    keys: Int64s, place_bits: int, members: Int64s, order: Int64s, places: Int64s, groups: Int64s
) -> int:
    """Put the rows in the order of the sorted keys. Those that still tie go to the front of `places`, with their
    new groups, and their number is returned."""
    tied, group = 0, -1
    ties_previous = False
    for index in range(len(keys)):
        order[places[index]] = members[keys[index] & ((1 << place_bits) - 1)]
        ties_next = index + 1 < len(keys) and (keys[index] ^ keys[index + 1]) >> place_bits == 0
        group += ties_next > ties_previous
        places[tied], groups[tied] = places[index], group
        tied += ties_next | ties_previous
        ties_previous = ties_next
    return tied
