"""Baskets cut down to what one search or count needs."""

from typing import NamedTuple

import numpy as np

from duckfi._mining.arrays import Int32s, Int64s
from duckfi._mining.baskets import Baskets
from duckfi._mining.labels import code_table
from duckfi._mining.merging import merged

# An occurrence is one word: a basket's number, and below it how many of the basket's ranks come earlier.
BASKET_SHIFT = 32
POSITION_MASK = (1 << BASKET_SHIFT) - 1


class Database(NamedTuple):
    """Baskets of ascending ranks.

    Every weight is a power of two, and equal weights are adjacent. So up to 64 baskets of one weight can
    share a word of a bitset, and the weight of those that are set is a popcount and a shift.
    """

    offsets: Int64s
    ranks: Int32s
    weights: Int64s


def build_database(baskets: Baskets, ranked_codes: np.ndarray, min_len: int) -> Database:
    """Give item `ranked_codes[r]` the rank r. Drop other items, and baskets left shorter than `min_len`."""
    kept_codes = np.sort(ranked_codes)
    # Dropping items keeps the rest in order. Ranking does not, so it waits until the baskets are fewer.
    rows, weights = merged(baskets.rows.recoded(code_table(len(baskets.labels), kept_codes)), baskets.weights)
    rows = rows.recoded(code_table(len(baskets.labels), ranked_codes)[kept_codes])
    weights = weights * (rows.lengths >= min_len)
    powers = 1 << np.arange(max(int(weights.max(initial=0)).bit_length(), 1))
    holders = [np.flatnonzero(weights & power) for power in powers]
    return Database(*rows.take(np.concatenate(holders)), np.repeat(powers, [len(part) for part in holders]))


def holding_all(baskets: Baskets, codes: Int32s) -> Baskets:
    """The baskets that hold every one of these items."""
    if len(codes) == 0:
        return baskets
    chosen = np.flatnonzero(
        baskets.rows.recoded(code_table(len(baskets.labels), codes)).lengths == len(codes)
    )
    rows = baskets.rows.take(chosen)
    return Baskets(baskets.labels, *rows, baskets.weights[chosen])


def commonest_first(codes: np.ndarray, item_counts: Int64s) -> np.ndarray:
    return codes[np.argsort(-item_counts[codes], kind="stable")]
