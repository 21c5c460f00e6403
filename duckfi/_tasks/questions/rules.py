"""The question `rules`: its options, and the form that lists every rule that reaches the thresholds."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Any

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._methods.contracts import Uniform
from duckfi._model.columns import BEST_RULE_COLUMNS, CHANCE_COLUMNS, CHANCE_RANKINGS, RANKINGS, RULE_COLUMNS
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._model.options import COUNT, FLAG, ITEMS, NUMBER, Selection, Value, one_of, option
from duckfi._tasks.question import Question, QuestionTask, least_support, min_count_option, min_support_option
from duckfi._tasks.questions import itemsets
from duckfi._tasks.questions.best_rules import BestRules, RuleQuestion
from duckfi._tasks.questions.topk import check_k
from duckfi._tasks.task import ANNOTATING, ANY_TABLE, ROWS, SEARCH, Options

if TYPE_CHECKING:
    from duckfi._engines import Miner
    from duckfi._methods.certified.sizing.base import Sizing
    from duckfi._methods.job import Job
    from duckfi._methods.papers.uniform import Closeness
    from duckfi._methods.papers.vc import Demand
    from duckfi._methods.request import Request
    from duckfi._model.accuracy import Accuracy
    from duckfi._model.answers import Answer, Rows, RuleRows
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View
    from duckfi._tasks.asking import Asked

_DEFAULT_CONFIDENCE = 0.5
_DEFAULT_K = 20
_LEN_OF_BEST_SIGNIFICANT = 3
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
    min_count: int | None = min_count_option()
    min_confidence: float | None = option(
        Value(partial(checks.fraction, zero=True, one=True), float),
        "The least confidence. The default is 0.5, unless a measure is given or only the k best are wanted.",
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
    k: int | None = option(
        COUNT, "Return only the k best rules. The default is 20, unless min_support or min_count is given."
    )
    order_by: str | None = option(
        one_of(*RANKINGS, *CHANCE_RANKINGS, "count"),
        "The measure that puts the rules in order, highest first. The default is leverage, or evidence for the best "
        "significant rules, or confidence if min_support or min_count is given.",
    )
    significant: bool | None = option(
        FLAG,
        "Test each rule against chance, and keep only those that it does not explain. False keeps every rule, with "
        "the figures of the test. Either way, every basket is counted.",
    )


class RulesTask(QuestionTask[RulesOptions]):
    """Association rules.

    A rule such as {tea} -> {milk} says that baskets with its antecedent, the left side, tend to hold its
    consequent, the right side, too. Its support is the fraction of all baskets that hold both sides. Its confidence
    is the fraction of the baskets with the left side that also hold the right. Its lift is how many times more
    common the right side is in those baskets than in all. Its leverage is its support, less the support that
    it would have if its two sides had nothing to do with each other.

    With `min_support` or `min_count`, the answer is every rule that reaches the thresholds. Without them, or with
    `k`, it is the k best: by default the 20 with the highest leverage. Only a rule with a positive leverage can be
    among the best, and only one rule of each itemset, so that {tea} -> {milk} is not followed by its reverse.

    A large basket holds more of everything, so a rule can have a high lift though its items have nothing to do with
    each other. `significant=True` allows for that. It keeps a rule only if each of its items makes the other side
    more likely than chance would have it. The best such rules are ranked by `evidence`, and have up to 3 items
    unless `max_len` is given.

    The source may also be a result of `itemsets`. Its baskets are then read again, under the same constraints.

    Returns
    -------
    Result
        One row for each rule, in order of `order_by`. `support`, `confidence` and `lift` each come with an interval,
        from `_low` to `_high`, that holds the true value. `certain` marks the rules that are proved to be in the exact
        answer, which says nothing about whether they matter. The k best also have `support_floor`: rules below that
        support may not have been searched. `significant` adds the columns of the test, as `pairs` has them.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "milk"], ["tea", "milk"], ["milk"], ["coffee"]]
    >>> found = duckfi.rules(baskets, 0.5, 0.9)
    >>> found.to_arrow().select(["antecedent", "consequent", "confidence"]).to_pylist()
    [{'antecedent': ['tea'], 'consequent': ['milk'], 'confidence': 1.0}]
    >>> duckfi.rules(baskets).to_arrow().select(["antecedent", "consequent", "leverage"]).to_pylist()
    [{'antecedent': ['tea'], 'consequent': ['milk'], 'leverage': 0.125}]
    """

    name = "rules"
    own_options = RulesOptions
    option_names = (
        "min_support",
        "min_confidence",
        *SEARCH,
        *RULE_OPTIONS,
        *ANY_TABLE,
        *ROWS,
        "min_count",
        "k",
        "order_by",
        "significant",
        *ANNOTATING,
    )
    positional = ("min_support", "min_confidence")
    columns = RULE_COLUMNS
    optional_columns = BEST_RULE_COLUMNS | CHANCE_COLUMNS

    def question(self, own: RulesOptions, selection: Selection) -> Question:
        if len(selection.containing or ()) > _MOST_CONTAINING:
            limit = f" can name at most {_MOST_CONTAINING} items."
            raise OptionError("For rules, ", Name("containing", bare=True), limit)
        if selection.max_len == 1:
            raise OptionError("A rule has at least 2 items, so ", Name("max_len"), " must be 2 or more.")
        min_support, order_by, significant = (
            least_support(own.min_support, own.min_count),
            own.order_by,
            own.significant,
        )
        if significant is None and order_by not in (None, *RANKINGS):
            significant = False
        if order_by is None and significant and _asks_for_best(own):
            order_by = "evidence"
        order_by = order_by or ("leverage" if min_support is None else "confidence")
        order_by = "support" if order_by == "count" else order_by
        conditions = own.antecedent, own.consequent, own.max_consequent_len, significant
        if min_support is not None and own.k is None:
            criteria = RuleCriteria(min_support, _thresholds(own, _DEFAULT_CONFIDENCE), *conditions)
            return Rules(criteria, own.prune_redundant, order_by, own.min_count)
        k = own.k or _DEFAULT_K
        check_k(k, selection)
        criteria = RuleCriteria(min_support or 0, _thresholds(own, None), *conditions)
        usual_len = _selection_of(own, selection).max_len if selection.max_len is None else None
        return BestRules(criteria, Ranking(k, order_by, own.prune_redundant), own.min_count, usual_len)

    def request(self, options: Options[RulesOptions]) -> Request[Question]:
        return replace(super().request(options), selection=_selection_of(options.own, options.selection))

    def building_on(self, earlier: Asked, options: Options[RulesOptions]) -> Options[RulesOptions] | None:
        """Let a result of `itemsets` be the source, since mlxtend's users make rules in those two steps."""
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
        own = options.own
        if own.min_support is None and own.min_count is None:
            own = replace(
                own, min_support=earlier.options.own.min_support, min_count=earlier.options.own.min_count
            )
        return Options(
            own,
            sampling,
            selection,
            earlier.options.reading.followed_by(options.reading),
            earlier.options.precedent,
        )


