"""The baskets of many parts on one spool, from which each part's can be read back alone."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._kernel.runtime.arrays import Int32s, Int64s, joined, offsets_of, pooled
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.streaming.spool import Spool, Spooled
from duckfi._kernel.streaming.store import Block, BlockStore, SpooledBaskets, narrowed

# A part of no more items than this is mined in memory, and a larger one in passes.
MOST_ITEMS_IN_MEMORY = 1 << 21
# Each batch leaves a slice for every part, and reading a slice has a fixed cost. So with many parts, several blocks
# are sorted together.
_PARTS_FOR_A_BLOCK, _MOST_BLOCKS_AT_ONCE = 48, 8
# Small slices are joined until they have this many items, which still fit in the cache.
_JOINED_ITEMS = 1 << 18


@dataclass
class Batch:
    """Baskets in order of their part. Part p has the rows from `row_bounds[p]` and the codes from `code_bounds[p]`."""

    lengths: Spooled
    codes: Spooled
    weights: Spooled | None
    length_type: np.dtype[Any]
    code_type: np.dtype[Any]
    row_bounds: Int64s
    code_bounds: Int64s
    sizes: Int64s
    table: Int32s | None = None
    """What its codes stand for, if it was numbered by a dictionary of its own."""

    def holds(self, part: int) -> bool:
        return part < len(self.sizes) and bool(self.sizes[part])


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
        """Overwrites `codes`. A row whose code is -1 holds no item, but still makes a basket in its part."""
        _mark(parts, codes, self.shift)
        return codes


class PartStore:
    """Any thread may add baskets."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._batches: list[Batch] = []
        self._lock = threading.Lock()

    def add(self, rows: Rows, weights: Int64s | None, parts: Int32s) -> Batch:
        """Row i belongs to the part `parts[i]`."""
        row_counts, code_counts = np.zeros((2, int(parts.max(initial=0)) + 1), np.int64)
        _measure_rows(rows.offsets, parts, row_counts, code_counts)
        row_bounds, code_bounds = offsets_of(row_counts), offsets_of(code_counts)
        lengths, order = pooled(rows.height, np.int64), pooled(rows.height, np.int64)
        codes = pooled(code_bounds[-1], np.uint16 if rows.codes.max(initial=0) < 1 << 16 else np.int32)
        _scatter_rows(*rows, parts, row_bounds.copy(), code_bounds.copy(), lengths, order, codes)
        return self._put(lengths, codes, None if weights is None else weights[order], row_bounds, code_bounds)

    def add_marked(self, store: BlockStore, marking: Marking) -> None:
        """A basket with rows in several parts becomes one basket in each."""
        at_once = min(1 + marking.part_count // _PARTS_FOR_A_BLOCK, _MOST_BLOCKS_AT_ONCE)

        def work(blocks: Iterator[Block]) -> None:
            while some := [block.rows for block in islice(blocks, at_once)]:
                self._divide(some, marking)

        store.share_out("Sorting the baskets into their parts", work)

    def holds(self, part: int) -> bool:
        return any(batch.holds(part) for batch in self._batches)

    def held_parts(self) -> list[int]:
        return sorted({part for batch in self._batches for part in np.flatnonzero(batch.sizes).tolist()})

    def part(self, part: int) -> BlockStore:
        return _SomeParts(
            self._spool, [batch for batch in self._batches if batch.holds(part)], part, part + 1
        )

    def whole(self, table: Int32s | None = None) -> BlockStore:
        """The baskets of all the parts. With a `table`, each code is replaced by its entry there."""
        batches = self._batches if table is None else [replace(batch, table=table) for batch in self._batches]
        return _SomeParts(self._spool, batches, 0, -1)

    def baskets_of(self, part: int, labels: pa.Array) -> SpooledBaskets:
        store = self.part(part)
        if store.item_total > MOST_ITEMS_IN_MEMORY:
            return SpooledBaskets(labels, _count_bounds(store, len(labels)), store)
        store = HeldPart(list(store.blocks()))
        return SpooledBaskets(labels, store.block.rows.tally(store.block.weights, len(labels)), store)

    def _divide(self, blocks: list[Rows], marking: Marking) -> None:
        row_counts, code_counts = np.zeros((2, marking.part_count), np.int64)
        for rows in blocks:
            _measure(*rows, marking.shift, np.full(marking.part_count, -1), row_counts, code_counts)
        row_bounds, code_bounds = offsets_of(row_counts), offsets_of(code_counts)
        lengths = np.zeros(row_bounds[-1], np.int64)
        codes = pooled(code_bounds[-1], np.uint16 if marking.item_count <= 1 << 16 else np.int32)
        last_rows, next_codes = row_bounds[:-1] - 1, code_bounds[:-1].copy()
        for rows in blocks:
            _scatter(
                *rows, marking.shift, np.full(marking.part_count, -1), last_rows, next_codes, lengths, codes
            )
        self._put(lengths, codes, None, row_bounds, code_bounds)

    def _put(
        self,
        lengths: Int64s,
        codes: NDArray[Any],
        weights: Int64s | None,
        row_bounds: Int64s,
        code_bounds: Int64s,
    ) -> Batch:
        put, narrow = self._spool.put, narrowed(lengths)
        sizes = np.diff(row_bounds if weights is None else offsets_of(weights)[row_bounds])
        spooled = put(narrow), put(codes), None if weights is None else put(weights)
        batch = Batch(*spooled, narrow.dtype, codes.dtype, row_bounds, code_bounds, sizes)
        with self._lock:
            self._batches.append(batch)
        return batch


class HeldPart(BlockStore):
    """A store of one block, which is in memory."""

    def __init__(self, blocks: list[Block]) -> None:
        super().__init__()
        rows, weights = (
            stacked([one.rows for one in blocks]),
            joined([one.weights for one in blocks], np.int64),
        )
        self.block = Block(rows, weights)
        self._blocks: list[Any] = [self.block]
        self.size, self.row_total, self.item_total = int(weights.sum()), rows.height, len(rows.codes)

    def get(self, block: Any) -> Block:
        return self.block


def held(baskets: Baskets) -> SpooledBaskets:
    """The same baskets, for whatever makes passes over a store."""
    return SpooledBaskets(
        baskets.labels, baskets.item_counts, HeldPart([Block(baskets.rows, baskets.weights)])
    )


class _Slice(NamedTuple):
    """Some neighbouring rows of a batch, and their codes."""

    batch: Batch
    rows: range
    codes: range

    def may_follow(self, other: "_Slice") -> bool:
        """Whether the two are stored alike, so that they can be read into the same arrays."""
        own, others = self.batch, other.batch
        return (
            (own.length_type, own.code_type) == (others.length_type, others.code_type)
            and own.table is others.table
            and (own.weights is None) == (others.weights is None)
        )


class _SomeParts(BlockStore):
    """A store of the slices of the batches that hold the parts from `first` to before `stop`.

    A `stop` of -1 is a batch's last bound. Each block has a fixed cost, so small slices are joined into one.
    """

    def __init__(self, spool: Spool, batches: list[Batch], first: int, stop: int) -> None:
        super().__init__()
        self._spool, items_of_block = spool, 0
        self._blocks: list[Any] = []
        for batch in batches:
            rows, codes = (
                range(bounds[first], bounds[stop]) for bounds in (batch.row_bounds, batch.code_bounds)
            )
            piece = _Slice(batch, rows, codes)
            if (
                not self._blocks
                or items_of_block >= _JOINED_ITEMS
                or not piece.may_follow(self._blocks[-1][0])
            ):
                self._blocks.append([])
                items_of_block = 0
            self._blocks[-1].append(piece)
            items_of_block += len(codes) + len(rows)
            self.size += int(batch.sizes[first : None if stop < 0 else stop].sum())
            self.row_total += len(rows)
            self.item_total += len(codes)

    def get(self, block: Any) -> Block:
        form = block[0].batch
        lengths = self._read([(one.batch.lengths, one.rows) for one in block], form.length_type)
        narrow = self._read([(one.batch.codes, one.codes) for one in block], form.code_type)
        rows = Rows(
            offsets_of(lengths), narrow if narrow.dtype == np.int32 else pooled(len(narrow), np.int32)
        )
        if form.table is not None:
            _look_up(narrow, form.table, rows.codes)
        elif rows.codes is not narrow:
            rows.codes[:] = narrow
        if form.weights is None:
            return Block(rows, np.ones(len(lengths), np.int64))
        return Block(rows, self._read([(one.batch.weights, one.rows) for one in block], np.int64))

    def _read(self, pieces: list[tuple[Spooled, range]], dtype: Any) -> NDArray[Any]:
        numbers, at = pooled(sum(len(span) for _, span in pieces), dtype), 0
        for spooled, span in pieces:
            self._spool.read_into(numbers[at : at + len(span)], spooled, span.start)
            at += len(span)
        return numbers


def _count_bounds(store: BlockStore, label_count: int) -> Int64s:
    tallies: list[Int64s] = []

    def work(blocks: Iterator[Block]) -> None:
        tally = np.zeros(label_count, np.int64)
        tallies.append(tally)
        for rows, weights in blocks:
            tally += rows.tally(weights, label_count)

    store.share_out("Counting the items", work)
    return np.sum(tallies, axis=0)


@lean_kernel
def _look_up(narrow: NDArray[Any], table: Int32s, codes: Int32s) -> None:
    for position in range(len(codes)):
        codes[position] = table[unsigned(narrow[position])]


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
        while (
            position < stop
        ):  # Unlike a `for`, this is not turned into vector code, which short rows would pay for.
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
