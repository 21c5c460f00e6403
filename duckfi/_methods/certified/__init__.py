"""`certified`: a first sample suggests the answer, and a second, fresh one proves it.

The first sample is the pilot, the itemsets or rules that it suggests are the shortlist, and the second sample is
the check. If the check cannot prove the promise, all the baskets so far become the pilot of another round.

The guarantee rests on this module and on `proof/` alone. `sizing/` only guesses how to pass with few baskets:
a bad guess costs baskets, and never makes an answer wrong. docs/guarantees.md has the argument.
"""

from itertools import count

from duckfi._base.progress import observer
from duckfi._methods.certified.sizing import rounds
from duckfi._methods.contracts import Certifiable, TwoSided
from duckfi._methods.decisions import StoredSampleTooShort
from duckfi._methods.job import Job, Method
from duckfi._model.answers import Answer

# The first round nearly always passes, so it gets most of delta.
_FIRST_ROUND_SHARE = 0.9
# Risks that were made by dividing up a total may exceed it by this factor, in floats.
ROUNDING = 1 + 1e-12


def round_risk(delta: float, number: int) -> float:
    """The probability with which a round may pass a wrong answer. Over all rounds these sum to delta."""
    return delta * (_FIRST_ROUND_SHARE if number == 1 else (1 - _FIRST_ROUND_SHARE) / 2 ** (number - 1))


def _run(job: Job) -> Answer:
    if isinstance(job.question, TwoSided):
        from duckfi._methods.certified.two_sides import first_proved_answer

        return first_proved_answer(job)
    try:
        return _first_proved_answer(job)
    except StoredSampleTooShort as shortage:
        raise rounds.what_would_fit(job, round_risk(job.accuracy.delta, 1), shortage) from None


def _first_proved_answer(job: Job[Certifiable]) -> Answer:
    delta = job.accuracy.delta
    current = rounds.first(job, round_risk(delta, 1))
    for number in count(1):
        assert current.proof.risk <= round_risk(delta, number) * ROUNDING
        assert job.drawn <= current.start, "The check must not hold a basket that the sizing has seen."
        check = job.sample(current.start, current.stop)
        observer().step("Checking the sample")
        if (rows := current.proof.check(check)) is not None:
            return Answer(rows, "certified", "proved", job.accuracy, job.drawn, number)
        current = rounds.after(current, job, round_risk(delta, number + 1))
    raise AssertionError("unreachable")


CERTIFIED = Method(
    "certified",
    "proved",
    (Certifiable, TwoSided),
    _run,
    size=lambda job: rounds.first(job, round_risk(job.accuracy.delta, 1)).stop,
    offers_relative=True,
    is_adaptive=True,
    answers_by_group=True,
    defers_to_exact=True,
)
