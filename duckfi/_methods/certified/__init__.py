"""`certified`: a first sample suggests the answer, and a second, fresh one proves it.

The first sample is the pilot, the itemsets or rules that it suggests are the shortlist, and the second sample is
the check. If the check cannot prove the promise, all the baskets so far become the pilot of another round.

The guarantee rests on `proof/` alone. `sizing/` only guesses how to pass with few baskets:
a bad guess costs baskets, and never makes an answer wrong. docs/internals/proofs.md has the argument.
"""

from functools import partial

from duckfi._methods.certified.proof.rounds import first_proved, round_risk
from duckfi._methods.certified.sizing import rounds
from duckfi._methods.contracts import Certifiable, TwoSided
from duckfi._methods.decisions import StoredSampleTooShort
from duckfi._methods.job import Job, Method
from duckfi._model.answers import Answer
from duckfi._model.differences import DiffRows


def _run(job: Job) -> Answer:
    if isinstance(job.question, TwoSided):
        from duckfi._methods.certified.sizing.differences import TwoSides, basis_of

        sides = TwoSides(job)
        rows, number = first_proved(sides.plan, job.accuracy.delta)
        assert isinstance(rows, DiffRows)
        return Answer(rows, "certified", "proved", job.accuracy, sides.used, number, basis=basis_of(rows))
    try:
        rows, number = first_proved(partial(rounds.plan, job), job.accuracy.delta)
    except StoredSampleTooShort as shortage:
        raise rounds.what_would_fit(job, round_risk(job.accuracy.delta, 1), shortage) from None
    return Answer(rows, "certified", "proved", job.accuracy, job.drawn, number)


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
