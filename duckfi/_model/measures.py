"""Rules as counts, and the measures that follow from those counts."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._base.lazy import cached_property
from duckfi._kernel import Itemsets
from duckfi._model.chance import Chance

if TYPE_CHECKING:
    from duckfi._kernel import Splits

Interval = tuple[Floats, Floats]
LOW, HIGH = 0, 1
Intervals = dict[str, Interval]
SupportBounds = Callable[[Floats], Interval]
"""From counts to the intervals of their supports. Both ends rise with the count."""

# Up to this many baskets, a float holds the product of two counts, and the sum of two such products.
_MOST_BASKETS_IN_FLOATS = 1 << 26
# Two fractions whose terms are at most this large are either equal or different floats.
_LARGEST_CLEAR_TERM = 1 << 24
_WITHOUT_PRODUCTS = (
    "support",
    "antecedent_support",
    "consequent_support",
    "confidence",
    "all_confidence",
    "jaccard",
)
# Their values where the formula divides by 0.
_BY_ZERO = {"conviction": np.inf, "certainty_factor": 0.0, "zhangs_metric": 0.0}
# A threshold with more digits is a rounded number, such as 5 / 6 or a figure of an earlier answer.
_MOST_DIGITS_MEANT = 10
_ROUNDING = 1e-15
# Two fractions that differ do so within this many binary places, since no term reaches 2^102.
_TELLING_BITS = 204


@dataclass(frozen=True)
class RuleCounts:
    """For each rule A → B, how many of `size` baskets hold both sides, A, B, and its most frequent item."""

    size: float
    whole: Floats
    antecedent: Floats
    consequent: Floats
    top_item: Floats
    are_whole: bool = False
    """Whether baskets were counted. Otherwise these are the counts that are expected."""

    def measure(self, name: str) -> Floats:
        """A measure of each rule. It is one division of exact numbers, so a rule on a threshold stays on it."""
        is_too_large = (
            self.are_whole and self.size > _MOST_BASKETS_IN_FLOATS and name not in _WITHOUT_PRODUCTS
        )
        above, below = self._fraction(name, np.arange(len(self.whole)) if is_too_large else None)
        is_defined = below > 0  # A candidate may be absent from a fresh sample.
        quotient = np.asarray(above / np.where(is_defined, below, 1), np.float64)
        quotient = np.where(is_defined, quotient, _BY_ZERO.get(name, np.nan))
        if name != "cosine":
            return quotient
        # The root of the quotient is the same for equal cosines, but 0.49 is no float's square.
        root = np.rint(np.sqrt(self.antecedent * self.consequent))
        whole_root = _integers(root) if is_too_large else root
        is_rational = is_defined & (whole_root * whole_root == below)
        return np.where(is_rational, self.whole / np.maximum(root, 1), np.sqrt(quotient))

    def at_least(self, name: str, least: float) -> Flags:
        """Whether each rule's measure reaches a threshold, even where the two differ by less than a float can show."""
        values, meant = self.measure(name), Decimal(repr(float(least)))
        passes = values >= least
        if len(meant.normalize().as_tuple().digits) > _MOST_DIGITS_MEANT:
            return passes
        top, bottom = (term**2 if name == "cosine" else term for term in meant.as_integer_ratio())
        if self._largest_term(name) * max(abs(top), bottom) > _LARGEST_CLEAR_TERM**2:
            close = np.flatnonzero(np.abs(values - least) <= _ROUNDING * abs(least))
            above, below = self._fraction(name, close)
            passes[close] = above * bottom >= below * top
        return passes

    def ranks(self, name: str) -> Floats:
        """Numbers that compare among these rules as their measures do, however little those differ."""
        values = self.measure(name)
        if self._largest_term(name) <= _LARGEST_CLEAR_TERM:
            return values
        order = np.flatnonzero(np.isfinite(values))
        order = order[np.argsort(values[order])]
        is_close = np.diff(values[order]) <= _ROUNDING * np.abs(values[order[1:]])
        crowded = np.flatnonzero(np.append(is_close, False) | np.append(False, is_close))
        above, below = self._fraction(name, order[crowded])
        exact = (above << _TELLING_BITS) // np.maximum(below, 1)
        rising = np.argsort(exact, kind="stable")
        is_higher = np.append(True, exact[rising[1:]] != exact[rising[:-1]])
        values[order] = np.arange(len(order))
        values[order[crowded[rising]]] = np.maximum.accumulate(np.where(is_higher, crowded, 0))
        return values

    def _largest_term(self, name: str) -> int:
        return 2 * int(self.size) ** (1 if name in _WITHOUT_PRODUCTS else 2)

    def _fraction(self, name: str, exactly: Int64s | None) -> tuple[Any, Any]:
        """A measure's numerators and denominators; for the cosine, their squares.

        They are floats, or Python's unbounded integers for the rules at the positions `exactly`.
        """
        n = self.size
        counts: list[Any] = [self.whole, self.antecedent, self.consequent, self.top_item]
        if exactly is not None:
            n, counts = int(n), [_integers(one[exactly]) for one in counts]
        both, left, right, top_item = counts
        formulas: dict[str, Callable[[], tuple[Any, Any]]] = {
            "support": lambda: (both, n),
            "antecedent_support": lambda: (left, n),
            "consequent_support": lambda: (right, n),
            "confidence": lambda: (both, left),
            "lift": lambda: (both * n, left * right),
            "leverage": lambda: (both * n - left * right, n * n),
            "conviction": lambda: (left * (n - right), n * (left - both)),
            "cosine": lambda: (both * both, left * right),
            "all_confidence": lambda: (both, top_item),
            "jaccard": lambda: (both, left + right - both),
            "kulczynski": lambda: (both * (left + right), 2 * left * right),
            "certainty_factor": lambda: (both * n - left * right, left * (n - right)),
            "zhangs_metric": lambda: (
                both * n - left * right,
                np.maximum(both * (n - left), left * (right - both)),
            ),
        }
        above, below = formulas[name]()
        return above, np.asarray(below, above.dtype)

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
    """Rules as splits of `parts`, which holds each itemset that they mention and each item, counted in `size`."""

    parts: Itemsets
    splits: "Splits"
    size: int
    chance: Chance | None = None
    """How each rule fares in the test against chance, if it was tested."""

    def __len__(self) -> int:
        return len(self.splits)

    @cached_property
    def counts(self) -> RuleCounts:
        parts, splits = self.parts, self.splits
        counts, item_counts = parts.counts.astype(float), item_counts_in(parts)
        top_item = np.maximum.reduceat(item_counts[parts.codes], parts.offsets[:-1]) if len(parts) else counts
        sides = counts[splits.whole], counts[splits.antecedent], counts[splits.consequent]
        return RuleCounts(self.size, *sides, top_item[splits.whole], are_whole=True)

    @property
    def are_significant(self) -> Flags:
        assert self.chance is not None
        return self.chance.verdicts.is_significant

    def take(self, which: NDArray[np.generic]) -> "RuleSet":
        splits = self.splits
        kept = replace(
            splits,
            whole=splits.whole[which],
            antecedent=splits.antecedent[which],
            consequent=splits.consequent[which],
        )
        return RuleSet(self.parts, kept, self.size, self.chance and self.chance.take(which))


def item_counts_in(parts: Itemsets) -> Floats:
    """The count of each label, or 0 if the table lacks it as an itemset of its own."""
    counts, alone = np.zeros(len(parts.labels)), parts.lengths == 1
    counts[parts.codes[parts.offsets[:-1][alone]]] = parts.counts[alone]
    return counts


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


def _integers(counts: Floats) -> NDArray[np.object_]:
    return counts.astype(np.int64).astype(object)


def _ratio(above: Interval, below: Interval, most: float) -> Interval:
    return _divided(above[0], below[1], 0), np.minimum(_divided(above[1], below[0], most), most)


def _divided(above: Floats, below: Floats, by_zero: float) -> Floats:
    return np.divide(above, below, out=np.full(len(above), by_zero, float), where=below > 0)
