"""Itemsets with their supports on two sides, and the differences and ratios that follow from those."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._base.lazy import cached_property
from duckfi._kernel import Itemsets
from duckfi._model.chance import Verdicts


@dataclass(frozen=True)
class DiffCriteria:
    min_difference: float
    min_ratio: float | None = None
    k: int | None = None
    prune_redundant: bool = True
    significant: bool | None = None
    """None if the rows are not tested against chance, and otherwise whether only those that pass are wanted."""


class Estimate(NamedTuple):
    value: Floats
    low: Floats
    high: Floats


@dataclass(frozen=True)
class Side:
    """The supports on one side: `counts[i]` of `size` hold itemset i, and the truth is from `low[i]` to `high[i]`."""

    counts: Int64s
    size: int
    low: Floats
    high: Floats
    is_counted: bool = False

    @classmethod
    def exact(cls, counts: Int64s, size: int) -> "Side":
        return cls(counts, size, counts / size, counts / size, is_counted=True)

    @property
    def support(self) -> Estimate:
        return Estimate(self.counts / self.size, self.low, self.high)

    def take(self, which: NDArray[Any]) -> "Side":
        return replace(self, counts=self.counts[which], low=self.low[which], high=self.high[which])


@dataclass(frozen=True)
class DiffRows:
    itemsets: Itemsets
    a: Side
    b: Side
    certain: Flags
    hidden: int = 0
    """How many more rows were dropped because a shorter one explains them."""
    largest: float = 0
    """The largest absolute difference among the itemsets that were looked at."""
    contenders: Itemsets | None = None
    """In a sampled answer: every itemset that may meet the thresholds, also those that are hidden or past k."""
    verdicts: Verdicts | None = None
    """How each row fares in Fisher's test, if it was tested and the test is valid."""
    by_chance: int = 0
    """How many more rows were dropped because chance explains them."""

    def __len__(self) -> int:
        return len(self.itemsets)

    @property
    def size(self) -> int:
        return self.a.size + self.b.size

    @property
    def labels(self) -> pa.Array:
        return self.itemsets.labels

    def take(self, which: NDArray[Any]) -> "DiffRows":
        a, b = self.a.take(which), self.b.take(which)
        kept = replace(self, itemsets=self.itemsets.take(which), a=a, b=b, certain=self.certain[which])
        return replace(kept, verdicts=self.verdicts and self.verdicts.take(which))

    @cached_property
    def difference(self) -> Estimate:
        """a - b."""
        (of_a, of_b), a, b = self._on_one_scale, self.a, self.b
        value = np.asarray((of_a - of_b) / (a.size * b.size), np.float64)
        return self._bounded(value, a.low - b.high, a.high - b.low)

    @cached_property
    def ratio(self) -> Estimate:
        """a / b."""
        return self._ratio(self.a, self.b, *self._on_one_scale)

    @cached_property
    def inverse_ratio(self) -> Estimate:
        """b / a."""
        return self._ratio(self.b, self.a, *reversed(self._on_one_scale))

    @property
    def gap(self) -> Estimate:
        """The absolute difference."""
        value, low, high = self.difference
        return Estimate(np.abs(value), np.maximum(np.maximum(low, -high), 0), np.maximum(high, -low))

    @property
    def factor(self) -> Estimate:
        """The larger support divided by the smaller."""
        return Estimate(*map(np.maximum, self.ratio, self.inverse_ratio))

    @cached_property
    def _on_one_scale(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """The supports times both sizes. They are whole numbers, so a figure is rounded only once, and one that
        is exactly on a threshold stays on it: in floats, 0.35 - 0.3 is below 0.05."""
        kind = np.int64 if self.a.size * self.b.size < 2**53 else object
        return self.a.counts.astype(kind) * self.b.size, self.b.counts.astype(kind) * self.a.size

    def _ratio(self, top: Side, bottom: Side, of_top: NDArray[Any], of_bottom: NDArray[Any]) -> Estimate:
        low, high = _quotient(top.low, bottom.high, 0), _quotient(top.high, bottom.low, np.inf)
        return self._bounded(_quotient(of_top, of_bottom, 1), low, high)

    def _bounded(self, value: Floats, low: Floats, high: Floats) -> Estimate:
        is_exact = self.a.is_counted and self.b.is_counted
        return Estimate(value, value, value) if is_exact else Estimate(value, low, high)


def _quotient(top: NDArray[Any], bottom: NDArray[Any], if_both_zero: float) -> Floats:
    quotient = np.asarray(top / np.where(bottom == 0, 1, bottom), np.float64)
    return np.where(bottom == 0, np.where(top == 0, if_both_zero, np.inf), quotient)
