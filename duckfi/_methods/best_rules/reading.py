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
    if criteria.significant is not None:
        return _tested_rules(job, criteria, ranking)
    last: tuple[Miner, Found] | None = None

    def search(miner: Miner) -> Found:
        whole = BestRuleSearch(job, criteria, ranking, miner)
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
    return (last[1] if last is not None and last[0] is miner else search(miner)).rows


def _tested_rules(job: Job, criteria: RuleCriteria, ranking: Ranking) -> BestRuleRows:
    from duckfi._methods.chance.reading import WholeBaskets

    baskets = WholeBaskets.read(job)
    is_tested_first = criteria.significant or ranking.is_by_chance
    if is_tested_first and not ranking.needs_floor:  # A floor is chosen from the itemsets that are searched.
        job = _with_lone_side(job, criteria)
    search = BestRuleSearch(
        job, criteria, ranking, baskets.miner, judge=baskets.judge if is_tested_first else None
    )
    if not ranking.needs_floor and (some := baskets.thinned(_TRIAL_SIZE)) is not None:
        # Less is significant among fewer baskets, so the trial does not ask for that.
        judge, any_rules = some.judge if ranking.is_by_chance else None, replace(criteria, significant=False)
        of_trial = replace(job, selection=replace(job.selection, max_len=2)) if search.goes_by_levels else job
        trial = replace(search, job=of_trial, criteria=any_rules, miner=some.miner, judge=judge).run()
        search = replace(search, likely_support=_likely_support(some.miner, trial))
    rows = search.run().rows
    return rows if is_tested_first else replace(rows, rules=baskets.judge.of_rules(rows.rules))


def _with_lone_side(job: Job, criteria: RuleCriteria) -> Job:
    """If a side may hold only one item, search only the itemsets with it. That gets far lower before the cap."""
    if job.selection.containing:
        return job
    for name in ("antecedent", "consequent"):
        side = getattr(criteria, name)
        labels = job.labels(name, side)
        if labels is not None and len(side) == len(labels) == 1 and job.constraints.usable(labels).all():
            return replace(job, selection=replace(job.selection, containing=side))
    return job


def _likely_support(miner: Miner, found: Found) -> float:
    cap = found.rows.cap
    return _ROOM_FOR_CHANCE * found.lowest_count / max(miner.size, 1) if cap is None else cap.support
