"""Sharing a round's risk among the bounds of its shortlist, and finding the least check that should then pass.

A bound that is given more risk is tighter. So most of it goes to the itemsets whose support is hardest to estimate.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from duckfi._base.arrays import Floats, Int64s
from duckfi._methods.plausible import deviations_for, joint_size, shifted

# Spread evenly, this much keeps the intervals of rare itemsets about as tight as their counts allow.
_EVEN_SHARE = 0.08
_LARGEST_SIZE = 2**62
# Itemsets whose estimates in the pilot are this close, in deviations, are planned for as one.
_GROUP_WIDTH = 1 / 4
# The plan allows for the pilot's error on every itemset, except with this probability or past this margin.
_PLANNING_RISK, _WIDEST_MARGIN = 0.02, 4
# This covers the width of a group, and the roughness of the normal approximation.
_SPARE_MARGIN = 0.5
# The check's size is not known yet, and is taken to be at least so many pilots.
_PILOTS_PER_CHECK = 4

Targets = Callable[[Floats], tuple[Floats, Floats]]
"""For an estimate: how low and how high its interval may reach, if the round is to pass."""


@dataclass(frozen=True)
class Budgets:
    """The failure probability of each itemset's lower and upper bound, in a check of `size` baskets."""

    size: int
    below: Floats
    above: Floats


def allocate(
    pilot_counts: Int64s, pilot_size: int, targets: Targets, edges: Sequence[float], risk: float, least: int
) -> Budgets:
    """Budgets that sum to `risk`. Each itemset gets what it needs if the check turns out unlucky for it.

    `edges` are the estimates at which the targets change their rule.
    """
    if not len(pilot_counts):
        return Budgets(least, np.empty(0), np.empty(0))
    step = _GROUP_WIDTH / (2 * math.sqrt(pilot_size))
    angles = np.round(np.arcsin(np.sqrt(pilot_counts / pilot_size)) / step)
    groups, group_of, members = np.unique(angles, return_inverse=True, return_counts=True)
    margin = min(deviations_for(_PLANNING_RISK / len(pilot_counts)), _WIDEST_MARGIN) + _SPARE_MARGIN
    noise = joint_size(pilot_size, max(least, _PILOTS_PER_CHECK * pilot_size))
    lowest, highest = (shifted(np.sin(groups * step) ** 2, noise, side * margin) for side in (-1, 1))
    estimates = np.array([lowest, highest, *(np.clip(edge, lowest, highest) for edge in (0.5, *edges))])
    floors, ceilings = targets(estimates)

    def needs(n: int) -> Floats:
        sides = _tail(1 - estimates, 1 - floors, n), _tail(estimates, ceilings, n)
        return np.array(sides).max(axis=1)

    size = least_size(lambda n: needs(n).sum(axis=0) @ members <= (1 - _EVEN_SHARE) * risk, least)
    needed = needs(size)[:, group_of]
    if needed.sum() > risk:  # No sample can be large enough.
        needed[:] = 0
    below, above = needed + (risk * (1 - 1e-9) - needed.sum()) / needed.size
    return Budgets(size, below, above)


def least_size(is_enough: Callable[[int], bool], least: int) -> int:
    """The least size from `least` up that is enough, to within 1%."""
    if is_enough(least):
        return least
    short, enough = least, 4 * least
    while enough < _LARGEST_SIZE and not is_enough(enough):
        short, enough = enough, 4 * enough
    while enough - short > max(enough // 100, 1):
        middle = (short + enough) // 2
        short, enough = (short, middle) if is_enough(middle) else (middle, enough)
    return enough


def _tail(estimates: Floats, ceilings: Floats, n: int) -> Floats:
    """The budget that keeps an estimate's upper bound under its ceiling: a binomial tail, by the bound of
    Zubkov and Serov (2013)."""
    from scipy.special import ndtr, rel_entr

    seen = np.minimum(estimates + 2 / n, 1)
    below_one = np.minimum(ceilings, 1 - 1e-16)
    divergence = np.maximum(rel_entr(seen, below_one) + rel_entr(1 - seen, 1 - below_one), 0)
    tails = np.where(seen < ceilings, ndtr(-np.sqrt(2 * n * divergence)), 1.0)
    return np.where(ceilings >= 1, 0.0, tails)
