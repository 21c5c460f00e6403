"""Expanding families over so few items that an itemset is one word of bits, as is usual on dense data.

The first item has the highest bit, so among itemsets of one length the greater word comes first.
"""

import numpy as np

from duckfi._mining.arrays import Int32s, Int64s, Records, pooled, spans
from duckfi._mining.compiling import lean_kernel
from duckfi._mining.families import Families, Layout, next_combination
from duckfi._mining.instructions import popcount, unsigned
from duckfi._mining.itemsets import Itemsets
from duckfi._mining.threads import map_tasks

WORD_ITEMS = 63
_TASK_ITEMSETS = 1 << 15
# Up to this many words, comparing all pairs is the quickest way to sort them.
_LONGEST_COUNTED_RUN = 48


def fill_from_words(table: Itemsets, families: Families, layout: Layout, items: np.ndarray) -> None:
    """`items` are the codes that the families use, ascending."""
    code_of_bit = items[::-1].astype(np.int32)
    bit_of_code = np.zeros(len(table.labels), np.int64)
    bit_of_code[code_of_bit] = 1 << np.arange(len(items))
    words, first_rows = pooled(len(table), np.int64), pooled(len(layout.order), np.int64)
    first_rows[layout.order] = layout.family_rows[:-1]

    def expand(start: int) -> None:
        span, picked = slice(start, start + _TASK_ITEMSETS), np.empty(WORD_ITEMS, np.int64)
        _expand_words(families.records[span], families.codes, first_rows[span], bit_of_code, picked, words)

    def sort_and_spell(span: tuple[int, int]) -> None:
        start, stop = span
        bounds = layout.first_rows[start : stop + 1]
        _sort_words(
            words, bounds, np.empty(WORD_ITEMS + 2, np.int64), np.empty(_LONGEST_COUNTED_RUN, np.int64)
        )
        groups = bounds, layout.first_codes[start:], layout.counts[start:], layout.lengths[start:]
        _spell_words(words, *groups, code_of_bit, table.offsets, table.codes, table.counts)

    map_tasks(expand, range(0, len(first_rows), _TASK_ITEMSETS))
    map_tasks(sort_and_spell, spans(layout.first_rows, _TASK_ITEMSETS))


@lean_kernel
def _expand_words(
    records: Records, codes: Int32s, first_rows: Int64s, bit_of_code: Int64s, picked: Int64s, words: Int64s
) -> None:
    for index in range(len(records)):
        family, required = records[index], 0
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
