"""Rough error margins, for planning. No guarantee rests on these: a poor plan costs only baskets.

A "deviation" here is one standard deviation of a share that is estimated from a sample.
"""

from statistics import NormalDist
from typing import Any

import numpy as np


def shifted(share: Any, n: Any, deviations: float) -> Any:
    """A share of n baskets, moved by so many standard deviations.

    The move is made on the arcsine scale, where the standard deviation is the same for every share.
    """
    angle = np.arcsin(np.sqrt(np.clip(share, 0, 1))) + deviations / (2 * np.sqrt(n))
    return np.sin(np.clip(angle, 0, np.pi / 2)) ** 2


def deviations_for(risk: float) -> float:
    """How many standard deviations a normal variable exceeds with this probability."""
    return -NormalDist().inv_cdf(risk)


def joint_size(first: float, second: float) -> float:
    """The size of a sample that is as noisy as the difference between two."""
    return 1 / (1 / first + 1 / second)
