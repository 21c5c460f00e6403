"""A quicker way to expand families, if they use few items in all, as is usual on dense data.

An itemset is then one word. It has a bit for each item, which is clear if the itemset holds that item, and the first
item has the highest. Above those bits is a tag that stands for the count and the length. So sorting the words puts
their itemsets in canonical order.
"""

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, Records, offsets_of, pooled, spans
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.rows import look_up
from duckfi._kernel.data.sorting_keys import sort_each
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import lowest_bit, popcount, unsigned
from duckfi._kernel.runtime.threads import map_tasks
from duckfi._kernel.search.families import Families, Placement, gathered

# More items would leave room for so few tags that there would be too many short sorts.
WORD_ITEMS = 60
# Itemsets in one task of a thread: few enough for their words to stay in the processor's cache.
_TASK_ITEMSETS = 1 << 15
# A word stays clear of the sign bit.
_WORD_BITS, _MOST_TAG_BITS = 63, 62


def table_from_words(parts: list[Families], labels: pa.Array, items: np.ndarray) -> Itemsets:
    """Expand the families into a sorted table. `items` are the codes that they use, ascending."""
    bit_of_code = np.zeros(len(labels), np.int64)
    bit_of_code[items[::-1]] = 1 << np.arange(len(items))
    most, length_bits = max(int(part.records["count"].max()) for part in parts), len(items).bit_length()
    tag_bits = min(_WORD_BITS - len(items), _MOST_TAG_BITS)
    if most.bit_length() + length_bits > tag_bits:
        return _tagged_by_group(parts, bit_of_code, labels, items, 1 << tag_bits)
    first_rows = [offsets_of(part.records["size"]) for part in parts]
    starts = offsets_of(np.array([rows[-1] for rows in first_rows]))
    words = pooled(starts[-1], np.int64)

    def expand(index: int) -> None:
        records, codes = parts[index]
        tags = (most - records["count"]) << length_bits | records["required"] + records["picks"]
        sums = np.zeros(len(items) + 1, np.int64)
        _expand_words(records, codes, tags, first_rows[index], bit_of_code, sums, words[starts[index] :])

    map_tasks(expand, range(len(parts)))
    sort_each([words])
    offsets, codes = _decoded(words, items)
    words >>= length_bits + len(items)
    return Itemsets(labels, offsets, codes, np.subtract(most, words, out=words))


def _tagged_by_group(
    parts: list[Families], bit_of_code: Int64s, labels: pa.Array, items: np.ndarray, tag_count: int
) -> Itemsets:
    """Make the table where counts do not fit in the tags, which then number a few groups at a time."""
    records, family_codes = gathered(parts)
    parts.clear()
    placement = Placement.of(records)
    words, (first_rows, tags) = (
        pooled(placement.first_rows[-1], np.int64),
        np.empty((2, len(records)), np.int64),
    )
    first_rows[placement.order] = placement.family_rows[:-1]
    tags[placement.order] = np.repeat(
        np.arange(len(placement.counts)) % tag_count, np.diff(placement.first_families)
    )

    def expand(bounds: tuple[int, int]) -> None:
        span, sums = slice(*bounds), np.zeros(len(items) + 1, np.int64)
        _expand_words(records[span], family_codes, tags[span], first_rows[span], bit_of_code, sums, words)

    map_tasks(expand, spans(offsets_of(records["size"]), _TASK_ITEMSETS))
    pieces = np.split(words, placement.first_rows[tag_count:-1:tag_count])
    sort_each(pieces)
    offsets, codes = _decoded(words, items)
    words >>= len(items)
    for index, piece in enumerate(pieces):  # Each tag gives way to its count.
        look_up(piece, placement.counts[index * tag_count :], piece)
    return Itemsets(labels, offsets, codes, words)


def _decoded(words: Int64s, items: np.ndarray) -> tuple[Int64s, Int32s]:
    """The offsets and the codes of the words' itemsets."""
    spans_of_words = [slice(start, start + _TASK_ITEMSETS) for start in range(0, len(words), _TASK_ITEMSETS)]
    code_of_bit, every_item = items[::-1].astype(np.int32), (1 << len(items)) - 1
    sizes = map_tasks(lambda span: _item_total(words[span], every_item), spans_of_words)
    starts = offsets_of(np.array(sizes))
    offsets, codes = pooled(len(words) + 1, np.int64), pooled(starts[-1], np.int32)
    offsets[-1] = starts[-1]

    def decode(index: int) -> None:
        span = spans_of_words[index]
        _decode_words(words[span], every_item, code_of_bit, starts[index], offsets[span], codes)

    map_tasks(decode, range(len(sizes)))
    return offsets, codes


@lean_kernel
def _expand_words(
    records: Records,
    codes: Int32s,
    tags: Int64s,
    first_rows: Int64s,
    bit_of_code: Int64s,
    sums: Int64s,
    words: Int64s,
) -> None:
    """Write each family's words in order, from its first row on. `sums[n]` gets the bits of its last n optional items.

    `left` has a bit for each optional item that is left out, the last item lowest. It steps to the next higher number
    with as many bits: the lowest run of bits gives its top one to the next place, and the rest drops to the bottom.
    """
    width = len(sums) - 1
    for index in range(len(records)):
        family = records[index]
        word, middle = tags[index] << width | (1 << width) - 1, family.start + family.required
        for position in range(family.start, middle):
            word -= bit_of_code[unsigned(codes[unsigned(position)])]
        optional = family.optional if family.picks else 0
        for place in range(optional):
            sums[place + 1] = (
                sums[place] + bit_of_code[unsigned(codes[unsigned(middle + optional - 1 - place)])]
            )
        left = (1 << (optional - family.picks)) - 1
        word -= sums[optional] - sums[optional - family.picks]
        words[unsigned(first_rows[index])] = word
        for row in range(first_rows[index] + 1, first_rows[index] + family.size):
            low = lowest_bit(left)
            left += 1 << low
            high = lowest_bit(left)
            left |= (1 << (high - low - 1)) - 1
            word += sums[unsigned(high + 1)] - 2 * sums[unsigned(high)] + sums[unsigned(low)]
            word += sums[unsigned(high - low - 1)]
            words[unsigned(row)] = word


@lean_kernel
def _item_total(words: Int64s, every_item: int) -> int:
    total = 0
    for row in range(len(words)):
        total += popcount(~words[row] & every_item)
    return total


@lean_kernel
def _decode_words(
    words: Int64s, every_item: int, code_of_bit: Int32s, start: int, offsets: Int64s, codes: Int32s
) -> None:
    for row in range(len(words)):
        held = ~words[row] & every_item
        offsets[row] = start
        start = position = start + popcount(held)
        while held:
            position -= 1
            codes[unsigned(position)] = code_of_bit[unsigned(lowest_bit(held))]
            held &= held - 1
