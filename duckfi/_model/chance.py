"""How rows fare in the test against chance, and the measures that follow from their expected counts."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int64s
from duckfi._kernel.ties import MERIT_STEPS, ROUNDING, TOLERANCE


def evidence(counts: NDArray[Any], expected: NDArray[Any]) -> Floats:
    """c * ln(c / E) - (c - E), which is positive on both sides of E. It is E where c is 0, and 0 where E is.

    >>> evidence(np.array([46, 0, 0]), np.array([7.814553, 3.0, 0.0])).round(2).tolist()
    [43.36, 3.0, 0.0]
    """
    gap, has_ratio = counts - expected, (counts > 0) & (expected > 0)
    logs = np.log1p(np.divide(gap, expected, out=np.zeros(len(gap)), where=has_ratio))
    return np.maximum(counts * logs - gap, 0)


def as_merits(figures: Floats) -> Floats:
    """Figures as they are compared: rounded, so that rounding errors do not decide a tie."""
    return np.rint(figures * MERIT_STEPS)


@dataclass(frozen=True)
class Verdicts:
    log_p: Floats
    """The natural logarithm of each p-value, which may itself be too small for a float."""
    is_significant: Flags

    def take(self, which: NDArray[Any]) -> "Verdicts":
        return Verdicts(self.log_p[which], self.is_significant[which])


@dataclass(frozen=True)
class Chance:
    """The test of some rows: `counts[i]` baskets hold all the items of row i, and chance gives `expected[i]`."""

    counts: Int64s
    expected: Floats
    verdicts: Verdicts
    sign: int = 1
    """1 if the test was for more baskets than chance would give, and -1 if it was for fewer."""

    @classmethod
    def joined(cls, parts: Sequence["Chance"]) -> "Chance":
        columns = (
            (one.counts, one.expected, one.verdicts.log_p, one.verdicts.is_significant) for one in parts
        )
        counts, expected, log_p, is_significant = map(np.concatenate, zip(*columns, strict=True))
        return cls(counts, expected, Verdicts(log_p, is_significant), parts[0].sign)

    def take(self, which: NDArray[Any]) -> "Chance":
        return Chance(self.counts[which], self.expected[which], self.verdicts.take(which), self.sign)

    @property
    def leans(self) -> Flags:
        """Whether each count is on the side of its expected count that was tested."""
        return self.sign * self.excess > TOLERANCE + ROUNDING * self.counts

    @property
    def excess(self) -> Floats:
        return self.counts - self.expected

    @property
    def adjusted_lift(self) -> Floats:
        """The count over the expected count, or NaN where nothing is expected."""
        return np.divide(
            self.counts, self.expected, out=np.full(len(self.counts), np.nan), where=self.expected > 0
        )

    @property
    def evidence(self) -> Floats:
        """The evidence of each row, negative for a count on the other side than the one that was tested."""
        return np.copysign(evidence(self.counts, self.expected), self.sign * self.excess) + 0.0

    def merits(self, measure: str) -> Floats:
        """Numbers that are higher for the stronger tie, by `evidence`, `excess` or `adjusted_lift`."""
        if measure != "adjusted_lift":
            return as_merits(self.evidence if measure == "evidence" else self.sign * self.excess)
        with np.errstate(divide="ignore"):
            return as_merits(self.sign * np.log(self.adjusted_lift))
