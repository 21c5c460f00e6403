"""Baskets in blocks on a spool, and the passes over them."""

import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.progress import Progress
from duckfi._kernel.data.baskets import Baskets
from duckfi._kernel.data.labels import code_table
from duckfi._kernel.data.projecting import new_projection
from duckfi._kernel.data.rows import Rows, stacked
from duckfi._kernel.runtime.arrays import Int64s, arrow_of, joined, offsets_of, pooled
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.spool import Spool, Spooled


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


class SpooledBlock(NamedTuple):
    lengths: Spooled
    codes: Spooled
    weights: Spooled | None  # None where each row is one basket


def narrowed(numbers: NDArray[Any]) -> NDArray[Any]:
    return numbers.astype(np.min_scalar_type(int(numbers.max(initial=0))))


class BlockStore:
    """Any thread may add baskets. `size` counts them with their weights, and `item_total` counts the codes."""

    def __init__(self) -> None:
        self.size = self.row_total = self.item_total = 0
        self._spool = Spool()
        self._blocks: list[SpooledBlock] = []
        self._lock = threading.Lock()

    def add(self, rows: Rows, weights: Int64s | None = None) -> SpooledBlock:
        codes, put = rows.codes[rows.offsets[0] : rows.offsets[-1]], self._spool.put
        block = SpooledBlock(
            put(narrowed(rows.lengths)), put(narrowed(codes)), None if weights is None else put(weights)
        )
        with self._lock:
            self._blocks.append(block)
            self.size += rows.height if weights is None else int(weights.sum())
            self.row_total += rows.height
            self.item_total += len(codes)
        return block

    def get(self, block: SpooledBlock) -> Block:
        lengths, narrow_codes = self._spool.get(block.lengths), self._spool.get(block.codes)
        codes = pooled(len(narrow_codes), np.int32)
        codes[:] = narrow_codes
        weights = np.ones(len(lengths), np.int64) if block.weights is None else self._spool.get(block.weights)
        return Block(Rows(offsets_of(lengths), codes), weights)

    def blocks(self, stride: int = 1) -> Iterator[Block]:
        return map(self.get, self._blocks[::stride])

    def share_out(
        self, activity: str, work: Callable[[Iterator[Block]], None], most_threads: int | None = None
    ) -> None:
        """One pass. `work` is called once in each thread, with the blocks that fall to that thread."""
        progress = Progress(activity, len(self._blocks))

        def read(claimed: Iterator[SpooledBlock]) -> Iterator[Block]:
            for spooled in claimed:
                yield self.get(spooled)
                progress.advance(1)

        share_out(self._blocks, lambda claimed: work(read(claimed)), most_threads)


@dataclass(frozen=True, eq=False)
class SpooledBaskets:
    """Like `Baskets`, but in a store. At most `count_bounds[code]` baskets hold the item `labels[code]`."""

    labels: pa.Array
    count_bounds: Int64s
    store: BlockStore

    @property
    def size(self) -> int:
        return self.store.size

    def in_memory(self, codes: NDArray[Any]) -> Baskets:
        """The baskets cut down to these ascending codes, with equal ones merged."""
        baskets = self.in_memory_within(np.inf, codes)
        assert baskets is not None
        return baskets

    def in_memory_within(self, most_bytes: float, codes: NDArray[Any]) -> Baskets | None:
        """The same, or None as soon as the distinct baskets take more room than that."""
        table, projection = code_table(len(self.labels), codes), new_projection(len(codes))
        for rows, weights in self.store.blocks():
            projection.project(rows, table, weights)
            if projection.nbytes > most_bytes:
                return None
        (offsets, places), weights = projection.result()
        return Baskets(self.labels, offsets, codes.astype(np.int32)[places], weights)

    def sample(self, codes: NDArray[Any], about: int) -> Baskets:
        """Evenly spaced baskets, cut down to these ascending codes. It guides guesses, and proves nothing."""
        table, stride = code_table(len(self.labels), codes), max(self.store.row_total // about, 1)
        parts: list[Block] = []

        def work(blocks: Iterator[Block]) -> None:
            for rows, weights in blocks:
                chosen = np.arange(0, rows.height, stride)
                parts.append(Block(rows.take(chosen).recoded(table), weights[chosen]))

        self.store.share_out("Looking ahead in a sample", work)
        weights = joined([part.weights for part in parts], np.int64)
        return Baskets(self.labels.take(arrow_of(codes)), *stacked([part.rows for part in parts]), weights)
