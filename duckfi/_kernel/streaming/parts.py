"""Sorting baskets into the parts of a store, so that each part's can be read back alone."""

from collections.abc import Iterator
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Int32s, Int64s, offsets_of, pooled
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.streaming.store import Batch, Block, BlockStore, code_type

# Each batch leaves a slice for every part, and reading a slice has a fixed cost. So with many parts, several blocks
# are sorted together.
_PARTS_FOR_A_BLOCK, _MOST_BLOCKS_AT_ONCE = 24, 16


def add_in_parts(store: BlockStore, rows: Rows, weights: Int64s | None, parts: Int32s) -> Batch:
    """Add row i to the part `parts[i]`."""
    row_counts, code_counts = np.zeros((2, int(parts.max(initial=0)) + 1), np.int64)
    _measure_rows(rows.offsets, parts, row_counts, code_counts)
    row_bounds, code_bounds = offsets_of(row_counts), offsets_of(code_counts)
    lengths, order = pooled(rows.height, np.int64), pooled(rows.height, np.int64)
    codes = pooled(code_bounds[-1], code_type(int(rows.codes.max(initial=0)) + 1))
    _scatter_rows(*rows, parts, row_bounds.copy(), code_bounds.copy(), lengths, order, codes)
    return store.put(lengths, codes, None if weights is None else weights[order], row_bounds, code_bounds)


class Marking(NamedTuple):
    """A row's part and item in one code, so that a basket can be gathered first and divided afterwards."""

    part_count: int
    item_count: int

    @property
    def shift(self) -> int:
        return self.item_count.bit_length()

    @property
    def fits(self) -> bool:
        return self.part_count << self.shift < 2**31

    def marked(self, parts: Int32s, codes: Int32s) -> Int32s:
        """Overwrite `codes` with the marked ones. A row whose code is -1 holds no item, but still makes a basket."""
        _mark(parts, codes, self.shift)
        return codes

    def divided(self, marked: BlockStore) -> BlockStore:
        """Sort baskets of marked codes into their parts. One with rows in several parts becomes a basket in each."""
        store, at_once = BlockStore(), min(1 + self.part_count // _PARTS_FOR_A_BLOCK, _MOST_BLOCKS_AT_ONCE)

        def work(blocks: Iterator[Block]) -> None:
            while some := [block.rows for block in islice(blocks, at_once)]:
                self._divide(some, store)

        marked.share_out("Sorting the baskets into their parts", work)
        return store

    def _divide(self, blocks: list[Rows], store: BlockStore) -> None:
        row_counts, code_counts = np.zeros((2, self.part_count), np.int64)
        for rows in blocks:
            _measure(*rows, self.shift, np.full(self.part_count, -1), row_counts, code_counts)
        row_bounds, code_bounds = offsets_of(row_counts), offsets_of(code_counts)
        lengths, codes = (
            np.zeros(row_bounds[-1], np.int64),
            pooled(code_bounds[-1], code_type(self.item_count)),
        )
        last_rows, next_codes = row_bounds[:-1] - 1, code_bounds[:-1].copy()
        for rows in blocks:
            _scatter(*rows, self.shift, np.full(self.part_count, -1), last_rows, next_codes, lengths, codes)
        store.put(lengths, codes, None, row_bounds, code_bounds)


@lean_kernel
def _measure_rows(offsets: Int64s, parts: Int32s, row_counts: Int64s, code_counts: Int64s) -> None:
    for row in range(len(parts)):
        row_counts[unsigned(parts[row])] += 1
        code_counts[unsigned(parts[row])] += offsets[row + 1] - offsets[row]


@lean_kernel
def _scatter_rows(
    offsets: Int64s,
    codes: Int32s,
    parts: Int32s,
    next_rows: Int64s,
    next_codes: Int64s,
    lengths: Int64s,
    order: Int64s,
    new_codes: NDArray[Any],
) -> None:
    for row in range(len(parts)):
        part, start, stop = unsigned(parts[row]), offsets[row], offsets[row + 1]
        at, shift = unsigned(next_rows[part]), next_codes[part] - start
        lengths[at], order[at] = stop - start, row
        next_rows[part], next_codes[part] = next_rows[part] + 1, stop + shift
        position = start
        # Unlike a `for`, this is not turned into vector code, which short rows would pay for.
        while position < stop:
            new_codes[unsigned(position + shift)] = codes[unsigned(position)]
            position += 1


@lean_kernel
def _mark(parts: Int32s, codes: Int32s, shift: int) -> None:
    for row in range(len(codes)):
        codes[row] = parts[row] << shift | codes[row] + 1


@lean_kernel
def _measure(
    offsets: Int64s, marked: Int32s, shift: int, last_baskets: Int64s, row_counts: Int64s, code_counts: Int64s
) -> None:
    """Count each part's baskets and items. `last_baskets` starts at -1, and says where a part was last seen."""
    item_bits = (1 << shift) - 1
    for basket in range(len(offsets) - 1):
        position, stop = offsets[basket], offsets[basket + 1]
        while position < stop:  # once for each stretch of rows in one part, which is usually the whole basket
            part, items = marked[unsigned(position)] >> shift, 0
            while position < stop and marked[unsigned(position)] >> shift == part:
                items += marked[unsigned(position)] & item_bits != 0
                position += 1
            row_counts[unsigned(part)] += last_baskets[unsigned(part)] != basket
            last_baskets[unsigned(part)] = basket
            code_counts[unsigned(part)] += items


@lean_kernel
def _scatter(
    offsets: Int64s,
    marked: Int32s,
    shift: int,
    last_baskets: Int64s,
    last_rows: Int64s,
    next_codes: Int64s,
    lengths: Int64s,
    codes: NDArray[Any],
) -> None:
    item_bits = (1 << shift) - 1
    for basket in range(len(offsets) - 1):
        position, stop = offsets[basket], offsets[basket + 1]
        while position < stop:
            part = marked[unsigned(position)] >> shift
            cursor = first = next_codes[unsigned(part)]
            while position < stop and marked[unsigned(position)] >> shift == part:
                item = marked[unsigned(position)] & item_bits
                if item != 0:
                    codes[unsigned(cursor)] = item - 1
                    cursor += 1
                position += 1
            last_rows[unsigned(part)] += last_baskets[unsigned(part)] != basket
            last_baskets[unsigned(part)], next_codes[unsigned(part)] = basket, cursor
            lengths[unsigned(last_rows[unsigned(part)])] += cursor - first
