"""`certified`: a pilot chooses the candidates, and fresh baskets prove the answer. See docs/guarantees.md."""

import math
from dataclasses import replace
from itertools import count

from duckfi._base.progress import observer
from duckfi._methods.certified.itemsets import FrequentTask, SupportTask, TopRowsTask, TopSupersetTask
from duckfi._methods.certified.rules import RulesTask
from duckfi._methods.certified.task import PILOT_COUNT, Plan, Task
from duckfi._methods.job import Job, Method, OutOfBasketsError
from duckfi._model.answers import Answer
from duckfi._model.questions import Frequent, Rules, Support, TopK

_LEAST_PILOT = 1000
_LARGEST_FIRST_PILOT = 20_000
# They cost no more to draw than 5,000, and make the intervals tighter than was asked.
_LEAST_CHECK_OF_AUTO = 50_000


def run(job: Job) -> Answer:
    try:
        return _rounds(job)
    except OutOfBasketsError as error:
        if job.source.stored_size is not None and not error.advice:
            raise _what_would_fit(job, error) from None
        raise


def size(job: Job) -> int:
    seen, plan = _first_plan(job)
    return seen + plan.size


def round_risk(delta: float, number: int) -> float:
    """These sum to delta. The first round nearly always passes, so it gets most of it."""
    return delta * (0.9 if number == 1 else 0.1 / 2 ** (number - 1))


def _rounds(job: Job) -> Answer:
    seen, plan = _first_plan(job)
    for number in count(1):
        sample = job.sample(seen, seen + plan.size)
        observer().step("Checking the sample")
        if (rows := plan.check(sample)) is not None:
            return Answer(rows, "certified", "proved", job.accuracy, job.drawn, number)
        risk = round_risk(job.accuracy.delta, number + 1)
        seen, plan = _planned(_task(job), seen + plan.size, risk, plan.size * 3 // 2)
    raise AssertionError("unreachable")


def _first_plan(job: Job) -> tuple[int, Plan]:
    task, stored = _task(job), job.source.stored_size
    least = _LEAST_CHECK_OF_AUTO if job.is_auto else _LEAST_PILOT
    # A stored sample's pilot does not depend on epsilon, so that the epsilon which an error suggests will fit.
    pilot = min(
        max(task.likely_size() / 25, least / 10) if stored is None else stored / 20, _LARGEST_FIRST_PILOT
    )
    pilot = math.ceil(
        max(pilot, min(_LEAST_PILOT, (stored or math.inf) / 5), PILOT_COUNT / (task.threshold or 1))
    )
    least = least if stored is None else max(min(least, (stored - pilot) // 2), 1)
    job.source.expect(pilot + math.ceil(max(task.likely_size(), least)))
    if job.is_auto and stored is None:
        job.afford(pilot + max(task.hopeful_size(), least))
    return _planned(task, pilot, round_risk(job.accuracy.delta, 1), least)


def _planned(task: Task, seen: int, risk: float, least: int) -> tuple[int, Plan]:
    """A plan from the first `seen` baskets or more, and how many that were."""
    while (plan := task.plan(task.job.sample(0, seen), risk, least)) is None:
        seen, least = 4 * seen, max(least, 2 * seen)  # The margin needs both samples to be larger.
    return seen, plan


def _task(job: Job) -> Task:
    match job.question:
        case Frequent() as question:
            return FrequentTask(job, question)
        case TopK(superset=superset) as question:
            return TopSupersetTask(job, question) if superset else TopRowsTask(job, question)
        case Rules() as question:
            return RulesTask(job, question)
        case Support():
            return SupportTask(job)


def _what_would_fit(job: Job, shortage: OutOfBasketsError) -> OutOfBasketsError:
    """Judged from the pilot alone: an epsilon chosen by the check's baskets could not be checked by them."""

    def needed(epsilon: float) -> float:
        try:
            return size(replace(job, accuracy=replace(job.accuracy, epsilon=epsilon)))
        except OutOfBasketsError:
            return math.inf

    assert job.source.stored_size is not None
    room, too_fine, fitting = 0.85 * job.source.stored_size, job.accuracy.epsilon, 0.9
    task = _task(job)
    # A sample too small even for the pilot shows nothing of the check, so that is guessed with room to spare.
    check = task.hopeful_size() if needed(too_fine) < math.inf else 1.5 * task.likely_size()
    enough = 1.25 * max(shortage.needed, check + PILOT_COUNT / (task.threshold or 1))
    if needed(fitting) > room:
        return OutOfBasketsError(enough)
    while fitting > 1.05 * too_fine:
        middle = math.sqrt(too_fine * fitting)
        too_fine, fitting = (too_fine, middle) if needed(middle) <= room else (middle, fitting)
    return OutOfBasketsError(enough, epsilon=fitting)


CERTIFIED = Method("certified", "proved", run, size, lambda *_: None, offers_relative=True, is_adaptive=True)
