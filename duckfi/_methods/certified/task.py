"""What a round of `certified` needs from each kind of question."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass

from duckfi._engines import Miner
from duckfi._methods.job import Job, least_count
from duckfi._methods.plausible import both, deviations_for, shifted
from duckfi._model.answers import Rows

# Mining a sample at a handful of baskets would turn one long basket into 2^length itemsets. So a threshold is
# worth this many baskets in the pilot, and this many in the check.
PILOT_COUNT = 80
CHECK_COUNT = 400


@dataclass(frozen=True)
class Plan:
    """Everything in it is fixed by the pilot. `check` gives the answer, if the fresh baskets prove it."""

    size: int
    check: Callable[[Miner], Rows | None]


class Task(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job
        self.accuracy = job.accuracy

    @property
    def threshold(self) -> float | None:
        """The least support of the answer, if the question states it."""
        return None

    @abstractmethod
    def plan(self, pilot: Miner, risk: float, least: int) -> Plan | None:
        """A check of at least `least` baskets that errs with probability `risk` at most. None asks for a
        larger pilot."""

    def size_for_one(self, support: float, deviations: float) -> float:
        """The baskets that pin one such support down."""
        return deviations**2 * support * (1 - support) / (self.accuracy.tolerance(support) / 2) ** 2

    def hopeful_size(self) -> float:
        """About the least that the check can take, before anything is drawn."""
        if self.threshold is None:
            return 0
        one_itemset = self.size_for_one(self.threshold, deviations_for(self.accuracy.delta / 2))
        return max(one_itemset, CHECK_COUNT / self.threshold)

    def likely_size(self) -> float:
        """A generous guess at the check, before anything is drawn."""
        support = (self.threshold or 0.1) if self.accuracy.relative else 0.5
        generous = self.size_for_one(min(support, 0.9), deviations_for(self.accuracy.delta / 2) + 1.1)
        return max(generous, self.hopeful_size())

    def candidate_limit(self, pilot: Miner) -> int:
        """Past this many candidates, a larger pilot is the cheaper way: it needs less of a margin."""
        return min(25 * pilot.size, 2 * self.job.max_results) + 100_000


def pilot_count(support: float, pilot_size: int, check_size: int, outside_risk: float) -> int:
    """The count at which to mine the pilot, so that no other itemset is likely to come near `support`."""
    alarming = shifted(support, check_size, -deviations_for(outside_risk))
    return least_count(float(shifted(alarming, both(pilot_size, check_size), -3.7)), pilot_size)


def check_floor(support: float, least: int) -> int:
    return max(least, math.ceil(CHECK_COUNT / support))
