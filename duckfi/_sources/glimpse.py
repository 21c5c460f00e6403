"""Some baskets with all their items, kept aside during a reading, for notes that must cost little."""

import math
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, Lists, arrow_of, chunked, joined, list_offsets
from duckfi._base.lazy import cached_property
from duckfi._kernel import Baskets
from duckfi._kernel.data.rows import stacked
from duckfi._kernel.streaming.store import Block, SpooledBaskets

# One basket in `_USUAL_STRIDE` is looked at. It is more if those hold fewer than `FEWEST_ITEMS` in all, and fewer
# if they hold more than `MOST_ITEMS`.
_USUAL_STRIDE, FEWEST_ITEMS, MOST_ITEMS = 16, 1 << 18, 1 << 21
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
        self._stride, self._tapped_items = _USUAL_STRIDE, 0

    def offer(self, baskets: Baskets | SpooledBaskets) -> None:
        """Take all the baskets, from which no item was dropped."""
        self._whole, self._tapped = baskets, []

    def tap(self, lists: Lists, weights: Int64s | None) -> None:
        """Keep some of these baskets. Whenever too many are kept, every other one is dropped."""
        weights = np.ones(len(lists), np.int64) if weights is None else weights
        for chunk in chunked([lists]).chunks:
            offsets, (own, weights) = list_offsets(chunk), np.split(weights, [len(chunk)])
            items = int(offsets[-1] - offsets[0]) + len(chunk)
            while self._tapped_items + items // self._stride > MOST_ITEMS:
                self._stride, self._tapped_items = 2 * self._stride, self._tapped_items // 2
                self._tapped = [_thinned(*one, 2) for one in self._tapped]
            self._tapped_items += items // self._stride
            self._tapped.append(_thinned(chunk, own, self._stride))

    @cached_property
    def seen(self) -> Seen | None:
        """The baskets that were kept, or None if no reading had all the items."""
        if self._whole is not None:
            return _of_store(SpooledBaskets.of(self._whole))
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
    stride = max(min(math.ceil(total / FEWEST_ITEMS), _USUAL_STRIDE), math.ceil(total / MOST_ITEMS), 1)
    block_stride = max(total // _ITEMS_READ, 1)
    row_stride = -(-stride // block_stride)
    parts = [
        Block(
            rows if stride == 1 else rows.take(np.arange(0, rows.height, row_stride)), weights[::row_stride]
        )
        for rows, weights in store.blocks(block_stride)
    ]
    weights = joined([part.weights for part in parts], np.int64)
    stride = max(round(store.size / max(int(weights.sum()), 1)), min(stride, 2))
    return Seen(baskets.labels, Block(stacked([part.rows for part in parts]), weights * stride), stride)
