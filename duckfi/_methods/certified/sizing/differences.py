"""Planning the rounds for a difference.

Each side has its own pilot and check, or else is counted whole. Both sampled sides draw equally many baskets.
"""

import math
from collections.abc import Sequence

import numpy as np

from duckfi._base.arrays import Floats
from duckfi._base.errors import TooManyResultsError
from duckfi._base.messages import counted
from duckfi._engines import Miner
from duckfi._kernel import Itemsets
from duckfi._methods.certified.proof.differences import DifferenceProof
from duckfi._methods.certified.proof.rounds import Round
from duckfi._methods.certified.sizing.base import (
    PILOT_COUNT,
    SHORTLIST_ALWAYS_ALLOWED,
    SHORTLIST_PER_BASKET,
    least_check,
    pilot_count,
)
from duckfi._methods.certified.sizing.budget import least_size
from duckfi._methods.contracts import TwoSided
from duckfi._methods.decisions import SampleTooCostly
from duckfi._methods.differences.counting import MOST_COMPARED, CountedSide, completed, jobs_of_sides, united
from duckfi._methods.job import Job
from duckfi._methods.plausible import deviations_for, shifted
from duckfi._model.differences import DiffRows, Side

# The parts of a round's risk for the outsiders, and for spreading evenly over the shortlist.
_OUTSIDE_SHARE, _EVEN_SHARE = 0.04, 0.1
# The check may find a support this many deviations of the pilot nearer to a half, where its interval is widest,
# and a difference this many nearer to the threshold.
_SUPPORT_MARGIN, _DIFFERENCE_MARGIN = 2.5, 4
# Before anything is drawn, the widest interval is taken to be at this many times the least difference, and to
# need this many deviations more than a lone interval would.
_LIKELY_SUPPORT, _MANY_ITEMSETS_MARGIN = 4, 1.2
_LIKELY_CHECK_PER_PILOT, _SMALLEST_PILOT, _LARGEST_FIRST_PILOT = 25, 1000, 20_000
_SMALLEST_CHECK = 1000
# A pilot that cannot be planned from grows by the first factor, and a check that failed by the second.
_PILOT_GROWTH, _CHECK_GROWTH = 4, 2


class DifferenceSizing:
    def __init__(self, job: Job[TwoSided]) -> None:
        self._job, self._criteria, self._epsilon = job, job.question.criteria, job.accuracy.epsilon

    def likely_size(self) -> int:
        """A guess at one side's check, before anything is drawn."""
        least = self._criteria.min_difference
        support = min(_LIKELY_SUPPORT * least, 1 / 2)
        margin = deviations_for(self._job.accuracy.delta / 2) + _MANY_ITEMSETS_MARGIN
        return least_check(
            least, math.ceil((2 * margin / (self._epsilon / 2)) ** 2 * support * (1 - support))
        )

    def first_pilot(self) -> int:
        usual = min(self.likely_size() / _LIKELY_CHECK_PER_PILOT, _LARGEST_FIRST_PILOT)
        return math.ceil(max(usual, _SMALLEST_PILOT, PILOT_COUNT / self._criteria.min_difference))

    def plan(
        self, sides: Sequence[CountedSide | Miner], risk: float, least: int
    ) -> tuple[int, DifferenceProof] | None:
        """The size of a check and its proof, from each side's pilot or all its baskets. None asks for larger pilots."""
        pilots = [side for side in sides if not isinstance(side, CountedSide)]
        risk_of_side, least = (
            risk * (1 - 1e-9) / len(pilots),
            least_check(self._criteria.min_difference, least),
        )
        outside = risk_of_side * _OUTSIDE_SHARE
        try:
            families = [
                side.itemsets if isinstance(side, CountedSide) else self._near(side, least, outside)
                for side in sides
            ]
        except TooManyResultsError:
            return None
        itemsets, known = united(families)
        miners = [side.miner if isinstance(side, CountedSide) else side for side in sides]
        seen = [
            Side.exact(completed(counts, itemsets, one), one.size)
            for counts, one in zip(known, miners, strict=True)
        ]
        a, b = (
            figures if isinstance(side, CountedSide) else None
            for side, figures in zip(sides, seen, strict=True)
        )
        sampled = [figures for figures, counted in zip(seen, (a, b), strict=True) if counted is None]
        gaps = np.abs(seen[0].low - seen[1].low)
        size, risks = self._budgets(gaps, sampled, (risk_of_side - outside) / 2, least)
        proof = DifferenceProof(
            itemsets, (a, b), risks, outside, self._criteria, self._epsilon, self._job.constraints
        )
        return size, proof

    def _near(self, pilot: Miner, check_size: int, risk: float) -> Itemsets:
        lowered = pilot_count(self._criteria.min_difference, pilot.size, check_size, risk)
        most = min(SHORTLIST_PER_BASKET * pilot.size + SHORTLIST_ALWAYS_ALLOWED, MOST_COMPARED)
        return pilot.frequent(lowered, self._job.constraints, limit=most)

    def _budgets(self, gaps: Floats, pilots: list[Side], risk: float, least: int) -> tuple[int, Floats]:
        """A size, and risks that sum to `risk`. A row that may be listed needs an interval within epsilon / 2 of
        its difference. Any other only needs one that stays below the threshold."""
        from scipy.special import ndtr

        nearer_half = (np.minimum(side.low, 1 - side.low) for side in pilots)
        supports = [np.minimum(shifted(one, pilots[0].size, _SUPPORT_MARGIN), 1 / 2) for one in nearer_half]
        variances = np.array([support * (1 - support) for support in supports])
        noise = np.sqrt(variances.sum(axis=0) * (1 / pilots[0].size + 1 / least))
        room = np.maximum(
            self._epsilon / 2, self._criteria.min_difference - gaps - _DIFFERENCE_MARGIN * noise
        )
        spread = np.sqrt(variances).sum(axis=0)

        def needs(size: int) -> Floats:
            # On one side, a bound of z deviations lies about z * sqrt(variance / size) + (z^2 / 3 + 1) / size away.
            square, linear = len(pilots) / (3 * size), spread / math.sqrt(size)
            left = np.maximum(room - len(pilots) / size, 0)
            return ndtr(-2 * left / (linear + np.sqrt(linear**2 + 4 * square * left)))

        size = least_size(lambda size: needs(size).sum() <= (1 - _EVEN_SHARE) * risk, least)
        needed = needs(size) * (needs(size).sum() <= risk)
        return size, needed + (risk - needed.sum()) / max(len(needed), 1)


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
