"""Projection: cutting baskets down to chosen items, and merging those that become equal."""

from typing import Protocol

from duckfi._base.arrays import Int32s, Int64s
from duckfi._kernel.data.masks import MASKED_ITEMS, MaskProjection
from duckfi._kernel.data.merging import RowMerger, merged
from duckfi._kernel.data.rows import Rows

# Merging takes time, and pays only if many baskets are equal. So it is tried on one basket in ten, or on this many
# if that is more, and given up if it leaves more than this share of their items.
_BASKETS_PER_TRIED, _FEWEST_TRIED, _WORTHWHILE_SHARE = 10, 4096, 0.8


class _RowProjection(RowMerger):
    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        self.add(rows.recoded(table), weights)


class Projection(Protocol):
    """A growing set of distinct weighted baskets."""

    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        """Add the rows, with each code replaced by `table[code]`, or dropped if that is negative."""

    @property
    def height(self) -> int:
        """How many distinct baskets there are."""

    @property
    def nbytes(self) -> int: ...

    def result(self) -> tuple[Rows, Int64s]: ...


def new_projection(item_count: int) -> Projection:
    return MaskProjection() if item_count <= MASKED_ITEMS else _RowProjection()


def projected(rows: Rows, table: Int32s, item_count: int, weights: Int64s) -> tuple[Rows, Int64s]:
    """Project all the rows at once. If few of them are equal, it does not take the time to merge those."""
    if item_count <= MASKED_ITEMS:
        projection = MaskProjection()
        projection.project(rows, table, weights)
        return projection.result()
    rows = rows.recoded(table)
    tried = min(rows.height, max(_FEWEST_TRIED, rows.height // _BASKETS_PER_TRIED))
    # The rows may come in order of their length, so those around the middle item are tried.
    middle = int(rows.offsets.searchsorted(rows.offsets[-1] // 2))
    start = min(max(middle - tried // 2, 0), rows.height - tried)
    some = rows.between(start, start + tried)
    if len(merged(some, weights[start : start + tried])[0].codes) > _WORTHWHILE_SHARE * some.lengths.sum():
        return rows, weights
    return merged(rows, weights)
