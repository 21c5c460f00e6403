"""Planning the rounds for a difference. Each side has its own pilot and check, or else is counted whole."""

from duckfi._base.messages import counted
from duckfi._engines import Miner
from duckfi._methods.certified.proof.rounds import Round
from duckfi._methods.certified.sizing.differences import DifferenceSizing
from duckfi._methods.contracts import TwoSided
from duckfi._methods.decisions import SampleTooCostly
from duckfi._methods.differences.counting import CountedSide, jobs_of_sides
from duckfi._methods.job import Job
from duckfi._model.differences import DiffRows

_SMALLEST_CHECK = 1000
# A pilot that cannot be planned from grows by the first factor, and a check that failed by the second.
_PILOT_GROWTH, _CHECK_GROWTH = 4, 2


class TwoSides:
    def __init__(self, job: Job[TwoSided]) -> None:
        self._job, self._jobs, self._sizing = job, jobs_of_sides(job), DifferenceSizing(job)
        self._smaller, self._larger = sorted(self._jobs, key=lambda side: side.source.row_count)
        self._counted: CountedSide | None = None
        for side in self._jobs:
            side.source.expect(self._sizing.first_pilot() + self._sizing.likely_size())

    def plan(self, risk: float, failed: Round | None) -> Round:
        """Plan the next round. After one has failed, all its baskets are the pilots."""
        pilot, least = self._sizing.first_pilot(), _SMALLEST_CHECK
        if failed is not None:
            pilot, least = failed.stop, _CHECK_GROWTH * (failed.stop - failed.start)
            self._job.drawn = sum(side.drawn for side in self._jobs)
        while True:
            self._afford(pilot)
            if (planned := self._sizing.plan(self._pilots(pilot), risk, least)) is None:
                pilot, least = _PILOT_GROWTH * pilot, max(least, 2 * pilot)
            elif self._afford(pilot + planned[0]):
                sampled = [None if self._counted and side is self._smaller else side for side in self._jobs]
                return Round(pilot, pilot + planned[0], planned[1], sampled)

    @property
    def used(self) -> int:
        return sum(side.drawn for side in self._jobs) + (self._counted.miner.size if self._counted else 0)

    def _afford(self, baskets: int) -> bool:
        """See that each side can give so many baskets. Returns False if the smaller had to be counted instead."""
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

    def _pilots(self, size: int) -> list[CountedSide | Miner]:
        """The start of each side's endless sample, or all of a side that is counted."""
        found = [
            self._counted if self._counted and side is self._smaller else side.sample(0, size)
            for side in self._jobs
        ]
        self._job.drawn = sum(side.drawn for side in self._jobs)
        return found


def basis_of(rows: DiffRows) -> str:
    """Say how many baskets of each side the rows rest on."""
    a, b = (
        f"all {side.size:,} baskets" if side.is_counted else counted(side.size, "sampled basket")
        for side in (rows.a, rows.b)
    )
    return f"{a} of side a and {b} of side b"
