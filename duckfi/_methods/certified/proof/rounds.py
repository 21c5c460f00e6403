"""The rounds of `certified`. This is the only place where delta is spent, and where a check is drawn."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count

from duckfi._base.progress import observer
from duckfi._methods.certified.proof import Proof
from duckfi._methods.job import Job
from duckfi._model.answers import Rows

# The first round nearly always passes, so it gets most of delta.
_FIRST_ROUND_SHARE = 0.9
# Risks that were made by dividing up a total may exceed it by this factor, in floats.
_ROUNDING = 1 + 1e-12


@dataclass(frozen=True)
class Round:
    """A proof and its check: the baskets from `start` to `stop` of each endless sample. The pilot comes before."""

    start: int
    stop: int
    proof: Proof
    jobs: Sequence[Job | None]
    """One job, or one for each side of a difference. None stands for a side that was counted whole."""


def round_risk(delta: float, number: int) -> float:
    """The probability with which a round may pass a wrong answer. Over all rounds these sum to delta."""
    return delta * (_FIRST_ROUND_SHARE if number == 1 else (1 - _FIRST_ROUND_SHARE) / 2 ** (number - 1))


def first_proved(plan: Callable[[float, Round | None], Round], delta: float) -> tuple[Rows, int]:
    """Run rounds until one passes, and return its rows and its number.

    `plan` makes a round of the given risk, after the one that has failed.
    """
    current = None
    for number in count(1):
        current = plan(round_risk(delta, number), current)
        assert current.proof.risk <= round_risk(delta, number) * _ROUNDING
        has_been_seen = any(job is not None and job.drawn > current.start for job in current.jobs)
        assert not has_been_seen, "The check must not hold a basket that the sizing has seen."
        checks = [None if job is None else job.sample(current.start, current.stop) for job in current.jobs]
        observer().step("Checking the sample")
        if (rows := current.proof.check(*checks)) is not None:
            return rows, number
    raise AssertionError("unreachable")
