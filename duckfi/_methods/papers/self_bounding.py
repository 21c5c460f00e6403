"""`empirical_vc` and `rademacher`: grow a sample until the sample itself proves every estimate close enough.

Each theorem holds only for a sample whose size was fixed beforehand. So the sizes that may be tried form a fixed
series, the grid. The bound at the i-th size, counted from 0, may fail with probability delta / 2^(i+1). Those
probabilities add up to at most delta, however many sizes are tried.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import count

from duckfi import bounds
from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._engines.in_memory import InMemoryBaskets
from duckfi._methods.contracts import OfItemsets, Uniform
from duckfi._methods.decisions import StoredSampleTooShort
from duckfi._methods.job import Job, Method
from duckfi._methods.papers.uniform import Absolute, check_floor
from duckfi._model.answers import Answer, Rows

# `plan` judges the final size from a sample of at most this many baskets.
_PILOT_SIZE = 50_000
# Each size on the grid is this many times the one before: with the geometric schedule, and with the automatic.
_GEOMETRIC_STEP, _AUTOMATIC_STEP = 2, 1.25
# A size that is advised for a stored sample is this much larger than the bound suggests, which is optimistic.
_ROOM_IN_ADVICE = 1.5

ErrorAt = Callable[[int, float], float]
"""Given a size and a delta, the largest error of a support in a sample like the one that was measured."""


@dataclass(frozen=True)
class _SelfBounding:
    name: str
    measure: Callable[[InMemoryBaskets], ErrorAt]

    def run(self, job: Job[Uniform]) -> Answer:
        if fixed := job.sampling.sample_size or job.source.stored_size:
            return self._at_fixed_size(job, fixed)
        grid, place = _Grid(job), 0
        for rounds in count(1):
            in_memory = job.in_memory(0, grid.size(place))
            error_at = self.measure(in_memory)
            rows, wanted = _attempt(job, in_memory, error_at(grid.size(place), grid.delta(place)))
            if rows is not None:
                return Answer(rows, self.name, "proved", job.accuracy, job.drawn, rounds)
            place = place + 1 if grid.is_geometric else grid.first_within(wanted, error_at, place + 1)
        raise AssertionError("unreachable")

    def size(self, job: Job[Uniform]) -> int:
        if job.source.stored_size:
            return job.source.stored_size
        grid = _Grid(job)
        error_at = self.measure(job.in_memory(0, min(grid.size(0), _PILOT_SIZE)))
        return grid.size(grid.first_within(job.question.first_error(job.accuracy), error_at, 0))

    def _at_fixed_size(self, job: Job[Uniform], n: int) -> Answer:
        """Answer from exactly `n` baskets, with the smallest epsilon that they can prove.

        The bound covers all supports at once, so it holds for every question that is put to this sample.
        """
        in_memory = job.in_memory(0, n)
        error = self.measure(in_memory)(n, job.accuracy.delta)
        question, floor = job.question, job.question.support_floor
        best = replace(job.accuracy, epsilon=error / question.error_share)
        # With an error as large as min_support, every itemset might be frequent.
        is_hopeless = floor is not None and error >= floor
        if job.sampling.sample_size:
            if is_hopeless:
                cause = f"In {n:,} baskets a support may be off by {error:.2g}, so "
                cure = Name("sample_size"), " or ", Name("min_support"), "."
                raise OptionError(cause, Name("min_support"), " cannot be told from 0. Raise ", *cure)
            job = replace(job, accuracy=best)
            rows: Rows | None = question.estimated(job, job.restricted(in_memory.miner), Absolute(error))
        else:
            rows, wanted = _attempt(job, in_memory, error)
        if rows is None:
            epsilon = None if is_hopeless else job.accuracy.epsilon * error / wanted
            raise StoredSampleTooShort(
                _ROOM_IN_ADVICE * bounds.rademacher_next_size(n, error, wanted), epsilon
            )
        reached = question.epsilon_reached(rows)
        accuracy = best if reached is None else replace(best, epsilon=reached)
        return Answer(rows, self.name, "proved", accuracy, job.drawn)


class _Grid:
    def __init__(self, job: Job[Uniform]) -> None:
        error, epsilon = job.question.first_error(job.accuracy), job.accuracy.epsilon
        check_floor(job.question.support_floor, epsilon, error / epsilon)
        self.is_geometric = job.sampling.schedule == "geometric"
        self._first = bounds.rademacher_first_size(2 * error, job.accuracy.delta)
        self._delta = job.accuracy.delta

    def size(self, place: int) -> int:
        return math.ceil(self._first * (_GEOMETRIC_STEP if self.is_geometric else _AUTOMATIC_STEP) ** place)

    def delta(self, place: int) -> float:
        return self._delta / 2 ** (place + 1)

    def first_within(self, wanted: float, error_at: ErrorAt, start: int) -> int:
        """The first place on the grid, from `start` on, at which the error should be as small as `wanted`.

        This is equation (7) of the 2015 paper, but allows for delta being smaller at each later place.
        """
        return next(
            place for place in count(start) if error_at(self.size(place), self.delta(place)) <= wanted
        )


def _attempt(job: Job[Uniform], in_memory: InMemoryBaskets, error: float) -> tuple[Rows | None, float]:
    """The rows of the answer, or None if `error` is too large; and the error to aim for in that case."""
    wanted = job.question.first_error(job.accuracy)
    if error > wanted:
        return None, wanted
    rows = job.question.estimated(job, job.restricted(in_memory.miner), Absolute(error))
    reached = job.question.epsilon_reached(rows)
    if reached is not None and reached > job.accuracy.epsilon:
        return None, error * job.accuracy.epsilon / reached
    return rows, error


def _by_d_bound(in_memory: InMemoryBaskets) -> ErrorAt:
    d = max(in_memory.d_bound(), 1)
    return lambda n, delta: bounds.empirical_vc_error(d, n, delta)


def _by_omega(in_memory: InMemoryBaskets) -> ErrorAt:
    omega, measured = in_memory.omega(), in_memory.baskets.size
    return lambda n, delta: bounds.rademacher_error(omega * math.sqrt(measured / n), n, delta)


def _method(runner: _SelfBounding, answers: type) -> Method:
    return Method(
        runner.name,
        "proved",
        answers,
        runner.run,
        runner.size,
        options=("schedule", "sample_size"),
        is_adaptive=True,
        covers_all_questions=True,
    )


EMPIRICAL_VC = _method(_SelfBounding("empirical_vc", _by_d_bound), Uniform)
RADEMACHER = _method(_SelfBounding("rademacher", _by_omega), OfItemsets)
