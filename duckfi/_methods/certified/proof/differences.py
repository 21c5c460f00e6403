"""The proof for a difference between two sides.

Every itemset of the shortlist gets an interval on each side that is sampled, and those bound its difference and
its ratio. An outsider can differ by `min_difference` only if it has that support on one side. A side that is
counted has put all such itemsets on the shortlist, and on a sampled side one bound rules them all out.
"""

from dataclasses import dataclass, replace

import numpy as np

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._engines import Miner
from duckfi._kernel import Constraints, Itemsets
from duckfi._methods.certified.proof.itemsets import outsiders_are_below
from duckfi._methods.differences.pruning import hidden_among, possible, surely_in_answer
from duckfi._model.differences import DiffCriteria, DiffRows, Side
from duckfi.bounds import _binomial


@dataclass(frozen=True)
class DifferenceProof:
    """The `Proof` for a difference. Everything in it is fixed before the checks are drawn."""

    itemsets: Itemsets
    counted: tuple[Side | None, Side | None]
    """The exact figures of side a and of side b, or None for a side that is sampled."""
    risks: Floats
    """For each itemset, the probability that one bound on one sampled side fails."""
    risk_outside: float
    """The same for the outsiders' bound."""
    criteria: DiffCriteria
    epsilon: float
    constraints: Constraints

    @property
    def risk(self) -> float:
        sampled_sides = sum(side is None for side in self.counted)
        return sampled_sides * float(2 * self.risks.sum() + self.risk_outside)

    def check(self, *samples: Miner | None) -> DiffRows | None:
        """The answer, if the bounds imply the promise. There is a sample for each side that is not counted."""
        a, b = (side or self._bounded(sample) for side, sample in zip(self.counted, samples, strict=True))
        rows = possible(DiffRows(self.itemsets, a, b, np.zeros(len(self.itemsets), np.bool_)), self.criteria)
        is_hidden = hidden_among(rows, self.criteria)
        listed, least = self._listed(rows, is_hidden), self.criteria.min_difference
        if listed is None or not self._are_close(rows.take(listed)):
            return None
        if not all(
            outsiders_are_below(least, side.counts, sample, self.constraints, self.risk_outside)
            for side, sample in zip((a, b), samples, strict=True)
            if sample is not None
        ):
            return None
        certain = surely_in_answer(rows, self.criteria)
        return replace(rows, certain=certain, hidden=int(is_hidden.sum()), contenders=rows.itemsets).take(
            listed
        )

    def _bounded(self, sample: Miner | None) -> Side:
        assert sample is not None
        counts, size = sample.count(self.itemsets), sample.size
        return Side(
            counts,
            size,
            _binomial.lower_bounds(counts, size, self.risks),
            _binomial.upper_bounds(counts, size, self.risks),
        )

    def _are_close(self, rows: DiffRows) -> bool:
        """Whether each difference is within epsilon / 2 of the truth, and at most epsilon below the threshold."""
        value, low, high = rows.difference
        is_close = np.maximum(high - value, value - low) <= self.epsilon / 2
        return bool((is_close & (rows.gap.low >= self.criteria.min_difference - self.epsilon)).all())

    def _listed(self, rows: DiffRows, is_hidden: Flags) -> Int64s | None:
        """Choose the rows to list. Only one that is proved to qualify may take the place of another."""
        shown, k = np.flatnonzero(~is_hidden), self.criteria.k
        if k is None:
            return shown
        if len(shown) <= k:
            return shown if (rows.factor.low[shown] >= (self.criteria.min_ratio or 0)).all() else None
        chosen, gap = np.flatnonzero(rows.certain & ~is_hidden)[:k], rows.gap
        if len(chosen) < k:
            return None
        # What hides a row differs at least as much, so above the last chosen row it is itself chosen.
        is_left_out = ~(is_hidden & (gap.value > gap.value[chosen[-1]]))
        is_left_out[chosen] = False
        rival = gap.high[is_left_out].max(initial=0)
        return chosen if rival < gap.low[chosen].min() + self.epsilon else None
