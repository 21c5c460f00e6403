"""Cutting baskets down to chosen items, and merging those that become equal."""

import numpy as np

from duckfi._mining.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._mining.compiling import lean_kernel
from duckfi._mining.instructions import popcount, unsigned
from duckfi._mining.merging import RowMerger, merged
from duckfi._mining.rows import SPAN_SIZE, Rows, stacked
from duckfi._mining.threads import map_tasks

# With this few items, a basket is two words of bits. That needs no sorting, and merges sooner.
MASKED_ITEMS = 128
_CODES_PER_MASK = 4
# Merging is given up if more than this share of the first baskets are distinct.
_DISTINCT_SHARE = 0.8
_FEWEST_TRIED = 4096


class Projection:
    """A growing set of weighted baskets over `item_count` items."""

    def __init__(self, item_count: int) -> None:
        self._is_masked = item_count <= MASKED_ITEMS
        self._merger = RowMerger()

    def add(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        """Add each row as the set of its `table[code]`, less the negative ones."""
        self._merger.add(_masks(rows, table) if self._is_masked else rows.recoded(table), weights)

    def result(self) -> tuple[Rows, Int64s]:
        rows, weights = self._merger.result()
        if self._is_masked:
            masks = rows.codes.view(np.uint64)
            step = SPAN_SIZE // 4
            rows = stacked(map_tasks(lambda at: _unmasked(masks[at : at + step]), range(0, len(masks), step)))
        return rows, weights


def projected(rows: Rows, table: Int32s, item_count: int, weights: Int64s) -> tuple[Rows, Int64s]:
    """Like one `Projection`, but equal rows may stay apart where there are too few to repay the search."""
    if item_count <= MASKED_ITEMS:
        projection = Projection(item_count)
        projection.add(rows, table, weights)
        return projection.result()
    rows = rows.recoded(table)
    tried = min(rows.height, max(_FEWEST_TRIED, rows.height // 10))
    if merged(rows.between(0, tried), weights[:tried])[0].height > _DISTINCT_SHARE * tried:
        return rows, weights
    return merged(rows, weights)


def _masks(rows: Rows, table: Int32s) -> Rows:
    """Rows of one length, whose codes are the bits of the masks."""
    kept = np.flatnonzero(table >= 0)
    bits = np.zeros(2 * len(table), np.int64)
    bits[2 * kept + (table[kept] >> 6)] = np.int64(1) << (table[kept] & 63)
    masks = pooled(2 * rows.height, np.int64)

    def fill(span: tuple[int, int]) -> None:
        _fill_masks(*rows.between(*span), bits, masks[2 * span[0] :])

    map_tasks(fill, spans(rows.offsets, 4 * SPAN_SIZE))
    return Rows(np.arange(0, _CODES_PER_MASK * rows.height + 1, _CODES_PER_MASK), masks.view(np.int32))


def _unmasked(masks: np.ndarray) -> Rows:
    sizes = np.bitwise_count(masks)
    offsets = offsets_of(sizes[::2] + sizes[1::2])
    codes = pooled(offsets[-1], np.int32)
    _list_bits(masks.view(np.int64), codes)
    return Rows(offsets, codes)


@lean_kernel
def _fill_masks(offsets: Int64s, codes: Int32s, bits: Int64s, masks: Int64s) -> None:
    for row in range(len(offsets) - 1):
        low = high = 0
        position = offsets[row]
        while position < offsets[row + 1]:
            code = codes[unsigned(position)]
            low |= bits[unsigned(2 * code)]
            high |= bits[unsigned(2 * code + 1)]
            position += 1
        masks[2 * row], masks[2 * row + 1] = low, high


@lean_kernel
def _list_bits(masks: Int64s, codes: Int32s) -> None:
    written = 0
    for index in range(len(masks)):
        word = masks[index]
        while word:
            codes[unsigned(written)] = 64 * (index & 1) + popcount(~word & (word - 1))
            word &= word - 1
            written += 1
