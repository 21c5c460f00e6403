"""Sharing out a round's failure probability, and finding the least sample that it should take."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from duckfi._kernel.runtime.arrays import Floats, Int64s
from duckfi._methods.plausible import both, deviations_for, shifted

# Spread evenly, this much keeps the intervals of rare itemsets about as tight as their counts allow.
_EVEN_SHARE = 0.08
_LARGEST_SIZE = 2**62

Targets = Callable[[Floats], tuple[Floats, Floats]]
"""For an estimate: how low and how high its interval may reach, if the round is to pass."""


@dataclass(frozen=True)
class Budgets:
    """The failure probability of each candidate's lower and upper bound, in a check of `size` baskets."""

    size: int
    below: Floats
    above: Floats


def allocate(
    pilot_counts: Int64s, pilot_size: int, targets: Targets, edges: Sequence[float], risk: float, least: int
) -> Budgets:
    """Budgets that sum to `risk`. Each candidate gets what its least favourable plausible estimate needs.

    `edges` are the estimates at which the targets change their rule.
    """
    if not len(pilot_counts):
        return Budgets(least, np.empty(0), np.empty(0))
    # Candidates within a quarter of a deviation of each other are planned for as one.
    step = 1 / (8 * math.sqrt(pilot_size))
    angles = np.round(np.arcsin(np.sqrt(pilot_counts / pilot_size)) / step)
    groups, group_of, members = np.unique(angles, return_inverse=True, return_counts=True)
    margin = min(deviations_for(0.02 / len(pilot_counts)), 4) + 0.5
    noise = both(pilot_size, max(least, 4 * pilot_size))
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


def count_reaching(support: float, n: int, risk: float) -> int:
    """The least count whose upper Clopper-Pearson bound, at this risk, is at least `support`."""
    from scipy.special import betaincc

    short, enough = -1, n
    while enough - short > 1:
        middle = (short + enough) // 2
        at_most_middle = betaincc(middle + 1, n - middle, support)
        short, enough = (short, middle) if at_most_middle >= risk else (middle, enough)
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
