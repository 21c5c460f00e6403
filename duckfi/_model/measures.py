"""Rules as counts, and the measures that follow from those counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Flags, Floats

if TYPE_CHECKING:
    from duckfi._kernel import Splits

Interval = tuple[Floats, Floats]
LOW, HIGH = 0, 1
Intervals = dict[str, Interval]
SupportBounds = Callable[[Floats], Interval]
"""From counts to the intervals of their supports. Both ends rise with the count."""


@dataclass(frozen=True)
class RuleCounts:
    """For each rule A → B, how many of `size` baskets hold both sides, A, B, and its most frequent item."""

    size: float
    whole: Floats
    antecedent: Floats
    consequent: Floats
    top_item: Floats

    def measure(self, name: str) -> Floats:
        """Each is one division of exact numbers, so a rule exactly on a threshold stays on it."""
        n, both, left, right = self.size, self.whole, self.antecedent, self.consequent
        formulas: dict[str, Callable[[], Floats]] = {
            "support": lambda: both / n,
            "antecedent_support": lambda: left / n,
            "consequent_support": lambda: right / n,
            "confidence": lambda: both / left,
            "lift": lambda: both * n / (left * right),
            "leverage": lambda: (both * n - left * right) / (n * n),
            "conviction": lambda: _divided(left * (n - right), n * (left - both), np.inf),
            "cosine": lambda: both / np.sqrt(left * right),
            "all_confidence": lambda: both / self.top_item,
            "jaccard": lambda: both / (left + right - both),
            "kulczynski": lambda: (both / left + both / right) / 2,
            "certainty_factor": lambda: _divided(both * n - left * right, left * (n - right), 0),
            "zhangs_metric": lambda: _divided(
                both * n - left * right, np.maximum(both * (n - left), left * (right - both)), 0
            ),
        }
        with np.errstate(invalid="ignore"):  # A candidate may be absent from a fresh sample.
            return formulas[name]()

    def intervals(
        self, bounds: SupportBounds, names: Mapping[str, float], confidence: Interval | None = None
    ) -> Intervals:
        """Intervals for support, confidence, lift and the named measures, from those of the supports.

        `confidence` is an interval of its own, where there is one; it is tighter.
        """
        both, right = bounds(self.whole), bounds(self.consequent)
        by_antecedent = confidence is None or "leverage" in names or "cosine" in names
        left = bounds(self.antecedent) if by_antecedent else both
        confidence = confidence or _ratio(both, left, 1)
        found = {"support": both, "confidence": confidence, "lift": _ratio(confidence, right, np.inf)}
        if "leverage" in names:
            found["leverage"] = both[0] - left[1] * right[1], both[1] - left[0] * right[0]
        if "cosine" in names:
            found["cosine"] = _ratio(both, (np.sqrt(left[0] * right[0]), np.sqrt(left[1] * right[1])), 1)
        if "all_confidence" in names:
            found["all_confidence"] = _ratio(both, bounds(self.top_item), 1)
        return found

    def exact_intervals(self, names: Mapping[str, float]) -> Intervals:
        values = {name: self.measure(name) for name in {"support", "confidence", "lift", *names}}
        return {name: (value, value) for name, value in values.items()}


@dataclass(frozen=True, eq=False)
class RuleSet:
    """`parts` holds every itemset that the rules mention and all their items, counted in `size` baskets."""

    parts: Itemsets
    splits: "Splits"
    size: int

    def __len__(self) -> int:
        return len(self.splits)

    @cached_property
    def counts(self) -> RuleCounts:
        parts, splits = self.parts, self.splits
        counts, alone = parts.counts.astype(float), parts.lengths == 1
        item_counts = np.zeros(len(parts.labels))
        item_counts[parts.codes[parts.offsets[:-1][alone]]] = counts[alone]
        top_item = np.maximum.reduceat(item_counts[parts.codes], parts.offsets[:-1]) if len(parts) else counts
        sides = counts[splits.whole], counts[splits.antecedent], counts[splits.consequent]
        return RuleCounts(self.size, *sides, top_item[splits.whole])

    def take(self, which: NDArray[np.generic]) -> "RuleSet":
        splits = self.splits
        kept = replace(
            splits,
            whole=splits.whole[which],
            antecedent=splits.antecedent[which],
            consequent=splits.consequent[which],
        )
        return RuleSet(self.parts, kept, self.size)


def reaches(intervals: Intervals, floors: Mapping[str, float], end: int) -> Flags:
    """Whether each named interval reaches its floor: surely if `end` is `LOW`, and possibly if it is `HIGH`."""
    return np.logical_and.reduce([intervals[name][end] >= floor for name, floor in floors.items()])


def loosened(thresholds: Mapping[str, float], up: float, down: float, deviation: float) -> dict[str, float]:
    """Lower thresholds to search a sample with, so that no rule is missed whose interval reaches the given ones.

    Each support's interval must lie between `down` and `up` times its estimate, and within `deviation` of it.
    """
    factors = {"lift": down * down / up}
    return {
        name: least - 3 * deviation - 1e-12
        if name == "leverage"
        else least * factors.get(name, down / up) * (1 - 1e-12)
        for name, least in thresholds.items()
    }


def _ratio(above: Interval, below: Interval, most: float) -> Interval:
    return _divided(above[0], below[1], 0), np.minimum(_divided(above[1], below[0], most), most)


def _divided(above: Floats, below: Floats, by_zero: float) -> Floats:
    return np.divide(above, below, out=np.full(len(above), by_zero, float), where=below > 0)
