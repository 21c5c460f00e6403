"""An upper bound on how many short itemsets are frequent, without a counter for each (2010 paper, section 5).

A count-min filter is a table of counters. Each itemset is hashed to one counter in every row, and adds to all
of them. Itemsets share counters, so even an itemset's lowest counter may be too high, but it is never too low.
"""

import numpy as np
from numpy.typing import NDArray

from duckfi import bounds
from duckfi._base.arrays import Int32s, Int64s, offsets_of, spans
from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._base.progress import observer
from duckfi._kernel import Baskets, kernel
from duckfi.bounds._union import short_itemsets

_MOST_COUNTERS = 100_000_000
_MOST_UPDATES = 20_000_000_000
_MOST_UPDATES_AT_ONCE = 200_000_000


class CountMinFilter:
    """A filled filter. Its bounds hold if it overstates no support by `error`, which has probability 1 - delta."""

    def __init__(
        self,
        baskets: Baskets,
        *,
        max_len: int,
        itemsets: int,
        error: float,
        delta: float,
        seed: tuple[int, int],
    ) -> None:
        merged = baskets.merged()
        lengths, which = np.unique(np.diff(merged.offsets), return_inverse=True)
        subsets = np.array([float(min(short_itemsets(int(n), max_len), 2**62)) if n else 0 for n in lengths])[
            which
        ]
        occurrences = min(max(int(subsets @ merged.weights), 1), 2**62)
        rows, columns = bounds.count_min_shape(itemsets, occurrences, baskets.size, error, delta)
        too_slow = subsets.sum() * rows > _MOST_UPDATES or subsets.max() * rows > _MOST_UPDATES_AT_ONCE
        if too_slow or rows * columns > _MOST_COUNTERS:
            raise OptionError(
                f"The count-min filter would have to take in {occurrences:,} itemsets. Lower ",
                Name("max_len"),
                ", or leave ",
                Name("count_min"),
                " out.",
            )
        random = np.random.default_rng(seed)
        keys, salts = (random.integers(2**64, size=n, dtype=np.uint64) for n in (len(merged.labels), rows))
        self._counters, self._shares = np.zeros((2, rows, columns), np.int64)
        self._slack = error * baskets.size
        work = offsets_of((subsets * rows).astype(np.int64))
        for is_filling in (True, False):
            for start, stop in spans(work, _MOST_UPDATES_AT_ONCE // 10):
                observer().checkpoint()
                batch = merged.offsets[start : stop + 1], merged.codes, merged.weights[start:stop]
                longest = min(max_len, int(lengths[-1]))
                _visit_subsets(*batch, longest, keys, salts, self._counters, self._shares, is_filling)

    def how_many_reach(self, min_count: int) -> int:
        """An upper bound on the number of itemsets that at least `min_count` baskets hold."""
        high = self._counters >= min_count
        # An itemset that is in the sample at all has a count of at least 1.
        least_counts = np.maximum(self._counters[high] - self._slack, 1)
        return int(np.floor(self._shares[high] / least_counts).sum())


@kernel
def _visit_subsets(
    offsets: Int64s,
    codes: Int32s,
    weights: Int64s,
    max_len: int,
    keys: NDArray[np.uint64],
    salts: NDArray[np.uint64],
    counters: Int64s,
    shares: Int64s,
    is_filling: bool,
) -> None:
    """Visit each subset of up to `max_len` items of each basket.

    The first pass, `is_filling`, adds the subset to its counter in every row. The second adds it to `shares`,
    at the place of its lowest counter only.
    """
    columns = np.uint64(counters.shape[1])
    positions = np.empty(max_len + 1, np.int64)
    signatures = np.zeros(max_len + 1, np.uint64)
    for basket in range(len(weights)):
        depth = 0
        positions[0] = offsets[basket]
        while depth >= 0:
            if positions[depth] == offsets[basket + 1]:
                depth -= 1
                continue
            signature = signatures[depth] + keys[codes[positions[depth]]]
            least_row, least_column = 0, 0
            for row in range(len(salts)):
                bits = signature ^ salts[row]
                bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(0x9E3779B97F4A7C15)
                bits = (bits ^ (bits >> np.uint64(29))) * np.uint64(0xBF58476D1CE4E5B9)
                column = int(np.int64(((bits >> np.uint64(32)) * columns) >> np.uint64(32)))
                if is_filling:
                    counters[row, column] += weights[basket]
                elif row == 0 or counters[row, column] < counters[least_row, least_column]:
                    least_row, least_column = row, column
            if not is_filling:
                shares[least_row, least_column] += weights[basket]
            positions[depth] += 1
            if depth + 1 < max_len:
                depth += 1
                positions[depth], signatures[depth] = positions[depth - 1], signature
