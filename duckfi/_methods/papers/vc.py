"""`vc`: one sample, sized by the d-bound of all the data (Riondato and Upfal 2014, section 5).

The d-bound is the largest d such that d different baskets each hold at least d items. It limits the VC dimension
of the itemsets, which says how large a sample must be to estimate all their supports at once.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import count

from duckfi import bounds
from duckfi._methods.contracts import Uniform
from duckfi._methods.job import Job, Method
from duckfi._methods.papers.uniform import Absolute, Closeness, Relative, check_floor
from duckfi._model.answers import Answer
from duckfi._sources.scans import Scan
from duckfi.bounds._vc import lift_eta, relative_floor, rules_eta

_PAPERS_CONSTANT = 0.5
# `_bracket` draws ever larger samples to narrow down the k-th support. Each aims at 0.9 of the error that should
# be enough. From one sample to the next, the error shrinks by a factor of at least √2 and at most 30.
_BRACKET_AIM, _LEAST_SHRINKING, _MOST_SHRINKING = 0.9, math.sqrt(2), 30


@dataclass(frozen=True)
class Demand:
    """How accurate a lemma needs the last sample to be, and the share of delta with which that may fail."""

    closeness: Closeness
    delta_share: float = 1
    earlier_rounds: int = 0


def absolute_demand(job: Job[Uniform]) -> Demand:
    """The demand for an absolute error (Lemmas 5.1 and 5.3)."""
    check_floor(job.question.support_floor, job.accuracy.epsilon)
    return Demand(Absolute(job.accuracy.epsilon * job.question.error_share))


def relative_demand(min_support: float, eta: float) -> Demand:
    """The demand for a relative error (Lemma 5.2, where eta is half of epsilon)."""
    return Demand(Relative(relative_floor(min_support, eta), eta))


def rules_demand(min_support: float, thresholds: Mapping[str, float], epsilon: float) -> Demand:
    """The demand for rules: Lemma 5.8 for leverage, 5.7 for lift, and otherwise 5.5 and 5.6."""
    if "leverage" in thresholds:
        check_floor(min_support, epsilon, 1 / 8)
        return Demand(Absolute(epsilon / 8))
    return relative_demand(min_support, lift_eta(epsilon) if "lift" in thresholds else rules_eta(epsilon))


def relative_top_demand(job: Job, k: int, d: int, *, superset: bool) -> Demand:
    """The top k with relative error (Lemma 5.4, with the repair that docs/internals/proofs.md describes).

    The error that is allowed depends on the k-th highest support, which is not known. So half of delta goes to
    finding a lower and an upper bound on that support, and the other half to the last sample.
    """
    low, high, rounds = _bracket(job, k, d)
    epsilon = job.accuracy.epsilon
    p = (1 - epsilon) * high
    limits = [epsilon / 2, (low - p) / (low + p)] + ([] if superset else [epsilon / (2 + epsilon)])
    eta = min(limits) * (1 - 1e-9)  # The inequalities are strict.
    return Demand(Relative(p, eta, known_floor=low), 1 / 2, rounds)


def _run(job: Job[Uniform]) -> Answer:
    demand, size = _last_sample(job)
    rows = job.question.estimated(job, job.sample(job.drawn, job.drawn + size), demand.closeness)
    return Answer(rows, "vc", "assumed", job.accuracy, job.drawn, demand.earlier_rounds + 1)


def _total_size(job: Job[Uniform]) -> int:
    _, size = _last_sample(job)
    return job.drawn + size


def _last_sample(job: Job[Uniform]) -> tuple[Demand, int]:
    d = job.source.figure(Scan.D_BOUND)
    demand = job.question.vc_demand(job, d)
    return demand, _size(job, d, demand.closeness, job.accuracy.delta * demand.delta_share)


def _size(job: Job, d: int, closeness: Closeness, delta: float) -> int:
    c = job.sampling.c or _PAPERS_CONSTANT
    if isinstance(closeness, Absolute):
        return bounds.vc_approximation_size(d, closeness.error, delta, c=c)
    papers = bounds.vc_relative_approximation_size(d, closeness.p, closeness.eta, delta, c=c)
    return papers if job.sampling.c else max(papers, _chernoff_size(d, closeness, delta))


def _chernoff_size(d: int, closeness: Relative, delta: float) -> int:
    """A size for relative error that does not depend on the constant c.

    It applies Chernoff's bound to each of the 2^d / p itemsets that baskets of d items can make frequent. We
    need it because at c = 0.5 and a small d, the paper's size is too small even for one itemset.
    """
    p, eta = closeness.p, closeness.eta
    return math.ceil((2 + eta) * (d * math.log(2) + math.log(2 / (p * delta))) / (eta**2 * p))


def _bracket(job: Job, k: int, d: int) -> tuple[float, float, int]:
    """A lower and an upper bound on the k-th highest support, and the number of samples that they took.

    The lower bound is at least (1 - epsilon/2) times the upper one.
    """
    epsilon = job.accuracy.epsilon
    error = epsilon / 4
    for attempt in count(1):
        # Fresh baskets, since the size depends on what the earlier ones showed.
        n = _size(job, d, Absolute(error), job.accuracy.delta / 2 ** (attempt + 1))
        top = job.sample(job.drawn, job.drawn + n).top(k, job.constraints)
        kth = int(top.counts[-1]) / n if len(top) == k else 0.0
        low, high = kth - error, min(kth + error, 1)
        if low >= (1 - epsilon / 2) * high:
            return low, high, attempt
        enough = _BRACKET_AIM * max(kth - error / 2, kth / 2) * epsilon / (4 - epsilon)
        error = min(max(enough, error / _MOST_SHRINKING), error / _LEAST_SHRINKING)
    raise AssertionError("unreachable")


VC = Method(
    "vc",
    "assumed",
    Uniform,
    _run,
    _total_size,
    lambda question, _selection: question.objection_to_vc(),
    offers_relative=True,
    figures=(Scan.D_BOUND,),
    options=("c",),
    defers_to_exact=True,
)
