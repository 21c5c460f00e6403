"""What the sizing of every question shares."""

import math
from abc import ABC, abstractmethod

from duckfi._engines import Miner
from duckfi._methods.certified.proof import Proof
from duckfi._methods.job import Job, least_count
from duckfi._methods.plausible import deviations_for, joint_size, shifted

# Mining a sample down to a handful of baskets would turn one long basket into 2^length itemsets. So the samples
# are so large that the least support stands for this many baskets: in the pilot, and in the check.
PILOT_COUNT = 80
CHECK_COUNT = 400
# The pilot is mined this far below the threshold, so that it misses an itemset about once in 10,000.
SHORTLIST_MARGIN = 3.7
# What is this far above the threshold in the pilot is frequent in all the data too.
_PLAIN_MARGIN = 4
# The check must bound many itemsets at once, which takes about this much more margin than one does.
_MANY_ITEMSETS_MARGIN = 1.1
# Under a relative error, the itemsets just below the threshold are the hardest. On shops' baskets they took 1.2 to
# 1.8 times the sample that one on the threshold does.
_CROWDED_THRESHOLD = 1.5
# The k-th support is unknown before the pilot. And near a support of 1, the formula would ask for no baskets.
_TYPICAL_KTH_SUPPORT, _HIGHEST_PLANNED_SUPPORT = 0.1, 0.9
# A longer shortlist than these allow costs more than a larger pilot, which needs less of a margin.
SHORTLIST_PER_BASKET, SHORTLIST_ALWAYS_ALLOWED = 25, 100_000


class Sizing(ABC):
    def __init__(self, job: Job) -> None:
        self.job = job
        self.accuracy = job.accuracy
        self.support_floor: float | None = job.question.support_floor

    @abstractmethod
    def plan(self, pilot: Miner, risk: float, least: int) -> tuple[int, Proof] | None:
        """The size of a check, from `least` up, and a proof of this risk. None asks for a larger pilot."""

    def hopeful_size(self) -> float:
        """About the least that the check can take, before anything is drawn."""
        if self.support_floor is None:
            return 0
        one_itemset = self._size_for_one(self.support_floor, deviations_for(self.accuracy.delta / 2))
        return max(one_itemset, CHECK_COUNT / self.support_floor)

    def likely_size(self) -> float:
        """A generous guess at the check, before anything is drawn."""
        hardest = (self.support_floor or _TYPICAL_KTH_SUPPORT) if self.accuracy.relative else 0.5
        margin = deviations_for(self.accuracy.delta / 2) + _MANY_ITEMSETS_MARGIN
        size = self._size_for_one(min(hardest, _HIGHEST_PLANNED_SUPPORT), margin)
        return max(size * (_CROWDED_THRESHOLD if self._is_threshold_hardest else 1), self.hopeful_size())

    def size_worth_trying(self) -> float:
        """The check that `auto` must be able to afford before it draws anything."""
        return self.likely_size() if self._is_threshold_hardest else self.hopeful_size()

    @property
    def _is_threshold_hardest(self) -> bool:
        """Whether the threshold sets the size, whatever the data. There is nearly always an itemset near it."""
        return self.accuracy.relative and self.support_floor is not None

    def least_pilot(self) -> float:
        return PILOT_COUNT / (self.support_floor or 1)

    def longest_shortlist(self, pilot: Miner) -> int:
        return min(SHORTLIST_PER_BASKET * pilot.size, 2 * self.job.max_results) + SHORTLIST_ALWAYS_ALLOWED

    def _size_for_one(self, support: float, deviations: float) -> float:
        """The baskets that estimate one such support to within half the tolerance."""
        return deviations**2 * support * (1 - support) / (self.accuracy.tolerance(support) / 2) ** 2


def pilot_count(support: float, pilot_size: int, check_size: int, outside_risk: float) -> int:
    """The count at which to mine the pilot, so that no other itemset is likely to come near `support`."""
    suspect = shifted(support, check_size, -deviations_for(outside_risk))
    lowered = shifted(suspect, joint_size(pilot_size, check_size), -SHORTLIST_MARGIN)
    return least_count(float(lowered), pilot_size)


def plainly_frequent_count(support: float, pilot_size: int) -> int:
    return least_count(float(shifted(support, pilot_size, _PLAIN_MARGIN)), pilot_size)


def least_check(support: float, least: int) -> int:
    return max(least, math.ceil(CHECK_COUNT / support))
