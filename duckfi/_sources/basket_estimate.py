"""What the keys of a long table's first rows suggest about all of it. It only guides the planner."""

from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Int64s

FIRST_ROWS = 1 << 15
# A run is a stretch of neighbouring rows with the same key. If runs are this long on average, we take each basket's
# rows to be stored together.
_SHORTEST_TELLING_RUN = 1.25


class BasketEstimate(NamedTuple):
    baskets: float
    rows_are_together: bool


def estimate_baskets(first_keys: Int64s, row_count: int) -> BasketEstimate:
    """Estimate the number of baskets. It is exact where these are all the rows.

    >>> estimate_baskets(np.repeat(np.arange(100), 4), 4000)
    BasketEstimate(baskets=1000.0, rows_are_together=True)
    """
    distinct, runs = len(np.unique(first_keys)), 1 + int(np.count_nonzero(np.diff(first_keys)))
    runs_in_all = runs * row_count / len(first_keys)
    # If a basket's rows lie apart, its key can start more than one run among the first rows. How often that happens
    # shows how many other runs the basket of a typical run has in the whole table. If the number of runs in a
    # basket is geometrically distributed, the average basket has half that many runs beyond its first.
    other_runs = (runs - distinct) * 2 * runs_in_all / (runs * distinct)
    count = distinct if len(first_keys) >= row_count else max(runs_in_all / (1 + other_runs / 2), distinct)
    return BasketEstimate(count, len(first_keys) >= _SHORTEST_TELLING_RUN * runs)
