"""The best rules of all the baskets. The search itself tells the reading which items it must keep."""

from duckfi._engines import Miner
from duckfi._methods.best_rules.search import Found, Search
from duckfi._methods.exact import miner_for
from duckfi._methods.job import Job
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.ranking import BestRuleRows


def count_best_rules(job: Job, criteria: RuleCriteria, ranking: Ranking) -> BestRuleRows:
    last: tuple[Miner, Found] | None = None

    def search(miner: Miner, exact_from: int = 1) -> Found:
        if last is None:
            return Search(job, criteria, ranking, miner).run()
        likely_support = last[1].lowest_count / max(last[0].size, 1)
        return Search(job, criteria, ranking, miner, exact_from, likely_support).run()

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
