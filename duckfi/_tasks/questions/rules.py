"""The question `rules`: the association rules that reach a support and one or two further thresholds."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._methods.contracts import Certifiable, Uniform
from duckfi._model.columns import RULE_COLUMNS
from duckfi._model.criteria import RuleCriteria
from duckfi._model.options import COUNT, FLAG, ITEMS, NUMBER, Selection, Value, one_of, option
from duckfi._tasks.question import Question, QuestionTask, min_support_option
from duckfi._tasks.questions import itemsets
from duckfi._tasks.task import ANY_TABLE, ROWS, SEARCH, Options

if TYPE_CHECKING:
    from duckfi._engines import Miner
    from duckfi._methods.certified.sizing.base import Sizing
    from duckfi._methods.job import Job
    from duckfi._methods.papers.uniform import Closeness
    from duckfi._methods.papers.vc import Demand
    from duckfi._model.accuracy import Accuracy
    from duckfi._model.answers import Answer, Rows
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View
    from duckfi._tasks.asking import Asked

_DEFAULT_CONFIDENCE = 0.5
# A rule needs the count of each subset of these items.
_MOST_CONTAINING = 12
_MEASURE_RANGES = {
    "confidence": (0, 1),
    "lift": (0, math.inf),
    "leverage": (-0.25, 0.25),
    "cosine": (0, 1),
    "all_confidence": (0, 1),
}
# A confidence is a ratio of supports, so their error must be small beside the least of them.
_FIRST_ERROR_SHARE_OF_SUPPORT = 1 / 4
RULE_OPTIONS = ("measure", "min_measure", "antecedent", "consequent", "max_consequent_len", "prune_redundant")


@dataclass(frozen=True)
class RulesOptions:
    min_support: float | None = min_support_option()
    min_confidence: float | None = option(
        Value(partial(checks.fraction, zero=True, one=True), float),
        "The least confidence. The default is 0.5, unless a measure is given.",
    )
    measure: str | None = option(
        one_of(*_MEASURE_RANGES),
        "A measure of a rule's strength to set a threshold on. The guarantee covers it.",
    )
    min_measure: float | None = option(NUMBER, "The least value of that measure.")
    antecedent: tuple[Any, ...] | None = option(
        ITEMS, "The items that are allowed on the left side of a rule."
    )
    consequent: tuple[Any, ...] | None = option(
        ITEMS, "The items that are allowed on the right side of a rule."
    )
    max_consequent_len: int | None = option(COUNT, "The most items on the right side of a rule.")
    prune_redundant: bool = option(
        FLAG, "Drop a rule if one with fewer items on its left side is at least as confident.", False
    )


class RulesTask(QuestionTask[RulesOptions]):
    """Association rules.

    A rule such as {tea} -> {milk} says that baskets with its antecedent, the left side, tend to hold its
    consequent, the right side, too. Its support is the fraction of all baskets that hold both sides. Its confidence
    is the fraction of the baskets with the left side that also hold the right. Its lift is how many times more
    common the right side is in those baskets than in all.

    The source may also be a result of `itemsets`. Its baskets are then read again, under the same constraints.

    Returns
    -------
    Result
        One row for each rule, most confident first. `support`, `confidence` and `lift` each come with an interval,
        from `_low` to `_high`, that holds the true value. `certain` marks the rules that are proved to qualify.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "milk"], ["milk"], ["coffee"]]
    >>> found = duckfi.rules(baskets, 0.5, 0.9)
    >>> found.to_arrow().select(["antecedent", "consequent", "confidence"]).to_pylist()
    [{'antecedent': ['tea'], 'consequent': ['milk'], 'confidence': 1.0}]
    """

    name = "rules"
    own_options = RulesOptions
    option_names = ("min_support", "min_confidence", *SEARCH, *RULE_OPTIONS, *ANY_TABLE, *ROWS)
    positional = ("min_support", "min_confidence")
    required = "min_support"
    columns = RULE_COLUMNS

    def question(self, own: RulesOptions, selection: Selection) -> Question:
        assert own.min_support is not None
        if len(selection.containing or ()) > _MOST_CONTAINING:
            limit = f" can name at most {_MOST_CONTAINING} items."
            raise OptionError("For rules, ", Name("containing", bare=True), limit)
        if selection.max_len == 1:
            raise OptionError("A rule has at least 2 items, so ", Name("max_len"), " must be 2 or more.")
        sides = own.antecedent, own.consequent, own.max_consequent_len
        return Rules(RuleCriteria(own.min_support, _thresholds(own), *sides), own.prune_redundant)

    def building_on(self, earlier: Asked, options: Options[RulesOptions]) -> Options[RulesOptions] | None:
        """mlxtend makes rules in two steps, from the frequent itemsets, and its users do the same here."""
        theirs, ours, sampling = earlier.options.selection, options.selection, options.sampling
        if earlier.task is not itemsets.TASK or theirs.candidates is not None:
            return None
        selection = replace(
            ours,
            min_len=ours.min_len or theirs.min_len,
            max_len=ours.max_len or theirs.max_len,
            containing=ours.containing or theirs.containing,
            excluding=(*(ours.excluding or ()), *(theirs.excluding or ())) or None,
        )
        if earlier.is_counted and sampling.method == "auto" and sampling.epsilon is None:
            sampling = replace(sampling, method="exact")
        return Options(options.own, sampling, selection, earlier.options.reading.within(options.reading))


def _thresholds(own: RulesOptions) -> dict[str, float]:
    measure, least, confidence = own.measure, own.min_measure, own.min_confidence
    if least is None:
        if measure not in (None, "confidence"):
            raise OptionError(
                Setting(measure=measure), " needs its least value in ", Name("min_measure"), "."
            )
        return {"confidence": _DEFAULT_CONFIDENCE if confidence is None else confidence}
    if measure is None:
        raise OptionError(Name("min_measure"), " needs a measure, such as ", Setting(measure="lift"), ".")
    lowest, highest = _MEASURE_RANGES[measure]
    if not lowest <= least <= highest:
        cause = f"{measure} lies between {lowest} and {highest}, so "
        raise OptionError(cause, Name("min_measure"), f" cannot be {least}.")
    if measure == "confidence" and confidence not in (None, least):
        both = Name("min_confidence"), " and ", Name("min_measure")
        raise OptionError(*both, " both set the confidence. Give only one.")
    return {measure: least} | ({"confidence": confidence} if confidence else {})


@dataclass
class Rules(Question, Certifiable, Uniform):
    criteria: RuleCriteria
    prune_redundant: bool

    title = row_noun = "rules"
    needs_two_items = True

    @property
    def support_floor(self) -> float:
        return self.criteria.min_support

    @property
    def named_items(self) -> dict[str, tuple[Any, ...] | None]:
        return {"antecedent": self.criteria.antecedent, "consequent": self.criteria.consequent}

    def objection_to_error(self, *, relative: bool) -> str | None:
        option = Name("relative", bare=True)
        if "lift" in self.criteria.thresholds and not relative:
            fault = "cannot bound lift by an absolute error, since lift is unbounded"
            return Message(fault, " (certified and vc take ", option, ")")
        if "leverage" in self.criteria.thresholds and relative:
            fault = "cannot bound leverage by a relative error, since leverage can be 0"
            return Message(fault, " (leave ", option, " out)")
        return None

    def counted(self, job: Job) -> Rows:
        from duckfi._methods.exact import miner_down_to
        from duckfi._methods.job import least_count
        from duckfi._methods.rule_search import exact_rules, find_rules
        from duckfi._model.measures import loosened

        miner = miner_down_to(job, self.support_floor)
        least, loose = (
            least_count(self.support_floor, miner.size),
            loosened(self.criteria.thresholds, 1, 1, 0),
        )
        return exact_rules(self.criteria, find_rules(job, self.criteria, miner, least, loose))

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.rules import RulesSizing

        return RulesSizing(job, self.criteria)

    def estimated(self, job: Job, sample: Miner, closeness: Closeness) -> Rows:
        from duckfi._methods.papers.uniform import rule_rows

        return rule_rows(job, self.criteria, sample, closeness)

    def vc_demand(self, job: Job, d: int) -> Demand:
        from duckfi._methods.papers.vc import rules_demand

        return rules_demand(self.support_floor, self.criteria.thresholds, job.accuracy.epsilon)

    def objection_to_vc(self) -> str | None:
        if "leverage" in self.criteria.thresholds and len(self.criteria.thresholds) > 1:
            return "has no lemma for leverage and confidence together"
        return None

    def first_error(self, accuracy: Accuracy) -> float:
        return min(super().first_error(accuracy), self.support_floor * _FIRST_ERROR_SHARE_OF_SUPPORT)

    def epsilon_reached(self, rows: Any) -> float:
        gaps = []
        for name, floor in self.criteria.floors.items():
            (low, high), estimate = rows.intervals[name], rows.rules.counts.measure(name)
            gaps += [estimate - low, high - estimate, floor - low]
        return float(max(gap.max(initial=0) for gap in gaps))

    def finished(self, answer: Answer) -> Rows:
        from duckfi._methods.rule_search import without_redundant

        return without_redundant(answer.rows) if self.prune_redundant else answer.rows

    def verified(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import count_in_all
        from duckfi._methods.rule_search import exact_rules
        from duckfi._methods.verification import with_exact_rows

        parts, size = count_in_all(job, answer.rows.rules.parts)
        rows = exact_rules(self.criteria, replace(answer.rows.rules, parts=parts, size=size))
        return with_exact_rows(answer, self.finished(replace(answer, rows=rows)))

    def promise(self, margins: Margins) -> str:
        floors = self.criteria.floors
        wanted = " and ".join(f"{name} {margins.stated(floor)}" for name, floor in floors.items())
        spurious = " or ".join(f"{name} {margins.lowered(floor)}" for name, floor in floors.items())
        unless = " unless provably redundant" if self.prune_redundant else ""
        return (
            f"every rule that reaches {wanted} is listed{unless}, none below {spurious} is, "
            f"and those figures are within {margins.amount()} of the truth"
        )

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import RuleView

        return RuleView(tuple(self.criteria.thresholds))


TASK = RulesTask()
