"""The rounds of `certified` for a difference. Each side has its own pilot and check, or else is counted whole."""

from itertools import count

from duckfi._base.messages import counted
from duckfi._base.progress import observer
from duckfi._engines import Miner
from duckfi._methods.certified import ROUNDING, round_risk
from duckfi._methods.certified.proof.differences import DifferenceProof
from duckfi._methods.certified.sizing.differences import DifferenceSizing
from duckfi._methods.contracts import TwoSided
from duckfi._methods.decisions import SampleTooCostly
from duckfi._methods.differences.counting import CountedSide, jobs_of_sides
from duckfi._methods.job import Job
from duckfi._model.answers import Answer
from duckfi._model.differences import DiffRows

_SMALLEST_CHECK = 1000
# A pilot that cannot be planned from grows by the first factor, and a check that failed by the second.
_PILOT_GROWTH, _CHECK_GROWTH = 4, 2


def first_proved_answer(job: Job[TwoSided]) -> Answer:
    sizing, sides = DifferenceSizing(job), _Sides(job)
    pilot, least = sizing.first_pilot(), _SMALLEST_CHECK
    sides.expect(pilot + sizing.likely_size())
    for number in count(1):
        risk = round_risk(job.accuracy.delta, number)
        pilot, size, proof = _planned(sizing, sides, pilot, risk, least)
        assert proof.risk <= risk * ROUNDING
        assert all(side.drawn <= pilot for side in sides.jobs), (
            "A check must not hold a basket that the sizing saw."
        )
        checks = [
            None if isinstance(side, CountedSide) else side for side in sides.between(pilot, pilot + size)
        ]
        observer().step("Checking the samples")
        if (rows := proof.check(checks)) is not None:
            return Answer(rows, "certified", "proved", job.accuracy, sides.used, number, basis=_basis(rows))
        pilot, least = pilot + size, _CHECK_GROWTH * size
    raise AssertionError("unreachable")


def _planned(
    sizing: DifferenceSizing, sides: "_Sides", pilot: int, risk: float, least: int
) -> tuple[int, int, DifferenceProof]:
    """The sizes of the pilot and of the check, and the proof."""
    while True:
        sides.afford(pilot)
        if (plan := sizing.plan(sides.between(0, pilot), risk, least)) is None:
            pilot, least = _PILOT_GROWTH * pilot, max(least, 2 * pilot)
        elif sides.afford(pilot + plan[0]):
            return pilot, *plan


class _Sides:
    def __init__(self, job: Job[TwoSided]) -> None:
        self._job, self.jobs = job, jobs_of_sides(job)
        self._smaller, self._larger = sorted(self.jobs, key=lambda side: side.source.row_count)
        self._counted: CountedSide | None = None

    @property
    def used(self) -> int:
        return sum(side.drawn for side in self.jobs) + (self._counted.miner.size if self._counted else 0)

    def expect(self, baskets: int) -> None:
        for side in self.jobs:
            side.source.expect(baskets)

    def afford(self, baskets: int) -> bool:
        """False if the smaller side had to be counted instead. Raises if the larger one has to be."""
        self._larger.afford(baskets)
        if self._counted is not None:
            return True
        self._larger.source.sample(0, 1)  # The first draw also fetches all of a side that is small enough.
        try:
            self._smaller.afford(baskets)
        except SampleTooCostly:
            self._counted = CountedSide(self._smaller, self._job.question.criteria)
            return False
        return True

    def between(self, start: int, stop: int) -> list[CountedSide | Miner]:
        """That slice of each side's endless sample, or all of a side that is counted."""
        found = [
            self._counted if self._counted and side is self._smaller else side.sample(start, stop)
            for side in self.jobs
        ]
        self._job.drawn = sum(side.drawn for side in self.jobs)
        return found


def _basis(rows: DiffRows) -> str:
    a, b = (
        f"all {side.size:,} baskets" if side.is_counted else counted(side.size, "sampled basket")
        for side in (rows.a, rows.b)
    )
    return f"{a} of side a and {b} of side b"
