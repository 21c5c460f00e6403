"""The best rules of all the baskets. The search itself tells the reading which items it must keep."""

from dataclasses import replace

from duckfi._engines import Miner
from duckfi._engines.native import NativeMiner
from duckfi._engines.spooled import SpooledMiner
from duckfi._methods.best_rules.search import BestRuleSearch, Found
from duckfi._methods.exact import miner_for
from duckfi._methods.job import Job
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.ranking import BestRuleRows

_TRIAL_SIZE = 30_000
# The search begins a little below the support at which a trial ended, so that one step is nearly always enough.
_ROOM_FOR_CHANCE = 0.9


def count_best_rules(job: Job, criteria: RuleCriteria, ranking: Ranking) -> BestRuleRows:
    last: tuple[Miner, Found] | None = None

    def search(miner: Miner, exact_from: int = 1) -> Found:
        whole = BestRuleSearch(job, criteria, ranking, miner, exact_from)
        trial = last
        if trial is None and isinstance(miner, SpooledMiner) and not ranking.needs_floor:
            # Each step of the search is a pass over these baskets, so a few of them show where to begin.
            some = NativeMiner(miner.sample(_TRIAL_SIZE, job.constraints))
            trial = some, replace(whole, miner=some).run()
        return (whole if trial is None else replace(whole, likely_support=_likely_support(*trial))).run()

    def lowest_count(miner: Miner) -> int:
        nonlocal last
        last = miner, search(miner)
        return last[1].lowest_count

    miner = miner_for(job, lowest_count, criteria.min_support)
    if last is not None and last[0] is miner:
        return last[1].rows
    # A second reading of the same baskets has kept only the items that the search on the first one asked for.
    is_second_reading = last is not None and last[0].size == miner.size
    return search(miner, last[1].lowest_count if last is not None and is_second_reading else 1).rows


def _likely_support(miner: Miner, found: Found) -> float:
    cap = found.rows.cap
    return _ROOM_FOR_CHANCE * found.lowest_count / max(miner.size, 1) if cap is None else cap.support
