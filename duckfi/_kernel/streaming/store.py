"""Baskets in blocks on a spool, and the passes over them."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Int32s, Int64s, arrow_of, joined, offsets_of, pooled
from duckfi._base.lazy import cached_property
from duckfi._base.progress import Progress, observer
from duckfi._kernel.counting.counting import CandidateCounter
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import ABSENT, code_table
from duckfi._kernel.data.projecting import new_projection
from duckfi._kernel.data.rows import Rows, look_up, stacked
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.spool import Spool, Spooled

# A part of no more items than this is held in memory.
MOST_ITEMS_HELD = 1 << 21
# Small slices are joined until they have this many items, which still fit in the cache.
_JOINED_ITEMS = 1 << 17
# Baskets are not worth merging if more than this share of the first ones, and more than this many, are different.
_HOPELESS_SHARE, _FEWEST_JUDGED = 0.5, 5_000
# Of a store with more items than this, a sample skips whole blocks.
_ITEMS_READ_FOR_A_SAMPLE = 1 << 22
# Each candidate has a fixed cost in each block. So for many candidates, blocks are joined up to this many items.
_ITEMS_FOR_A_CANDIDATE, _LARGEST_BLOCK = 30, 1 << 22


class Block(NamedTuple):
    """Row i stands for `weights[i]` baskets. Its codes are in any order, and may repeat."""

    rows: Rows
    weights: Int64s


def joined_blocks(blocks: Iterator[Block], least_items: int) -> Iterator[Block]:
    """The same baskets, in blocks of at least so many items but for the last."""
    for first in blocks:
        parts, items = [first], len(first.rows.codes)
        while items < least_items and (block := next(blocks, None)) is not None:
            parts.append(block)
            items += len(block.rows.codes)
        yield Block(
            stacked([part.rows for part in parts]), joined([part.weights for part in parts], np.int64)
        )


@dataclass(eq=False)
class Batch:
    """Baskets in order of their part. Part p has the rows from `row_bounds[p]` and the codes from `code_bounds[p]`."""

    lengths: Spooled
    codes: Spooled
    weights: Spooled | None  # None where each row is one basket
    row_bounds: Int64s
    code_bounds: Int64s
    sizes: Int64s
    table: Int32s | None = None
    """What its codes stand for, if it was numbered by a dictionary of its own."""

    def holds(self, part: int) -> bool:
        return part < len(self.sizes) and bool(self.sizes[part])

    def slice(self, part: int | None = None) -> "_Slice":
        first, stop = (0, len(self.sizes)) if part is None else (part, part + 1)
        rows, codes = (range(bounds[first], bounds[stop]) for bounds in (self.row_bounds, self.code_bounds))
        return _Slice(self, rows, codes, int(self.sizes[first:stop].sum()))


class _Slice(NamedTuple):
    """Some neighbouring rows of a batch, and their codes."""

    batch: Batch
    rows: range
    codes: range
    size: int

    @property
    def form(self) -> tuple[Any, ...]:
        """Slices of the same form can be read into the same arrays."""
        batch = self.batch
        return batch.lengths.dtype, batch.codes.dtype, batch.weights is None, id(batch.table)


class BlockStore:
    """Baskets on a spool, perhaps in several parts. Any thread may add some, but only until the first are read."""

    def __init__(self, spool: Spool | None = None, slices: Iterable[_Slice] = ()) -> None:
        self._spool, self._slices = spool or Spool(), list(slices)

    def add(self, rows: Rows, weights: Int64s | None = None) -> Batch:
        codes = rows.codes[rows.offsets[0] : rows.offsets[-1]]
        narrow = pooled(len(codes), code_type(int(codes.max(initial=0)) + 1))
        narrow[:] = codes
        return self.put(rows.lengths, narrow, weights, np.array([0, rows.height]), np.array([0, len(codes)]))

    def put(
        self,
        lengths: Int64s,
        codes: NDArray[Any],
        weights: Int64s | None,
        row_bounds: Int64s,
        code_bounds: Int64s,
    ) -> Batch:
        """Add baskets that are in order of their part. The arguments are the fields of a `Batch`."""
        put = self._spool.put
        narrow: NDArray[Any] = lengths.astype(code_type(int(lengths.max(initial=0)) + 1))
        sizes = np.diff(row_bounds if weights is None else offsets_of(weights)[row_bounds])
        batch = Batch(
            put(narrow), put(codes), None if weights is None else put(weights), row_bounds, code_bounds, sizes
        )
        self._slices.append(batch.slice())
        return batch

    @cached_property
    def size(self) -> int:
        """The number of baskets, with their weights."""
        return sum(piece.size for piece in self._slices)

    @cached_property
    def row_total(self) -> int:
        return sum(len(piece.rows) for piece in self._slices)

    @cached_property
    def item_total(self) -> int:
        return sum(len(piece.codes) for piece in self._slices)

    @property
    def parts(self) -> list[int]:
        """Those that have a basket."""
        return sorted({part for piece in self._slices for part in np.flatnonzero(piece.batch.sizes).tolist()})

    def part(self, part: int) -> "BlockStore":
        return BlockStore(
            self._spool, (one.batch.slice(part) for one in self._slices if one.batch.holds(part))
        )

    def translated(self, table: Int32s) -> "BlockStore":
        """The same baskets, with each code replaced by its entry in the table. No batch has a table already."""
        return BlockStore(
            self._spool, (one._replace(batch=replace(one.batch, table=table)) for one in self._slices)
        )

    def baskets_in(self, batch: Batch) -> Block:
        return self._get([batch.slice()])

    def blocks(self, stride: int = 1) -> Iterator[Block]:
        return map(self._get, self._blocks[::stride])

    def share_out(
        self, activity: str, work: Callable[[Iterator[Block]], None], most_threads: int | None = None
    ) -> None:
        """Make one pass. `work` is called once in each thread, with the blocks that fall to that thread."""
        progress = Progress(activity, len(self._blocks))

        def read(claimed: Iterator[list[_Slice]]) -> Iterator[Block]:
            for slices in claimed:
                yield self._get(slices)
                progress.advance(1)

        share_out(self._blocks, lambda claimed: work(read(claimed)), most_threads)

    @cached_property
    def _blocks(self) -> list[list[_Slice]]:
        """The slices of each block. A block has a fixed cost, so small slices are joined into one."""
        blocks, items = list[list[_Slice]](), 0
        for piece in self._slices:
            if not blocks or items >= _JOINED_ITEMS or piece.form != blocks[-1][0].form:
                blocks.append([])
                items = 0
            blocks[-1].append(piece)
            items += len(piece.codes) + len(piece.rows)
        return blocks

    def _get(self, slices: list[_Slice]) -> Block:
        lengths = self._read([(one.batch.lengths, one.rows) for one in slices])
        narrow = self._read([(one.batch.codes, one.codes) for one in slices])
        rows = Rows(pooled(len(lengths) + 1, np.int64), pooled(len(narrow), np.int32))
        _add_up(lengths, rows.offsets)
        if (table := slices[0].batch.table) is not None:
            look_up(narrow, table, rows.codes)
        else:
            rows.codes[:] = narrow
        weights = [(one.batch.weights, one.rows) for one in slices if one.batch.weights is not None]
        return Block(rows, self._read(weights) if weights else np.ones(len(lengths), np.int64))

    def _read(self, pieces: list[tuple[Spooled, range]]) -> NDArray[Any]:
        numbers, at = pooled(sum(len(span) for _, span in pieces), pieces[0][0].dtype), 0
        for spooled, span in pieces:
            self._spool.read_into(numbers[at : at + len(span)], spooled, span.start)
            at += len(span)
        return numbers


class HeldStore(BlockStore):
    """A store of one block, which is in memory."""

    def __init__(self, blocks: list[Block]) -> None:
        super().__init__()
        rows, weights = (
            stacked([one.rows for one in blocks]),
            joined([one.weights for one in blocks], np.int64),
        )
        self.block, self._blocks = Block(rows, weights), [[]]
        self.size, self.row_total, self.item_total = int(weights.sum()), rows.height, len(rows.codes)

    def _get(self, slices: list[_Slice]) -> Block:
        return self.block


def code_type(code_count: int) -> type:
    """The type in which so many different codes are stored."""
    return np.uint16 if code_count <= 1 << 16 else np.int32


@dataclass(frozen=True, eq=False)
class SpooledBaskets:
    """Like `Baskets`, but in a store. At most `count_bounds[code]` baskets hold the item `labels[code]`."""

    labels: pa.Array
    count_bounds: Int64s
    store: BlockStore

    @classmethod
    def of(cls, baskets: "Baskets | SpooledBaskets") -> "SpooledBaskets":
        """The same baskets, for whatever makes passes over a store."""
        if isinstance(baskets, SpooledBaskets):
            return baskets
        return cls(baskets.labels, baskets.item_counts, HeldStore([Block(baskets.rows, baskets.weights)]))

    @property
    def size(self) -> int:
        return self.store.size

    def part(self, part: int) -> "SpooledBaskets":
        """The baskets of one part, with bounds of their own."""
        store, tallies = self.store.part(part), [np.zeros(len(self.labels), np.int64)]
        if store.item_total <= MOST_ITEMS_HELD:
            held = HeldStore(list(store.blocks()))
            return SpooledBaskets(
                self.labels, held.block.rows.tally(held.block.weights, len(self.labels)), held
            )

        def work(blocks: Iterator[Block]) -> None:
            tally = np.zeros(len(self.labels), np.int64)
            tallies.append(tally)
            for rows, weights in blocks:
                tally += rows.tally(weights, len(tally))

        store.share_out("Counting the items", work)
        return SpooledBaskets(self.labels, np.sum(tallies, axis=0), store)

    def in_memory(self, codes: NDArray[Any]) -> Baskets:
        """The baskets cut down to these ascending codes, with equal ones merged."""
        baskets = self.in_memory_within(np.inf, codes)
        assert baskets is not None
        return baskets

    def in_memory_within(self, most_bytes: float, codes: NDArray[Any]) -> Baskets | None:
        """The same, or None as soon as the distinct baskets take more room than that."""
        table, projection = code_table(len(self.labels), codes), new_projection(len(codes))
        for place, (rows, weights) in enumerate(self.store.blocks()):
            projection.project(rows, table, weights)
            # If the first rows are mostly different, there is no use in waiting for them to fill the room.
            is_hopeless = (
                not place
                and most_bytes < np.inf
                and projection.height > _HOPELESS_SHARE * rows.height > _FEWEST_JUDGED
            )
            if is_hopeless or projection.nbytes > most_bytes:
                return None
        (offsets, places), weights = projection.result()
        return Baskets(self.labels, offsets, codes.astype(np.int32)[places], weights)

    def count(self, candidates: Rows) -> Int64s:
        """Count the baskets that hold each candidate, in one pass. A candidate is a set of codes, and not empty."""
        store = self.store
        counter = CandidateCounter(candidates, self.count_bounds, store.row_total, store.item_total)
        block_items = min(_ITEMS_FOR_A_CANDIDATE * candidates.height, _LARGEST_BLOCK)
        shares: list[Int64s] = []

        def work(blocks: Iterator[Block]) -> None:
            counts = np.zeros(candidates.height, np.int64)
            shares.append(counts)
            for rows, weights in joined_blocks(blocks, block_items):
                counts += counter.count(rows, weights)

        store.share_out("Counting itemsets", work)
        return np.sum(shares, axis=0)

    def sample(self, codes: NDArray[Any], about: int) -> Baskets:
        """Take evenly spaced baskets, cut down to these ascending codes. They guide guesses, and prove nothing."""
        table, stride = code_table(len(self.labels), codes), max(self.store.row_total // about, 1)
        block_stride = max(min(self.store.item_total // _ITEMS_READ_FOR_A_SAMPLE, stride), 1)
        parts: list[Block] = []
        for rows, weights in self.store.blocks(block_stride):
            observer().checkpoint()
            chosen = np.arange(0, rows.height, stride // block_stride)
            parts.append(Block(rows.take(chosen).recoded(table), weights[chosen]))
        weights = joined([part.weights for part in parts], np.int64)
        return Baskets(self.labels.take(arrow_of(codes)), *stacked([part.rows for part in parts]), weights)


@dataclass(frozen=True, eq=False)
class RankedStore:
    """The stored baskets that hold all the `required` codes, as ascending sets of ranks. Rank r is `codes[r]`."""

    baskets: SpooledBaskets
    codes: NDArray[Any]
    required: Int32s
    rank_of_code: Int32s
    min_len: int = 0
    """Baskets with fewer ranks than this may be left out."""

    @classmethod
    def of(
        cls, baskets: SpooledBaskets, codes: NDArray[Any], required: Int32s | None = None
    ) -> "RankedStore":
        required = np.empty(0, np.int32) if required is None else required
        return cls(baskets, codes, required, code_table(len(baskets.labels), codes))

    def keeping(self, ranks: NDArray[Any], min_len: int = 0) -> "RankedStore":
        """The same baskets, cut down to these ranks."""
        table = np.full(len(self.rank_of_code), ABSENT, np.int32)
        table[self.codes[ranks]] = ranks
        return replace(self, rank_of_code=table, min_len=min_len)

    def share_out(
        self, activity: str, work: Callable[[Iterator[Block]], None], most_threads: int | None = None
    ) -> None:
        """Make one pass, as `BlockStore.share_out` does."""
        self.baskets.store.share_out(activity, lambda blocks: work(map(self._sets, blocks)), most_threads)

    def as_codes(self, itemsets: Rows) -> Rows:
        """Turn sets of ranks into ascending sets of codes, and add the required ones to each."""
        added = len(self.required)
        codes = np.insert(
            self.codes[itemsets.codes].astype(np.int32),
            np.repeat(itemsets.offsets[1:], added),
            np.tile(self.required, itemsets.height),
        )
        offsets = itemsets.offsets + added * np.arange(itemsets.height + 1)
        return Rows(offsets, codes).recoded(np.arange(len(self.baskets.labels), dtype=np.int32))

    def _sets(self, block: Block) -> Block:
        rows, weights = block
        if len(self.required):
            required = rows.recoded(code_table(len(self.baskets.labels), self.required))
            chosen = np.flatnonzero(required.lengths == len(self.required))
            rows, weights = rows.take(chosen), weights[chosen]
        if not self.min_len:
            return Block(rows.recoded(self.rank_of_code), weights)
        sets, kept = rows.long_sets(self.rank_of_code, self.min_len)
        return Block(sets, weights[kept])


@lean_kernel
def _add_up(lengths: NDArray[Any], offsets: Int64s) -> None:
    total = offsets[0] = 0
    for row in range(len(lengths)):
        total += lengths[row]
        offsets[unsigned(row + 1)] = total
