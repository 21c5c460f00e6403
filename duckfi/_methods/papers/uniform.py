"""Turning a sample into an answer, once a theorem has shown that all its estimates are close to the truth.

The papers' methods differ in how they size the sample, and all share this last step. It lowers the thresholds
by the possible error, so that nothing true is missed, mines the sample, and puts an interval on each estimate.
"""

from dataclasses import dataclass

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._base.errors import OptionError
from duckfi._base.messages import Setting
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._kernel import Itemsets
from duckfi._methods.decisions import TooFewItemsets
from duckfi._methods.job import Job, least_count
from duckfi._methods.rule_search import find_rules, possible_rules
from duckfi._model.answers import ItemsetRows, RuleRows, certain_in_top
from duckfi._model.criteria import RuleCriteria
from duckfi._model.measures import Interval, loosened

# A tiny margin, so that rounding cannot lose an itemset that lies exactly on a lowered threshold.
_HAIR = 1e-12


@dataclass(frozen=True)
class Absolute:
    """Every support is within `error` of its estimate."""

    error: float
    known_floor: float = 0
    """A lower bound on the least support in the answer, if an earlier sample gave one."""

    def bounds(self, estimate: Floats) -> Interval:
        return np.maximum(estimate - self.error, 0), np.minimum(estimate + self.error, 1)

    def lowered(self, support: float) -> float:
        """The least estimate that an itemset of this support can have."""
        return support - self.error

    def spread(self, estimate: float) -> tuple[float, float, float]:
        """How far the truth can be from any estimate this high or higher, as `loosened` takes it.

        That is: the highest ratio of truth to estimate, the lowest ratio, and the largest difference.
        """
        return 1 + self.error / estimate, max(1 - self.error / estimate, 0), self.error


@dataclass(frozen=True)
class Relative:
    """Each support of at least `p` is estimated within a factor 1 ± eta, and no lower one above (1 + eta) p."""

    p: float
    eta: float
    known_floor: float = 0

    def bounds(self, estimate: Floats) -> Interval:
        low = np.where(estimate > (1 + self.eta) * self.p, estimate / (1 + self.eta), 0.0)
        return low, np.clip(estimate / (1 - self.eta), self.p, 1)

    def lowered(self, support: float) -> float:
        return support * (1 - self.eta)

    def spread(self, estimate: float) -> tuple[float, float, float]:
        return 1 / (1 - self.eta), 1 / (1 + self.eta), 1


Closeness = Absolute | Relative


def check_floor(min_support: float | None, epsilon: float, share: float = 1 / 2) -> None:
    """Refuse an absolute epsilon that would lower min_support to 0, since every itemset would then be listed."""
    if min_support is not None and min_support <= epsilon * share:
        raise _everything_error(min_support, epsilon, share)


def candidate_rows(sample: Miner, closeness: Closeness) -> ItemsetRows:
    assert isinstance(sample, CandidateMiner)
    return _bounded(sample.candidates, sample.size, closeness, 0)


def frequent_rows(job: Job, min_support: float, sample: Miner, closeness: Closeness) -> ItemsetRows:
    found = sample.frequent(
        _count_at(min_support, sample.size, closeness), job.constraints, limit=job.max_results
    )
    return _bounded(found, sample.size, closeness, min_support)


def rule_rows(job: Job, criteria: RuleCriteria, sample: Miner, closeness: Closeness) -> RuleRows:
    n, thresholds = sample.size, criteria.thresholds
    least = _count_at(criteria.min_support, n, closeness)
    rules = find_rules(job, criteria, sample, least, loosened(thresholds, *closeness.spread(least / n)))
    intervals = rules.counts.intervals(lambda counts: _widened(closeness.bounds(counts / n)), thresholds)
    return possible_rules(criteria, rules, intervals)


def top_rows(job: Job, k: int, sample: Miner, closeness: Closeness, *, superset: bool) -> ItemsetRows:
    n = sample.size
    top = sample.top(k + 1, job.constraints)
    if len(top) < (min(k, len(sample.candidates)) if isinstance(sample, CandidateMiner) else k):
        raise TooFewItemsets(len(top), k)
    rival = top.counts[k:] if len(top) > k else np.zeros(1)
    found = top.take(np.arange(min(k, len(top))))
    if superset and len(found):
        kth = int(found.counts[-1]) / n
        floor = closeness.known_floor or float(closeness.bounds(np.array([kth]))[0][0])
        if closeness.lowered(floor) <= 0:
            raise _everything_error(kth, job.accuracy.epsilon, 1 / 2)
        found = sample.frequent(_count_at(floor, n, closeness), job.constraints, limit=job.max_results)
    low, high = closeness.bounds(found.counts / n)
    outside = float(closeness.bounds(rival / n)[1][0])
    return ItemsetRows(found, n, low, high, certain_in_top(low, high, k, outside))


def _bounded(found: Itemsets, n: int, closeness: Closeness, min_support: float) -> ItemsetRows:
    low, high = closeness.bounds(found.counts / n)
    return ItemsetRows(found, n, low, high, low >= min_support)


def _count_at(support: float, n: int, closeness: Closeness) -> int:
    lowered = closeness.lowered(support)
    if lowered <= 0:
        raise _everything_error(support, 2 * (support - lowered), 1 / 2)
    return least_count(lowered * (1 - _HAIR), n)


def _widened(interval: Interval) -> Interval:
    return interval[0] * (1 - _HAIR), np.minimum(interval[1] * (1 + _HAIR), 1)


def _everything_error(support: float, epsilon: float, share: float) -> OptionError:
    return OptionError(
        f"With epsilon {epsilon:.3g}, a support of {support:.3g} cannot be told from 0, so this method would "
        f"have to return every itemset. Use an epsilon below {support / share:.3g}, such as "
        f"{support / share / 2:.2g}, or ",
        Setting(method="certified"),
        ".",
    )
