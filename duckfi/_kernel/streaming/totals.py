"""Running counts of items, over batches that each have their own dictionary."""

import numpy as np
import pyarrow as pa

from duckfi._kernel.data.labels import sorted_labels
from duckfi._kernel.runtime.arrays import Int64s, arrow_of

_FEWEST_MERGED = 1 << 20


class ItemTotals:
    """Sums counts by label. It merges its parts once they have doubled, so that merging stays cheap."""

    def __init__(self) -> None:
        self._parts: list[tuple[pa.Array, Int64s]] = []
        self._unmerged = 0

    def add(self, values: pa.Array, counts: Int64s) -> None:
        if self._parts and self._parts[-1][0].equals(values):
            self._parts[-1] = values, self._parts[-1][1] + counts
            return
        self._parts.append((values, counts))
        self._unmerged += len(values)
        if self._unmerged > _FEWEST_MERGED + len(self._parts[0][0]):
            self.result()

    def result(self) -> tuple[pa.Array, Int64s]:
        counts = np.concatenate([counts for _, counts in self._parts])
        seen = np.flatnonzero(counts)
        labels, codes = sorted_labels(
            pa.concat_arrays([values for values, _ in self._parts]).take(arrow_of(seen))
        )
        totals = np.zeros(len(labels) + 1, np.int64)  # The spare entry is for ABSENT.
        np.add.at(totals, codes, counts[seen])
        self._parts, self._unmerged = [(labels, totals[:-1])], 0
        return self._parts[0]
