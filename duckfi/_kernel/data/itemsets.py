"""A table of itemsets. The methods import compiled code when they need it, so this module needs no Numba."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from duckfi._base.arrays import Int32s, Int64s, Lists, arrow_of, pooled
from duckfi._kernel.data.labels import labels_at

_LONGEST_LIST_ARRAY = 2**31 - 1


@dataclass(frozen=True, eq=False)
class Itemsets:
    """Itemset i is `labels[codes[offsets[i]:offsets[i + 1]]]`, and `counts[i]` baskets hold it.

    Labels are distinct and ascending, and so are the codes of an itemset.
    """

    labels: pa.Array
    offsets: Int64s
    codes: Int32s
    counts: Int64s

    @classmethod
    def from_arrow(cls, lists: Lists) -> "Itemsets":
        """One itemset for each list, in the same order, with a count of 0."""
        from duckfi._kernel.data.baskets import encode

        labels, rows = encode(lists)
        return cls(labels, *rows, np.zeros(rows.height, np.int64))

    @classmethod
    def empty(cls, labels: pa.Array) -> "Itemsets":
        return cls(labels, np.zeros(1, np.int64), np.empty(0, np.int32), np.empty(0, np.int64))

    @classmethod
    def allocated(cls, labels: pa.Array, rows: int, items: int) -> "Itemsets":
        """A table to be filled in, of which only the last offset is set."""
        table = cls(labels, pooled(rows + 1, np.int64), pooled(items, np.int32), pooled(rows, np.int64))
        table.offsets[-1] = items
        return table

    def __len__(self) -> int:
        return len(self.counts)

    @property
    def lengths(self) -> Int64s:
        return np.subtract(self.offsets[1:], self.offsets[:-1], out=pooled(len(self), np.int64))

    def take(self, indexes: ArrayLike) -> "Itemsets":
        """The rows at these indexes, or where this mask is true."""
        from duckfi._kernel.data.rows import Rows

        chosen = np.asarray(indexes)
        chosen = np.flatnonzero(chosen) if chosen.dtype == np.bool_ else chosen.astype(np.int64, copy=False)
        return Itemsets(self.labels, *Rows(self.offsets, self.codes).take(chosen), self.counts[chosen])

    def order(self) -> Int64s:
        """The permutation into canonical order: count descending, then length, then items."""
        from duckfi._kernel.data.ordering import canonical_groups, lexicographic_order
        from duckfi._kernel.data.rows import Rows

        return lexicographic_order(
            Rows(self.offsets, self.codes), *canonical_groups(self.counts, self.lengths)
        )

    def to_arrow(self) -> pa.Array:
        """A list array of labels; a large list array if there are too many for that."""
        values = labels_at(self.labels, self.codes)
        if len(values) > _LONGEST_LIST_ARRAY:
            return pa.LargeListArray.from_arrays(arrow_of(self.offsets), values)
        offsets = pooled(len(self.offsets), np.int32)
        offsets[:] = self.offsets
        return pa.ListArray.from_arrays(arrow_of(offsets), values)
