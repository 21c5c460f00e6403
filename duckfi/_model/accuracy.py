"""How far off an answer may be, and how often."""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Accuracy:
    """An error of at most `epsilon`, except with probability `delta`."""

    epsilon: float
    delta: float
    relative: bool
    """Whether `epsilon` is a share of the true value, rather than a fixed amount."""

    def tolerance(self, value: Any) -> Any:
        """How far from `value` an answer may stray."""
        return self.epsilon * value if self.relative else self.epsilon

    def covers(self, estimate: Any, low: Any, high: Any, share: float) -> Any:
        """Whether `share` of the tolerance covers the estimate's error, wherever the truth is from low to high."""
        return (high - estimate <= share * self.tolerance(high)) & (
            estimate - low <= share * self.tolerance(low)
        )


NO_ERROR = Accuracy(epsilon=0.0, delta=0.0, relative=False)
