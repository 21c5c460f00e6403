"""Weighted baskets, with their items encoded as integers."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from duckfi._base.arrays import Batcher, Int32s, Int64s, Lists, arrow_of, flattened, offsets_of
from duckfi._base.lazy import cached_property
from duckfi._kernel.data.labels import ABSENT, sorted_labels
from duckfi._kernel.data.merging import merged
from duckfi._kernel.data.numbering import number_values
from duckfi._kernel.data.rows import Rows, code_counts, stacked
from duckfi._kernel.runtime.threads import map_tasks

# Threads encode pieces of this many items. Each piece gets its own dictionary, and fewer are quicker to merge.
PIECE_SIZE = 1 << 21


@dataclass(frozen=True, eq=False)
class Baskets:
    """Basket i holds `labels[codes[offsets[i]:offsets[i + 1]]]` and stands for `weights[i]` baskets.

    Labels are distinct and ascending, and so are the codes of a basket.
    """

    labels: pa.Array
    offsets: Int64s
    codes: Int32s
    weights: Int64s

    @classmethod
    def from_arrow(cls, lists: Lists, weights: ArrayLike | None = None) -> "Baskets":
        """One basket for each list. Repeats count once, and NULL and NaN are no items."""
        weights = np.ones(len(lists), np.int64) if weights is None else np.array(weights, np.int64)
        if weights.shape != (len(lists),) or weights.min(initial=0) < 0:
            raise ValueError(f"{len(lists)} baskets need as many weights, none of them negative.")
        labels, rows = encode(lists)
        return cls(labels, *rows, weights)

    @property
    def rows(self) -> Rows:
        return Rows(self.offsets, self.codes)

    @cached_property
    def size(self) -> int:
        """The number of baskets that these stand for, empty ones included."""
        return int(self.weights.sum())

    @cached_property
    def item_counts(self) -> Int64s:
        """The count of each label."""
        return self.rows.tally(self.weights, len(self.labels))

    def merged(self) -> "Baskets":
        """The same baskets, with equal ones merged into one of their total weight."""
        rows, weights = merged(self.rows, self.weights)
        return Baskets(self.labels, *rows, weights)


class _Piece:
    """Some lists, numbered by a dictionary of their own."""

    def __init__(self, lists: pa.Array) -> None:
        offsets, values = flattened(lists)
        slots, dictionary = number_values(values)
        self._rows = Rows(offsets, slots)
        self._slot_count = len(dictionary)
        self._used_slots = np.flatnonzero(code_counts(slots, len(dictionary)))
        self.values = dictionary.take(arrow_of(self._used_slots))

    def recoded(self, code_of_value: Int32s) -> Rows:
        table = np.full(self._slot_count, ABSENT, np.int32)
        table[self._used_slots] = code_of_value
        return self._rows.recoded(table)


def encode(lists: Lists) -> tuple[pa.Array, Rows]:
    """The ascending labels of all items, and each list as an ascending set of indexes into them."""
    batcher = Batcher(PIECE_SIZE)
    pieces = map_tasks(_Piece, [*batcher.add(lists), *batcher.flush()])
    values = [piece.values for piece in pieces] or [pa.nulls(0, lists.type.value_type)]
    labels, codes = sorted_labels(pa.concat_arrays(values))
    bounds = offsets_of(np.array([len(part) for part in values]))
    return labels, stacked(
        [piece.recoded(codes[bounds[i] : bounds[i + 1]]) for i, piece in enumerate(pieces)]
    )
