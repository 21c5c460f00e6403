"""Cut points that give bins of equal frequency."""

import math

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._model.coding import Cut, Cuts, plain


def equal_frequency_cuts(values: Floats, shares: Floats, bin_count: int) -> Cuts:
    """`values` are distinct and ascending, and `shares` says how many baskets hold each.

    Equal values cannot be parted, so each cut goes between the two that come closest. There may be fewer bins.

    >>> equal_frequency_cuts(np.arange(1.0, 101), np.ones(100), 4)
    (26, 51, 76)
    >>> equal_frequency_cuts(np.array([0.0, 1, 2]), np.array([98.0, 1, 1]), 4)
    (1,)
    """
    places = np.flatnonzero(np.isfinite(values[1:])) + 1
    below = np.cumsum(shares)[places - 1] * bin_count
    wanted = np.arange(1, bin_count) * shares.sum()
    after = np.minimum(np.searchsorted(below, wanted), len(below) - 1)
    before = np.maximum(after - 1, 0)
    nearest = np.where(wanted - below[before] <= below[after] - wanted, before, after)
    return tuple(_roundest(float(values[at - 1]), float(values[at])) for at in np.unique(places[nearest]))


def _roundest(below: float, value: float) -> Cut:
    """The value, without the decimals that it does not need to stay above the one below.

    >>> _roundest(0.12311, 0.12468), _roundest(9.0, 13.0)
    (0.124, 13)
    """
    for decimals in range(16 if abs(value) < 2**53 else 0):
        for shorter in (round(value, decimals), math.floor(value * 10**decimals) / 10**decimals):
            if below < shorter <= value:
                return plain(shorter)
    return plain(value)
