"""Expanding families over so few items that an itemset is one word of bits, as is usual on dense data.

The first item has the highest bit, so among itemsets of one length the greater word comes first.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.ordering import radix_sorted
from duckfi._kernel.runtime.arrays import Int32s, Int64s, Records, offsets_of, pooled, spans
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import popcount, unsigned
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.search.families import Families, Layout, next_combination

WORD_ITEMS = 63
_TASK_ITEMSETS = 1 << 15
# Up to this many words, comparing all pairs is the quickest way to sort them.
_LONGEST_COUNTED_RUN = 48
_PACKED_BITS = 62
_UNPACKED = np.zeros(3, np.int64)


class _Groups(NamedTuple):
    """The runs of itemsets that share a count and a length. The last two fields also give the table's end."""

    counts: Int64s
    lengths: Int64s
    first_rows: Int64s
    first_codes: Int64s


def table_from_words(families: Families, layout: Layout, labels: pa.Array, items: np.ndarray) -> Itemsets:
    """`items` are the codes that the families use, ascending."""
    bit_of_code = _bit_of_code(items, labels)
    words, first_rows = pooled(layout.first_rows[-1], np.int64), pooled(len(layout.order), np.int64)
    first_rows[layout.order] = layout.family_rows[:-1]

    def expand(bounds: tuple[int, int]) -> None:
        span, picked = slice(*bounds), np.empty(WORD_ITEMS, np.int64)
        records = families.records[span]
        _expand_words(records, families.codes, first_rows[span], bit_of_code, _UNPACKED, picked, words)

    map_tasks(expand, spans(offsets_of(families.records["size"]), _TASK_ITEMSETS))
    groups = _Groups(layout.counts, layout.lengths, layout.first_rows, layout.first_codes)
    return _spelled(words, groups, labels, items)


def table_from_packed_words(parts: list[Families], labels: pa.Array, items: np.ndarray) -> Itemsets | None:
    """The table, if a count and a length fit in the word too. Then the families need no layout."""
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
    return _spelled(words, groups, labels, items)


def _bit_of_code(items: np.ndarray, labels: pa.Array) -> Int64s:
    bit_of_code = np.zeros(len(labels), np.int64)
    bit_of_code[items[::-1]] = 1 << np.arange(len(items))
    return bit_of_code


def _spelled(words: Int64s, groups: _Groups, labels: pa.Array, items: np.ndarray) -> Itemsets:
    table, code_of_bit = (
        Itemsets.allocated(labels, len(words), groups.first_codes[-1]),
        items[::-1].astype(np.int32),
    )

    def sort_and_spell(span: tuple[int, int]) -> None:
        start, stop = span
        bounds = groups.first_rows[start : stop + 1]
        stops, scratch = np.empty(WORD_ITEMS + 2, np.int64), np.empty(_LONGEST_COUNTED_RUN, np.int64)
        _sort_words(words, bounds, stops, scratch)
        rest = groups.first_codes[start:], groups.counts[start:], groups.lengths[start:]
        _spell_words(words, bounds, *rest, code_of_bit, table.offsets, table.codes, table.counts)

    map_tasks(sort_and_spell, spans(groups.first_rows, _TASK_ITEMSETS))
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
    """Above its items, a word gets `places[0]`, and the next two for each unit of count and of length."""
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
    """Sort each run of distinct words, descending. A long run is split on its highest bit that varies."""
    start = bounds[0]
    for run in range(1, len(bounds)):
        stops[0], depth = bounds[run], 0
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
def _spell_words(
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
                codes[unsigned(position)] = code_of_bit[unsigned(popcount(~word & (word - 1)))]
                word &= word - 1
