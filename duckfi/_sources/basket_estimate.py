"""A guess at the number of baskets in a long table, from the keys of its first rows. It only guides the planner."""

import numpy as np

from duckfi._kernel.runtime.arrays import Int64s

FIRST_ROWS = 1 << 15


def likely_basket_count(first_keys: Int64s, row_count: int) -> float:
    """Exact where these are all the rows.

    >>> likely_basket_count(np.repeat(np.arange(100), 4), 4000)
    1000.0
    """
    distinct = len(np.unique(first_keys))
    if len(first_keys) >= row_count:
        return distinct
    runs = 1 + np.count_nonzero(np.diff(first_keys))
    runs_in_all = runs * row_count / len(first_keys)
    # Where a basket's rows lie apart, a key turns up again as often as a birthday does in a crowd. That shows
    # how many other runs the typical run's basket has: twice the mean number, if the lengths are geometric.
    other_runs = (runs - distinct) * 2 * runs_in_all / (runs * distinct)
    return float(max(runs_in_all / (1 + other_runs / 2), distinct))
