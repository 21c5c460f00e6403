"""Whether an answer was sampled or counted, and why."""

import math
from dataclasses import dataclass
from enum import Enum, auto

from duckfi._base.messages import Message, Name


class Reason(Enum):
    SAMPLED = auto()
    # The rest are reasons for counting every basket.
    ASKED_FOR = auto()
    NEEDS_ALL_BASKETS = auto()
    SAMPLE_TOO_COSTLY = auto()
    TOO_FEW_ITEMSETS = auto()
    CANNOT_RANK = auto()
    NO_DRAW_LEFT = auto()


@dataclass(frozen=True)
class Decision:
    reason: Reason
    explanation: str = ""
    """Why every basket was counted though the user did not ask for that, as the second half of a sentence."""
    needed: float = 0
    """How many baskets a sample would have needed at least, if that was too many."""


class SamplingStopped(Exception):
    """A method cannot go on drawing. Each cause is a subclass, and the planner decides what follows."""

    needed: float = math.inf
    """How many baskets would have been enough, if any number would."""


class CountInstead(SamplingStopped):
    """Count all the baskets instead, unless they are out of reach behind a stored sample."""

    def __init__(self, decision: Decision, cure_if_stored: str = "") -> None:
        self.decision, self.cure_if_stored = decision, cure_if_stored


class SampleTooCostly(CountInstead):
    """A sample would save no time. If the user asked for one anyway, it would have to take in all the data."""

    def __init__(self, needed: float, *, is_asked_for: bool) -> None:
        self.needed = needed
        explanation = "a sample would save no time on data of this size"
        if is_asked_for:
            explanation = "a sample that is accurate enough would be no smaller than the data"
        super().__init__(Decision(Reason.SAMPLE_TOO_COSTLY, explanation, needed))


class TooFewItemsets(CountInstead):
    """The sample holds fewer than the k itemsets that were asked for, so it cannot rank them."""

    def __init__(self, found: int, k: int) -> None:
        shows = f"shows only {found:,} of the {k:,} itemsets asked for"
        cure = Message(f"It {shows}: lower ", Name("k", bare=True), ", or store more baskets.")
        super().__init__(Decision(Reason.TOO_FEW_ITEMSETS, f"the sample {shows}"), cure)


class CannotRank(CountInstead):
    """No sample of a sensible size would prove which rules are the best. `fault` follows "the sample"."""

    def __init__(self, fault: str, cure_if_stored: str) -> None:
        super().__init__(Decision(Reason.CANNOT_RANK, f"the sample {fault}"), cure_if_stored)


class NoDrawLeft(CountInstead):
    """The scans are used up. A SQL function is one statement, which holds a fixed number of them."""

    def __init__(self) -> None:
        needs = "has to be enlarged more often than one SQL statement can do"
        decision = Decision(Reason.NO_DRAW_LEFT, f"the sample {needs}")
        super().__init__(decision, f"It {needs}: ask from Python.")


class StoredSampleTooShort(SamplingStopped):
    """The stored baskets are too few. `epsilon` is one that they could give, if the method knows of any."""

    def __init__(self, needed: float, epsilon: float | None = None) -> None:
        self.needed, self.epsilon = needed, epsilon
