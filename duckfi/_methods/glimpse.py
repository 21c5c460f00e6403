"""Some baskets with all their items, kept aside during a reading, for notes that must cost little."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._kernel import Baskets
from duckfi._kernel.data.rows import stacked
from duckfi._kernel.runtime.arrays import Int64s, Lists, arrow_of, chunked, joined, list_offsets
from duckfi._kernel.streaming.store import Block, SpooledBaskets

# Baskets with no more items than this in all are looked at in full.
MOST_ITEMS_SEEN_WHOLE = 1 << 21
# Of more, one in this many is looked at, or fewer if those would have more items than the second figure.
_LEAST_STRIDE, MOST_ITEMS = 16, 1 << 21
_ITEMS_READ = 1 << 24


class Seen(NamedTuple):
    """One in `stride` of the baskets, evenly spaced. Their weights are multiplied by that, to stand for all."""

    labels: pa.Array
    baskets: Block
    stride: int


class Glimpse:
    """A reading either offers all its baskets at the end, or passes them through `tap` as they arrive."""

    def __init__(self) -> None:
        self._whole: Baskets | SpooledBaskets | None = None
        self._tapped: list[tuple[pa.Array, Int64s]] = []
        self._stride, self._tapped_items = _LEAST_STRIDE, 0

    def offer(self, baskets: Baskets | SpooledBaskets) -> None:
        """These are all the baskets, and no item was dropped from them."""
        self._whole, self._tapped = baskets, []

    def tap(self, lists: Lists, weights: Int64s | None) -> None:
        start = 0
        for chunk in chunked([lists]).chunks:
            offsets, own = list_offsets(chunk), slice(start, start := start + len(chunk))
            items = int(offsets[-1] - offsets[0]) + len(chunk)
            while self._tapped_items + items // self._stride > MOST_ITEMS:
                self._stride, self._tapped_items = 2 * self._stride, self._tapped_items // 2
                self._tapped = [_thinned(*one, 2) for one in self._tapped]
            self._tapped_items += items // self._stride
            self._tapped.append(
                _thinned(
                    chunk, np.ones(len(chunk), np.int64) if weights is None else weights[own], self._stride
                )
            )

    @cached_property
    def seen(self) -> Seen | None:
        """None if no reading had all the items."""
        if isinstance(self._whole, SpooledBaskets):
            return _of_store(self._whole)
        if self._whole is not None:
            return Seen(self._whole.labels, Block(self._whole.rows, self._whole.weights), 1)
        if not self._tapped:
            return None
        pieces = [piece.cast(self._tapped[0][0].type) for piece, _ in self._tapped]
        some = Baskets.from_arrow(chunked(pieces), np.concatenate([weights for _, weights in self._tapped]))
        return Seen(some.labels, Block(some.rows, some.weights * self._stride), self._stride)


def _thinned(lists: pa.Array, weights: Int64s, stride: int) -> tuple[pa.Array, Int64s]:
    return lists.take(arrow_of(np.arange(0, len(lists), stride))), weights[::stride].copy()


def _of_store(baskets: SpooledBaskets) -> Seen:
    """Of a very large store, whole blocks are skipped too, since reading them would take most of the time."""
    store, total = baskets.store, baskets.store.item_total
    stride = 1 if total <= MOST_ITEMS_SEEN_WHOLE else max(_LEAST_STRIDE, math.ceil(total / MOST_ITEMS))
    block_stride = max(total // _ITEMS_READ, 1)
    row_stride = -(-stride // block_stride)
    parts = [
        Block(
            rows if stride == 1 else rows.take(np.arange(0, rows.height, row_stride)), weights[::row_stride]
        )
        for rows, weights in store.blocks(block_stride)
    ]
    weights = joined([part.weights for part in parts], np.int64)
    stride = max(round(store.size / max(int(weights.sum()), 1)), 1)
    return Seen(baskets.labels, Block(stacked([part.rows for part in parts]), weights * stride), stride)
