"""Answers from a sample in which every frequency at once is known to be close. All the papers end here."""

from dataclasses import dataclass

import numpy as np

from duckfi._base.errors import OptionError
from duckfi._engines import Miner
from duckfi._engines.candidates import CandidateMiner
from duckfi._kernel import Itemsets
from duckfi._kernel.runtime.arrays import Floats
from duckfi._methods.job import Job, least_count
from duckfi._methods.rule_search import find_rules, possible_rules
from duckfi._model.answers import ItemsetRows, Rows, certain_in_top
from duckfi._model.measures import Interval, loosened
from duckfi._model.questions import Frequent, Question, Rules, Support, TopK

# Rounding must not cost an itemset that lies exactly on a lowered threshold.
_HAIR = 1e-12


@dataclass(frozen=True)
class Absolute:
    """Every frequency is within `error` of its estimate."""

    error: float

    def bounds(self, estimate: Floats) -> Interval:
        return np.maximum(estimate - self.error, 0), np.minimum(estimate + self.error, 1)

    def lowered(self, support: float) -> float:
        """The least estimate that an itemset of this support can have."""
        return support - self.error

    def spread(self, estimate: float) -> tuple[float, float, float]:
        """The arguments of `loosened`, for this estimate and all above."""
        return 1 + self.error / estimate, max(1 - self.error / estimate, 0), self.error


@dataclass(frozen=True)
class Relative:
    """Each frequency from `p` up is estimated within a factor 1 ± eta, and no other above (1 + eta) p."""

    p: float
    eta: float

    def bounds(self, estimate: Floats) -> Interval:
        low = np.where(estimate > (1 + self.eta) * self.p, estimate / (1 + self.eta), 0.0)
        return low, np.clip(estimate / (1 - self.eta), self.p, 1)

    def lowered(self, support: float) -> float:
        return support * (1 - self.eta)

    def spread(self, estimate: float) -> tuple[float, float, float]:
        return 1 / (1 - self.eta), 1 / (1 + self.eta), 1


Closeness = Absolute | Relative


def error_share(question: Question) -> float:
    """How much of epsilon one frequency may use up."""
    return 1 / 4 if isinstance(question, TopK) and question.superset else 1 / 2


def check_threshold(question: Question, epsilon: float, share: float = 1 / 2) -> None:
    """Refuse an absolute epsilon that would lower min_support to nothing."""
    if isinstance(question, Frequent | Rules) and question.min_support <= epsilon * share:
        raise _everything_error(question.min_support, epsilon, share)


def rows_from(job: Job, sample: Miner, closeness: Closeness, kth_at_least: float = 0) -> Rows:
    """`kth_at_least` is a lower bound on the k-th support that is known from elsewhere."""
    n, question = sample.size, job.question
    match question:
        case Support():
            assert isinstance(sample, CandidateMiner)
            return _bounded(sample.candidates, n, closeness, 0)
        case Frequent(min_support):
            found = sample.frequent(
                _count_at(min_support, n, closeness), job.constraints, limit=job.max_results
            )
            return _bounded(found, n, closeness, min_support)
        case TopK():
            return _top(job, question, sample, closeness, kth_at_least)
        case Rules(min_support, thresholds):
            least = _count_at(min_support, n, closeness)
            rules = find_rules(job, sample, least, loosened(thresholds, *closeness.spread(least / n)))
            intervals = rules.counts.intervals(
                lambda counts: _widened(closeness.bounds(counts / n)), thresholds
            )
            return possible_rules(question, rules, intervals)


def _top(job: Job, question: TopK, sample: Miner, closeness: Closeness, kth_at_least: float) -> ItemsetRows:
    n, k = sample.size, question.k
    top = sample.top(k + 1, job.constraints)
    if len(top) < (min(k, len(sample.candidates)) if isinstance(sample, CandidateMiner) else k):
        raise job.too_few_itemsets(len(top), k)
    rival = top.counts[k:] if len(top) > k else np.zeros(1)
    found = top.take(np.arange(min(k, len(top))))
    if question.superset and len(found):
        kth = int(found.counts[-1]) / n
        floor = kth_at_least or float(closeness.bounds(np.array([kth]))[0][0])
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
        f"{support / share / 2:.2g}, or method='certified'."
    )