def _asks_for_best(own: RulesOptions) -> bool:
    return own.k is not None or (own.min_support is None and own.min_count is None)


def _selection_of(own: RulesOptions, selection: Selection) -> Selection:
    return selection.up_to(_LEN_OF_BEST_SIGNIFICANT) if own.significant and _asks_for_best(own) else selection


def _thresholds(own: RulesOptions, usual_confidence: float | None) -> dict[str, float]:
    measure, least, confidence = own.measure, own.min_measure, own.min_confidence
    if least is None:
        if measure not in (None, "confidence"):
            raise OptionError(
                Setting(measure=measure), " needs its least value in ", Name("min_measure"), "."
            )
        confidence = usual_confidence if confidence is None else confidence
        return {} if confidence is None else {"confidence": confidence}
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
class Rules(RuleQuestion, Uniform):
    prune_redundant: bool
    order_by: str
    min_count: int | None

    title = "rules"
    headline = "Association rules"

    def __post_init__(self) -> None:
        super().__post_init__()
        self.explains_empty_answer = bool(self.criteria.significant)

    @property
    def support_floor(self) -> float:
        return self.criteria.min_support

    def objection_to_error(self, *, relative: bool) -> str | None:
        option = Name("relative", bare=True)
        if "lift" in self.criteria.thresholds and not relative:
            fault = "cannot bound lift by an absolute error, since lift is unbounded"
            return Message(fault, " (certified and vc take ", option, ")")
        if "leverage" in self.criteria.thresholds and relative:
            fault = "cannot bound leverage by a relative error, since leverage can be 0"
            return Message(fault, " (leave ", option, " out)")
        return None

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.rule_search import count_rules

        return count_rules(job, self.criteria)

    def observations(self, job: Job, answer: Answer) -> Iterator[str]:
        from duckfi._methods.chance.observations import on_rules

        return on_rules(job, answer, self.order_by, Message("raise ", self.threshold_name))

    def remarks(self, rows: RuleRows) -> Iterator[str]:
        if self.criteria.significant and rows.size and not len(rows):
            yield Message("No rule that reaches the thresholds is significant. ", self.cure_if_empty)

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

    def finish(self, answer: Answer) -> Rows:
        from duckfi._methods.rule_search import without_redundant

        return without_redundant(answer.rows) if self.prune_redundant else answer.rows

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.exact import count_in_all, with_exact_rows
        from duckfi._methods.rule_search import exact_rules

        parts, size = count_in_all(job, answer.rows.rules.parts)
        rows = exact_rules(self.criteria, replace(answer.rows.rules, parts=parts, size=size))
        return with_exact_rows(answer, self.finish(replace(answer, rows=rows)))

    def promise(self, margins: Margins) -> str:
        floors = self.criteria.floors
        if self.min_count is not None:
            floors = dict(self.criteria.thresholds)
        reached = [f"{name} {margins.stated(floor)}" for name, floor in floors.items()]
        missed = [f"{name} {margins.lowered(floor)}" for name, floor in floors.items()]
        if self.min_count is not None:
            reached.insert(0, margins.stated_count(self.min_count))
            missed.insert(0, f"that support less {margins.amount()}")
        wanted, spurious = " and ".join(reached), " or ".join(missed)
        unless = " unless provably redundant" if self.prune_redundant else ""
        return (
            f"every rule that reaches {wanted} is listed{unless}, none below {spurious} is, "
            f"and those figures are within {margins.amount()} of the truth"
        )

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import RuleView

        return RuleView((*self.criteria.thresholds, self.order_by), self.order_by, self.criteria.significant)


TASK = RulesTask()
