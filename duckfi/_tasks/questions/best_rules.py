"""The form of the question `rules` that asks for the k best, and so needs no threshold."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self

from duckfi._base.messages import Message, Name, Setting, counted, routine
from duckfi._methods.contracts import Certifiable
from duckfi._model.columns import BEST_RULE_COLUMNS, CHANCE_COLUMNS, WITH_PROVED_RANKING
from duckfi._model.criteria import Ranking, RuleCriteria
from duckfi._tasks.question import Question

if TYPE_CHECKING:
    from duckfi._methods.certified.sizing.base import Sizing
    from duckfi._methods.job import Job
    from duckfi._model.answers import Answer, Rows
    from duckfi._model.options import Selection
    from duckfi._model.ranking import BestRuleRows
    from duckfi._results.guarantee import Margins
    from duckfi._results.views import View

_SEE_RULES_ANYWAY = Message("To see the rules anyway, give ", Setting(significant=False), ".")


@dataclass
class RuleQuestion(Question, Certifiable):
    """What both forms of `rules` share."""

    criteria: RuleCriteria

    row_noun = "rules"
    needs_two_items = looks_at_baskets = True

    def __post_init__(self) -> None:
        if self.criteria.significant is not None:
            self.test_against_chance(CHANCE_COLUMNS)

    @property
    def cure_if_empty(self) -> str:
        return _SEE_RULES_ANYWAY if self.criteria.significant else super().cure_if_empty

    @property
    def thresholds(self) -> dict[str, float]:
        return {"support": self.criteria.min_support, **self.criteria.thresholds}

    @property
    def named_items(self) -> dict[str, tuple[Any, ...] | None]:
        return {"antecedent": self.criteria.antecedent, "consequent": self.criteria.consequent}

    def at_support(self, min_support: float) -> Self:
        return replace(self, criteria=replace(self.criteria, min_support=min_support))


@dataclass
class BestRules(RuleQuestion):
    """The k best rules: one for each itemset at most, and with a positive leverage. A `min_support` of 0 is none."""

    ranking: Ranking
    min_count: int | None
    usual_len: int | None = None
    """The `max_len` that holds although the user gave none."""

    explains_empty_answer = True
    further_columns = BEST_RULE_COLUMNS
    doubt_after_verifying = "the rules were chosen from a sample and are not claimed to be the true best"

    def __post_init__(self) -> None:
        self.survives_sampling = self.ranking.order_by in WITH_PROVED_RANKING
        super().__post_init__()

    @property
    def title(self) -> str:
        return f"the best rules by {self.ranking.order_by}"

    @property
    def headline(self) -> str:
        best = f"best {self._noun}" if self.ranking.k == 1 else f"{self.ranking.k:,} best {self._noun}s"
        return f"The {best} by {self.ranking.order_by}"

    def objection_to_error(self, *, relative: bool) -> str | None:
        if self.ranking.order_by == "lift" and not relative:
            fault = "cannot bound lift by an absolute error, since lift is unbounded"
            return Message(fault, " (certified takes ", Name("relative", bare=True), ")")
        return None

    def count_exactly(self, job: Job) -> Rows:
        from duckfi._methods.best_rules.reading import count_best_rules

        return count_best_rules(job, self.criteria, self.ranking)

    def observations(self, job: Job, answer: Answer) -> Iterator[str]:
        from duckfi._methods.chance.observations import on_rules

        cure = Message("give ", Setting(min_count=5, k=self.ranking.k, order_by=self.ranking.order_by))
        return on_rules(
            job, answer, None, Message("raise ", self.threshold_name) if self.criteria.min_support else cure
        )

    def sizing(self, job: Job) -> Sizing:
        from duckfi._methods.certified.sizing.best_rules import BestRulesSizing

        return BestRulesSizing(job, self.criteria, self.ranking)

    def verify(self, job: Job, answer: Answer) -> Answer:
        from duckfi._methods.best_rules.leaders import qualify
        from duckfi._methods.exact import count_in_all, with_exact_rows
        from duckfi._model.ranking import best_first

        parts, size = count_in_all(job, answer.rows.rules.parts)
        rules = replace(answer.rows.rules, parts=parts, size=size)
        rows = replace(answer.rows, rules=rules, intervals=rules.counts.exact_intervals({"leverage": 0}))
        rows = rows.take(
            qualify(rules, self.criteria) & (rules.counts.measure("support") >= rows.support_floor)
        )
        rows = rows.take(best_first(rows.rules, self.ranking.order_by))
        # Counting k rules does not bring them any nearer to the true best, so epsilon stays.
        return replace(with_exact_rows(answer, rows), accuracy=answer.accuracy)

    def promise(self, margins: Margins) -> str:
        by, amount = self.ranking.order_by, margins.amount()
        return (
            f"no rule is more than {amount} below the true {by} at rank {self.ranking.k}, no itemset with a rule "
            f"that far above it is missing, and each {by} is within {amount} of the truth"
        )

    def limits(self, rows: BestRuleRows) -> Iterator[str]:
        if self.usual_len is not None:
            yield f"Rules of up to {self.usual_len} items were searched."
        if rows.support_floor and not self.criteria.min_support:
            yield f"Only rules with a support of {rows.support_floor:g} or more were considered."
        if (cap := rows.cap) is not None:
            longer = f"more than {cap.length} items" if cap.length > 1 else ""
            rarer = f"a support below {cap.support:g}" if cap.support < 1 else ""
            both = " and ".join(filter(None, [longer, rarer]))
            left_out = f"the rules with {both}" if both else "every rule"
            yield f"The search was capped: it left out {left_out}, and some of those may be better."

    def remarks(self, rows: BestRuleRows) -> Iterator[str]:
        if rows.size:
            yield self._what_is_listed(rows)
        if rows.support_floor and not self.criteria.min_support:
            yield Message(
                f"A few baskets can give a rule a high {self.ranking.order_by} by chance, so only rules with a "
                f"support of {rows.support_floor:g} or more were considered. To choose that floor, set ",
                Name("min_support"),
                ".",
            )
        if rows.cap is not None:
            yield Message(
                f"There are too many itemsets to search them all. {list(self.limits(rows))[-1]} ",
                *("To search fewer, set ", Name("max_len"), " or ", Name("excluding"), "."),
            )

    def view(self, selection: Selection) -> View:
        from duckfi._results.views import BestRuleView

        return BestRuleView(
            (*self.criteria.thresholds, self.ranking.order_by),
            self.ranking.order_by,
            self.criteria.significant,
        )

    @property
    def _noun(self) -> str:
        return "significant rule" if self.criteria.significant else "rule"

    def _what_is_listed(self, rows: BestRuleRows) -> str:
        k, by = self.ranking.k, self.ranking.order_by
        if len(rows) == k:
            best = f"This is the best {self._noun}" if k == 1 else f"These are the {k:,} best {self._noun}s"
            return routine(f"{best} by {by}{'' if k == 1 else ', with at most one for each itemset'}.")
        qualifying = (
            f"a {self._noun} that meets the conditions and has a positive leverage, that is, a lift above 1"
        )
        searched = "" if rows.cap is None else " searched"
        if not len(rows) and self.criteria.significant:
            cause = "The items may be unrelated, or the baskets too few to tell"
            return Message(
                f"No rule{searched} that meets the conditions is significant. {cause}. ", _SEE_RULES_ANYWAY
            )
        if not len(rows):
            return f"Nothing was found: no itemset{searched} has {qualifying}."
        have = "has" if len(rows) == 1 else "have"
        return (
            f"Only {counted(len(rows), 'itemset')}{searched} {have} {qualifying}. "
            f"The best rule of each is listed, in order of {by}."
        )
