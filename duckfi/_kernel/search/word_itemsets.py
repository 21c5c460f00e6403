"""A quicker way to expand families, if they use at most 63 items in all, as is usual on dense data.

An itemset is then one word, with a bit for each item. The first item has the highest bit. So sorting the words of
one length in descending order puts their itemsets in lexicographic order.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, Records, offsets_of, pooled, spans
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ordering import radix_sorted
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import lowest_bit, unsigned
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.search.families import Families, Placement, next_combination

WORD_ITEMS = 63
# Itemsets in one task of a thread: few enough for their words to stay in the processor's cache.
_TASK_ITEMSETS = 1 << 15
# Up to this many words, comparing all pairs is the quickest way to sort them.
_LONGEST_COUNTED_RANGE = 48
# A packed word also holds the count and the length, above the items, and stays clear of the sign bit.
_PACKED_BITS = 62
# The `places` of `_expand_words` that pack nothing.
_UNPACKED = np.zeros(3, np.int64)


class _Groups(NamedTuple):
    """The groups of itemsets that share a count and a length. The last two fields have one more entry, for the end."""

    counts: Int64s
    lengths: Int64s
    first_rows: Int64s
    first_codes: Int64s


def table_from_words(
    families: Families, placement: Placement, labels: pa.Array, items: np.ndarray
) -> Itemsets:
    """Expand the families into a sorted table. `items` are the codes that they use, ascending."""
    bit_of_code = _bit_of_code(items, labels)
    words, first_rows = pooled(placement.first_rows[-1], np.int64), pooled(len(placement.order), np.int64)
    first_rows[placement.order] = placement.family_rows[:-1]

    def expand(bounds: tuple[int, int]) -> None:
        span, picked = slice(*bounds), np.empty(WORD_ITEMS, np.int64)
        records = families.records[span]
        _expand_words(records, families.codes, first_rows[span], bit_of_code, _UNPACKED, picked, words)

    map_tasks(expand, spans(offsets_of(families.records["size"]), _TASK_ITEMSETS))
    groups = _Groups(placement.counts, placement.lengths, placement.first_rows, placement.first_codes)
    return _sorted_table(words, groups, labels, items)


def table_from_packed_words(parts: list[Families], labels: pa.Array, items: np.ndarray) -> Itemsets | None:
    """The table, or None unless the count and the length fit in the word too. One sort then forms the groups."""
    most, length_bits = max(int(part.records["count"].max()) for part in parts), len(items).bit_length()
    count_unit = 1 << (length_bits + len(items))
    if (most * count_unit).bit_length() > _PACKED_BITS:
        return None
    bit_of_code, places = (
        _bit_of_code(items, labels),
        np.array([most * count_unit, -count_unit, 1 << len(items)]),
    )
    first_rows = [offsets_of(part.records["size"]) for part in parts]
    starts = offsets_of(np.array([rows[-1] for rows in first_rows]))
    packed = pooled(starts[-1], np.int64)

    def expand(index: int) -> None:
        picked = np.empty(WORD_ITEMS, np.int64)
        _expand_words(*parts[index], first_rows[index], bit_of_code, places, picked, packed[starts[index] :])

    map_tasks(expand, range(len(parts)))
    words = radix_sorted(packed, len(items))
    keys = np.right_shift(words, len(items), out=pooled(len(words), np.int64))
    words &= (1 << len(items)) - 1
    bounds = np.concatenate([[0], np.flatnonzero(keys[1:] != keys[:-1]) + 1, [len(keys)]])
    shortfalls, lengths = np.divmod(keys[bounds[:-1]], 1 << length_bits)
    groups = _Groups(most - shortfalls, lengths, bounds, offsets_of(np.diff(bounds) * lengths))
    return _sorted_table(words, groups, labels, items)


def _bit_of_code(items: np.ndarray, labels: pa.Array) -> Int64s:
    bit_of_code = np.zeros(len(labels), np.int64)
    bit_of_code[items[::-1]] = 1 << np.arange(len(items))
    return bit_of_code


def _sorted_table(words: Int64s, groups: _Groups, labels: pa.Array, items: np.ndarray) -> Itemsets:
    table, code_of_bit = (
        Itemsets.allocated(labels, len(words), groups.first_codes[-1]),
        items[::-1].astype(np.int32),
    )

    def sort_and_decode(span: tuple[int, int]) -> None:
        start, stop = span
        bounds = groups.first_rows[start : stop + 1]
        stops, scratch = np.empty(WORD_ITEMS + 2, np.int64), np.empty(_LONGEST_COUNTED_RANGE, np.int64)
        _sort_words(words, bounds, stops, scratch)
        rest = groups.first_codes[start:], groups.counts[start:], groups.lengths[start:]
        _decode_words(words, bounds, *rest, code_of_bit, table.offsets, table.codes, table.counts)

    map_tasks(sort_and_decode, spans(groups.first_rows, _TASK_ITEMSETS))
    return table


@lean_kernel
def _expand_words(
    records: Records,
    codes: Int32s,
    first_rows: Int64s,
    bit_of_code: Int64s,
    places: Int64s,
    picked: Int64s,
    words: Int64s,
) -> None:
    """Write each itemset as the bits of its items, plus `places[0] + count * places[1] + length * places[2]`."""
    for index in range(len(records)):
        family = records[index]
        required = places[0] + family.count * places[1] + (family.required + family.picks) * places[2]
        picks, middle = family.picks, family.start + family.required
        position = family.start
        while position < middle:
            required |= bit_of_code[unsigned(codes[unsigned(position)])]
            position += 1
        for pick in range(picks):
            picked[pick] = middle + pick
        for row in range(first_rows[index], first_rows[index] + family.size):
            word = required
            for pick in range(picks):
                word |= bit_of_code[unsigned(codes[unsigned(picked[pick])])]
            words[unsigned(row)] = word
            next_combination(picked, picks, middle + family.optional)


@lean_kernel
def _sort_words(words: Int64s, bounds: Int64s, stops: Int64s, scratch: Int64s) -> None:
    """Sort the distinct words between each two `bounds`, descending.

    A long range is split on its highest bit that varies, as in a binary radix sort. In a short one, each word is
    placed by counting the greater ones.
    """
    start = bounds[0]
    for group in range(1, len(bounds)):
        stops[0], depth = bounds[group], 0
        while depth >= 0:
            stop = stops[depth]
            if stop - start > len(scratch):
                varying = 0
                for index in range(start, stop):
                    varying |= words[unsigned(index)] ^ words[unsigned(start)]
                while varying & (varying - 1):
                    varying &= varying - 1
                middle = start
                for index in range(start, stop):
                    word = words[unsigned(index)]
                    words[unsigned(index)] = words[unsigned(middle)]
                    words[unsigned(middle)] = word
                    middle += word & varying != 0
                depth += 1
                stops[depth] = middle
                continue
            for index in range(stop - start):
                scratch[index] = words[unsigned(start + index)]
            for index in range(stop - start):
                place = start
                for other in range(stop - start):
                    place += scratch[other] > scratch[index]
                words[unsigned(place)] = scratch[index]
            start, depth = stop, depth - 1


@lean_kernel
def _decode_words(
    words: Int64s,
    bounds: Int64s,
    first_codes: Int64s,
    group_counts: Int64s,
    lengths: Int64s,
    code_of_bit: Int32s,
    offsets: Int64s,
    codes: Int32s,
    counts: Int64s,
) -> None:
    for group in range(len(bounds) - 1):
        start, length = first_codes[group], lengths[group]
        for row in range(bounds[group], bounds[group + 1]):
            offsets[unsigned(row)], counts[unsigned(row)] = start, group_counts[group]
            word = words[unsigned(row)]
            start = position = start + length
            while word:
                position -= 1
                codes[unsigned(position)] = code_of_bit[unsigned(lowest_bit(word))]
                word &= word - 1
