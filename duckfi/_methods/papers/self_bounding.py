"""`empirical_vc` and `rademacher`: grow a sample until it shows, by itself, that all frequencies are close.

A bound holds at one size that is fixed beforehand. So the sizes lie on a fixed grid, and the i-th may fail
with probability delta / 2^(i+1).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np

from duckfi import bounds
from duckfi._base.errors import OptionError
from duckfi._engines.held import Held
from duckfi._methods.job import Job, Method, OutOfBasketsError
from duckfi._methods.papers.uniform import Absolute, check_threshold, error_share, rows_from
from duckfi._methods.rule_search import floors
from duckfi._model.answers import Answer, Rows, RuleRows
from duckfi._model.questions import Accuracy, Frequent, Question, Rules

_PILOT_SIZE = 50_000

ErrorAt = Callable[[int, float], float]
"""The largest deviation, at a size and a delta, of a sample like the one that was measured."""


@dataclass(frozen=True)
class _SelfBounding:
    name: str
    measure: Callable[[Held], ErrorAt]

    def run(self, job: Job) -> Answer:
        if fixed := job.options["sample_size"] or job.source.stored_size:
            return self._at_fixed_size(job, fixed)
        grid, place = _Grid(job), 0
        for rounds in count(1):
            held = job.held(0, grid.size(place))
            error_at = self.measure(held)
            rows, wanted = _attempt(job, held, error_at(grid.size(place), grid.delta(place)))
            if rows is not None:
                return Answer(rows, self.name, "proved", job.accuracy, job.drawn, rounds)
            place = place + 1 if grid.is_geometric else grid.first_within(wanted, error_at, place + 1)
        raise AssertionError("unreachable")

    def size(self, job: Job) -> int:
        if job.source.stored_size:
            return job.source.stored_size
        grid = _Grid(job)
        error_at = self.measure(job.held(0, min(grid.size(0), _PILOT_SIZE)))
        return grid.size(grid.first_within(_wanted(job), error_at, 0))

    def _at_fixed_size(self, job: Job, n: int) -> Answer:
        """The best epsilon that the sample supports. The one event covers every question put to it."""
        held = job.held(0, n)
        error = self.measure(held)(n, job.accuracy.delta)
        best = replace(job.accuracy, epsilon=error / error_share(job.question))
        # With a deviation as large as min_support, every itemset might be frequent.
        is_hopeless = isinstance(job.question, Frequent | Rules) and error >= job.question.min_support
        if job.options["sample_size"] and is_hopeless:
            raise OptionError(
                f"In {n:,} baskets a support may be off by {error:.2g}, so min_support cannot be told from 0. "
                "Raise sample_size or min_support."
            )
        if job.options["sample_size"]:
            rows: Rows | None = rows_from(
                replace(job, accuracy=best), job.restricted(held.miner), Absolute(error)
            )
        else:
            rows, wanted = _attempt(job, held, error)
        if rows is None:
            epsilon = None if is_hopeless else job.accuracy.epsilon * error / wanted
            raise OutOfBasketsError(1.5 * bounds.rademacher_next_size(n, error, wanted), epsilon=epsilon)
        accuracy = replace(best, epsilon=_epsilon_of(job, rows)) if isinstance(rows, RuleRows) else best
        return Answer(rows, self.name, "proved", accuracy, job.drawn)


class _Grid:
    def __init__(self, job: Job) -> None:
        check_threshold(job.question, job.accuracy.epsilon, 0 if isinstance(job.question, Rules) else 1 / 2)
        self.is_geometric = job.options.get("schedule") == "geometric"
        self._first = bounds.rademacher_first_size(2 * _wanted(job), job.accuracy.delta)
        self._delta = job.accuracy.delta

    def size(self, place: int) -> int:
        return math.ceil(self._first * (2 if self.is_geometric else 1.25) ** place)

    def delta(self, place: int) -> float:
        return self._delta / 2 ** (place + 1)

    def first_within(self, wanted: float, error_at: ErrorAt, start: int) -> int:
        """Equation (7) of the 2015 paper, on the grid, and allowing for the delta that shrinks along it."""
        return next(
            place for place in count(start) if error_at(self.size(place), self.delta(place)) <= wanted
        )


def _wanted(job: Job) -> float:
    """The deviation to aim for. Rules may turn out to need a smaller one."""
    wanted = job.accuracy.epsilon * error_share(job.question)
    return min(wanted, job.question.min_support / 4) if isinstance(job.question, Rules) else wanted


def _attempt(job: Job, held: Held, error: float) -> tuple[Rows | None, float]:
    """The answer if the deviation is small enough, and the deviation that would be."""
    if error > _wanted(job):
        return None, _wanted(job)
    rows = rows_from(job, job.restricted(held.miner), Absolute(error))
    if isinstance(rows, RuleRows) and (reached := _epsilon_of(job, rows)) > job.accuracy.epsilon:
        return None, error * job.accuracy.epsilon / reached
    return rows, error


def _epsilon_of(job: Job, rows: RuleRows) -> float:
    """The least absolute epsilon for which these rules keep the promise."""
    assert isinstance(job.question, Rules)
    gaps = []
    for name, floor in floors(job.question).items():
        (low, high), estimate = rows.intervals[name], rows.rules.counts.measure(name)
        gaps += [estimate - low, high - estimate, floor - low]
    return float(np.max(gaps, initial=0))


def _by_d_bound(held: Held) -> ErrorAt:
    d = max(held.d_bound(), 1)
    return lambda n, delta: bounds.empirical_vc_error(d, n, delta)


def _by_omega(held: Held) -> ErrorAt:
    omega, measured = held.omega(), held.baskets.size
    return lambda n, delta: bounds.rademacher_error(omega * math.sqrt(measured / n), n, delta)


def _takes_any(_question: Question, _accuracy: Accuracy, _options: Mapping[str, Any]) -> None:
    return None


def _takes_no_rules(question: Question, _accuracy: Accuracy, _options: Mapping[str, Any]) -> str | None:
    return "does not find rules" if isinstance(question, Rules) else None


def _method(runner: _SelfBounding, refusal: Callable[..., str | None]) -> Method:
    options = ("schedule", "sample_size")
    return Method(
        runner.name,
        "proved",
        runner.run,
        runner.size,
        refusal,
        options=options,
        is_adaptive=True,
        covers_all_questions=True,
    )


EMPIRICAL_VC = _method(_SelfBounding("empirical_vc", _by_d_bound), _takes_any)
RADEMACHER = _method(_SelfBounding("rademacher", _by_omega), _takes_no_rules)
