"""Cutting baskets down to chosen items, and merging those that become equal."""

from typing import Protocol

from duckfi._kernel.data.masks import MASKED_ITEMS, MaskProjection
from duckfi._kernel.data.merging import RowMerger, merged
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Int32s, Int64s

# Merging is given up if it would leave more than this share of the first baskets' items.
_WORTHWHILE_SHARE = 0.8
_FEWEST_TRIED = 4096


class _RowProjection(RowMerger):
    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        self.add(rows.recoded(table), weights)


class Projection(Protocol):
    """A growing set of distinct weighted baskets."""

    def project(self, rows: Rows, table: Int32s, weights: Int64s) -> None:
        """Add each row as the set of its `table[code]`, less the negative ones."""

    @property
    def nbytes(self) -> int: ...

    def result(self) -> tuple[Rows, Int64s]: ...


def new_projection(item_count: int) -> Projection:
    return MaskProjection() if item_count <= MASKED_ITEMS else _RowProjection()


def projected(rows: Rows, table: Int32s, item_count: int, weights: Int64s) -> tuple[Rows, Int64s]:
    """Like one `Projection`, but equal rows may stay apart where there are too few to repay the search."""
    if item_count <= MASKED_ITEMS:
        projection = MaskProjection()
        projection.project(rows, table, weights)
        return projection.result()
    rows = rows.recoded(table)
    tried = min(rows.height, max(_FEWEST_TRIED, rows.height // 10))
    if (
        len(merged(rows.between(0, tried), weights[:tried])[0].codes)
        > _WORTHWHILE_SHARE * rows.offsets[tried]
    ):
        return rows, weights
    return merged(rows, weights)
