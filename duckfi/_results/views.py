"""How the rows of an answer are shown. A question chooses its view, so nothing guesses it from the columns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import pyarrow as pa

from duckfi._model.answers import Answer
from duckfi._model.columns import CHANCE_RANKINGS
from duckfi._results.tables import Relabel, itemset_table, rule_table

if TYPE_CHECKING:
    import pandas as pd


class Doubt(NamedTuple):
    """A row in which `column` is false is marked with `words`. `said` is their form in a sentence."""

    column: str
    words: str
    said: str


TOO_CLOSE = Doubt("certain", "too close to call", "is too close to call")
BY_CHANCE = Doubt("significant", "could be chance", "could be chance")


class View(ABC):
    @property
    @abstractmethod
    def kind(self) -> str:
        """For pictures and reports: one of `itemsets`, `rules`, `differences`, `pairs` and `partners`."""

    @property
    @abstractmethod
    def leading_measure(self) -> str:
        """The column that a bar chart shows."""

    @property
    def group_columns(self) -> tuple[str, ...]:
        return ()

    @property
    def direction(self) -> str | None:
        """`together` or `apart` if the rows have expected counts, for the side of those that was tested."""
        return None

    @property
    def doubt(self) -> Doubt:
        """Tested rows were all counted, so none of them is too close to call."""
        return TOO_CLOSE if self.direction is None else BY_CHANCE

    def foremost_first(self, rows: pa.Table) -> pa.Table:
        """The rows of one group in the order for a picture or a report, which may have room for only the first."""
        return rows

    @abstractmethod
    def table(self, answer: Answer, relabel: Relabel) -> pa.Table: ...

    @property
    @abstractmethod
    def printed_columns(self) -> list[str]:
        """The columns that a person is shown. Each is printed together with its interval."""

    def printed(self, table: pa.Table) -> pa.Table:
        return table

    @property
    def printed_width(self) -> int:
        """The longest line, where there is no terminal to measure."""
        return 120

    def sentence(self, row: Mapping[str, Any], unit: str) -> str | None:
        """A row in words, to follow "For example,". None if such rows need no example."""
        return None

    @property
    def sql_types(self) -> Mapping[str, str]:
        """DuckDB's types of the columns, other than the items, whose type Arrow may not keep."""
        return {}

    @abstractmethod
    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame": ...


def verdict_column(significant: bool | None) -> list[str]:
    """The verdict is worth printing only where rows of both kinds can be listed."""
    return ["significant"] if significant is False else []


@dataclass(frozen=True)
class ItemsetView(View):
    ranked: bool = False
    holds_all_subsets: bool = False
    """Whether every subset of a row is in the true answer too."""

    kind = "itemsets"
    leading_measure = "support"

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        return itemset_table(answer, relabel, ranked=self.ranked)

    @property
    def printed_columns(self) -> list[str]:
        return [*(["rank"] if self.ranked else []), "itemset", "support", "certain", "sample_count"]

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        from duckfi._results.mlxtend import itemset_frame

        return itemset_frame(table, holds_all_subsets=self.holds_all_subsets)


@dataclass(frozen=True)
class RuleView(View):
    measures: tuple[str, ...] = ()
    """Those that the question names, which are printed besides the usual ones."""
    order_by: str = "confidence"
    significant: bool | None = None
    """None if the rows were not tested against chance, and otherwise whether only those that pass are listed."""

    kind = "rules"

    @property
    def leading_measure(self) -> str:
        return self.order_by

    @property
    def direction(self) -> str | None:
        return None if self.significant is None else "together"

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        return rule_table(answer, relabel, self.order_by)

    @property
    def printed_columns(self) -> list[str]:
        usual = "antecedent", "consequent", "support", "confidence", "lift"
        plain = [name for name in self.measures if name not in CHANCE_RANKINGS]
        tested = ["expected_count", *self.measures, *verdict_column(self.significant)]
        names = [*usual, *plain, "certain", "sample_count", *([] if self.significant is None else tested)]
        return list(dict.fromkeys(names))

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        from duckfi._results.mlxtend import rule_frame

        return rule_frame(table)


class BestRuleView(RuleView):
    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        return rule_table(answer, relabel, None)
