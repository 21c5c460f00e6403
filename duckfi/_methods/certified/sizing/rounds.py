"""How large each round's pilot is, and where its check lies in the source's endless sample."""

import math
from dataclasses import replace

from duckfi._methods.certified.proof.rounds import Round
from duckfi._methods.certified.sizing.base import Sizing
from duckfi._methods.contracts import Certifiable
from duckfi._methods.decisions import SamplingStopped, StoredSampleTooShort
from duckfi._methods.job import Job

_SMALLEST_SAMPLE = 1000
# A check of 50,000 baskets costs about as much to draw as one of 5,000, and gives tighter intervals.
_LEAST_CHECK_OF_AUTO = 50_000
_LARGEST_FIRST_PILOT = 20_000
# The first pilot is this many times smaller than the likely check, or than the least check.
_LIKELY_CHECK_PER_PILOT, _LEAST_CHECK_PER_PILOT = 25, 10
# It is this many times smaller than a stored sample: usually, and if the sample is tiny.
_STORED_PER_PILOT, _TINY_STORED_PER_PILOT = 20, 5
# A pilot that cannot be planned from grows by the first factor, and a check that failed by the second.
_PILOT_GROWTH, _CHECK_GROWTH = 4, 1.5

# Advice for a stored sample that is too short must work when it is followed, so it leaves room to spare.
_USABLE_SHARE_OF_STORED = 0.85
_ROOM_IN_ADVISED_SIZE = 1.25
_ROOM_WITHOUT_PILOT = 1.5
_LOOSEST_ADVISED_EPSILON = 0.9
_ADVISED_EPSILON_PRECISION = 1.05


def plan(job: Job[Certifiable], risk: float, failed: Round | None) -> Round:
    """Plan the next round. After one has failed, all its baskets are the pilot."""
    if failed is None:
        return first(job, risk)
    return _planned(
        job.question.sizing(job), failed.stop, risk, int((failed.stop - failed.start) * _CHECK_GROWTH)
    )


def first(job: Job[Certifiable], risk: float) -> Round:
    sizing, stored = job.question.sizing(job), job.source.stored_size
    least = _LEAST_CHECK_OF_AUTO if job.is_auto else _SMALLEST_SAMPLE
    if stored is None:
        usual = max(sizing.likely_size() / _LIKELY_CHECK_PER_PILOT, least / _LEAST_CHECK_PER_PILOT)
        pilot = _first_pilot(sizing, usual, _SMALLEST_SAMPLE)
    else:
        # This pilot does not depend on epsilon, so that an epsilon which an error advises will fit.
        smallest = min(_SMALLEST_SAMPLE, stored / _TINY_STORED_PER_PILOT)
        pilot = _first_pilot(sizing, stored / _STORED_PER_PILOT, smallest)
        least = max(min(least, (stored - pilot) // 2), 1)
    job.source.expect(pilot + math.ceil(max(sizing.likely_size(), least)))
    if job.is_auto and stored is None:  # Decide now, since the first draw is the costly step.
        job.afford(pilot + max(sizing.size_worth_trying(), least))
    return _planned(sizing, pilot, risk, least)


def _first_pilot(sizing: Sizing, usual: float, smallest: float) -> int:
    return math.ceil(max(min(usual, _LARGEST_FIRST_PILOT), smallest, sizing.least_pilot()))


def _planned(sizing: Sizing, pilot: int, risk: float, least: int) -> Round:
    while (planned := sizing.plan(sizing.job.sample(0, pilot), risk, least)) is None:
        pilot, least = _PILOT_GROWTH * pilot, max(least, 2 * pilot)  # The margin shrinks only if both grow.
    size, proof = planned
    return Round(pilot, pilot + size, proof, [sizing.job])


def what_would_fit(
    job: Job[Certifiable], risk: float, shortage: StoredSampleTooShort
) -> StoredSampleTooShort:
    """The size that the question needs, and an epsilon that the stored sample can give.

    Both are judged from the pilot alone. An epsilon that the check's baskets had chosen could not be proved by them.
    """

    def needed(epsilon: float) -> float:
        try:
            return first(replace(job, accuracy=replace(job.accuracy, epsilon=epsilon)), risk).stop
        except SamplingStopped:
            return math.inf

    assert job.source.stored_size is not None
    room = _USABLE_SHARE_OF_STORED * job.source.stored_size
    too_fine, fitting, sizing = job.accuracy.epsilon, _LOOSEST_ADVISED_EPSILON, job.question.sizing(job)
    has_pilot = needed(too_fine) < math.inf
    check = sizing.hopeful_size() if has_pilot else _ROOM_WITHOUT_PILOT * sizing.likely_size()
    enough = _ROOM_IN_ADVISED_SIZE * max(shortage.needed, check + sizing.least_pilot())
    if needed(fitting) > room:
        return StoredSampleTooShort(enough)
    while fitting > _ADVISED_EPSILON_PRECISION * too_fine:
        middle = math.sqrt(too_fine * fitting)
        too_fine, fitting = (too_fine, middle) if needed(middle) <= room else (middle, fitting)
    return StoredSampleTooShort(enough, fitting)
