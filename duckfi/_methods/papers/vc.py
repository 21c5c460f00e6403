"""`vc`: one sample, sized by the d-bound of all the data (Riondato and Upfal 2014, section 5)."""

import math
from collections.abc import Mapping
from itertools import count
from typing import Any

from duckfi import bounds
from duckfi._methods.job import Job, Method
from duckfi._methods.papers.uniform import (
    Absolute,
    Closeness,
    Relative,
    check_threshold,
    error_share,
    rows_from,
)
from duckfi._model.answers import Answer
from duckfi._model.questions import Accuracy, Frequent, Question, Rules, TopK
from duckfi.bounds._vc import lift_eta, relative_floor, rules_eta


def run(job: Job) -> Answer:
    d = job.source.d_bound()
    if isinstance(job.question, TopK) and job.accuracy.relative:
        return _relative_top(job, job.question, d)
    closeness = _closeness(job)
    sample = job.sample(0, _size(job, d, closeness, job.accuracy.delta))
    return Answer(rows_from(job, sample, closeness), "vc", "assumed", job.accuracy, job.drawn)


def size(job: Job) -> int:
    d = job.source.d_bound()
    if isinstance(job.question, TopK) and job.accuracy.relative:
        low, high, _ = _bracket(job, job.question.k, d)
        return job.drawn + _size(job, d, _around(job, job.question, low, high), job.accuracy.delta / 2)
    return _size(job, d, _closeness(job), job.accuracy.delta)


def refusal(question: Question, accuracy: Accuracy, _options: Mapping[str, Any]) -> str | None:
    if isinstance(question, Rules) and "leverage" in question.thresholds and len(question.thresholds) > 1:
        return "has no lemma for leverage and confidence together"
    return None


def _closeness(job: Job) -> Closeness:
    """What the lemma for this question asks of its sample."""
    question, epsilon = job.question, job.accuracy.epsilon
    if isinstance(question, Rules):
        if "leverage" in question.thresholds:  # Lemma 5.8
            check_threshold(question, epsilon, 1 / 8)
            return Absolute(epsilon / 8)
        eta = lift_eta(epsilon) if "lift" in question.thresholds else rules_eta(epsilon)  # 5.7; 5.5 and 5.6
        return Relative(relative_floor(question.min_support, eta), eta)
    if isinstance(question, Frequent) and job.accuracy.relative:  # Lemma 5.2
        return Relative(relative_floor(question.min_support, epsilon / 2), epsilon / 2)
    check_threshold(question, epsilon)
    return Absolute(epsilon * error_share(question))  # Lemmas 5.1 and 5.3


def _size(job: Job, d: int, closeness: Closeness, delta: float) -> int:
    c = job.options["c"] or 0.5
    if isinstance(closeness, Absolute):
        return bounds.vc_approximation_size(d, closeness.error, delta, c=c)
    papers = bounds.vc_relative_approximation_size(d, closeness.p, closeness.eta, delta, c=c)
    return papers if job.options["c"] else max(papers, _chernoff_size(d, closeness, delta))


def _chernoff_size(d: int, closeness: Relative, delta: float) -> int:
    """Enough for the 2^d / p itemsets that baskets of d items can make frequent, by the union bound.

    At c = 0.5 and a small d, the paper's size is too small even for one itemset.
    """
    p, eta = closeness.p, closeness.eta
    return math.ceil((2 + eta) * (d * math.log(2) + math.log(2 / (p * delta))) / (eta**2 * p))


def _relative_top(job: Job, question: TopK, d: int) -> Answer:
    """Lemma 5.4, repaired: bracket the k-th support with half of delta, then sample around it."""
    low, high, rounds = _bracket(job, question.k, d)
    closeness = _around(job, question, low, high)
    sample = job.sample(job.drawn, job.drawn + _size(job, d, closeness, job.accuracy.delta / 2))
    rows = rows_from(job, sample, closeness, kth_at_least=low)
    return Answer(rows, "vc", "assumed", job.accuracy, job.drawn, rounds + 1)


def _bracket(job: Job, k: int, d: int) -> tuple[float, float, int]:
    """Bounds L ≥ (1 - epsilon/2) U on the k-th support, and the rounds that it took."""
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
        enough = 0.9 * max(kth - error / 2, kth / 2) * epsilon / (4 - epsilon)
        error = min(max(enough, error / 30), error / math.sqrt(2))
    raise AssertionError("unreachable")


def _around(job: Job, question: TopK, low: float, high: float) -> Relative:
    epsilon = job.accuracy.epsilon
    p = (1 - epsilon) * high
    limits = [epsilon / 2, (low - p) / (low + p)] + ([] if question.superset else [epsilon / (2 + epsilon)])
    return Relative(p, min(limits) * (1 - 1e-9))  # The inequalities are strict.


VC = Method("vc", "assumed", run, size, refusal, offers_relative=True, scans=("d_bound",), options=("c",))
