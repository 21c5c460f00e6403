"""How the rows of an answer are shown. A question chooses its view, so nothing guesses it from the columns."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of, flags_column
from duckfi._base.errors import OptionError
from duckfi._base.messages import counted, printable
from duckfi._kernel.data.labels import labels_at
from duckfi._model.answers import Answer
from duckfi._model.columns import CHANCE_RANKINGS, DIFF_COLUMNS, SINGLE_ITEM_COLUMNS, TEST_COLUMNS
from duckfi._model.criteria import PairCriteria
from duckfi._model.differences import DiffRows
from duckfi._model.pairs import PairRows
from duckfi._results import figures
from duckfi._results.tables import (
    Relabel,
    chance_columns,
    itemset_table,
    rule_table,
    text_scalar,
    verdict_columns,
)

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
    def group_sizes(self) -> tuple[int, ...]:
        """How many rows of the source each group in the table has."""
        return ()

    @property
    def noun(self) -> str:
        """What one row is called."""
        return self.kind.removesuffix("s")

    @property
    def item_columns(self) -> tuple[str, ...]:
        if self.kind in ("pairs", "partners"):
            return SINGLE_ITEM_COLUMNS
        return ("antecedent", "consequent") if self.kind == "rules" else ("itemset",)

    def sides_of(self, row: Mapping[str, Any]) -> list[tuple[Any, ...]]:
        """A row's items: those of its left and its right side, or of its only one."""
        is_single = self.kind in ("pairs", "partners")
        return [(row[side],) if is_single else tuple(row[side]) for side in self.item_columns]

    @property
    def has_values(self) -> bool:
        """Whether the rows have the columns that `value` adds."""
        return False

    @property
    def direction(self) -> str | None:
        """`together` or `apart` if the rows have expected counts, for the side of those that was tested."""
        return None

    @property
    def doubt(self) -> Doubt:
        """How a doubtful row is marked. Tested rows were all counted, so none of them is too close to call."""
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

    def named(self, table: pa.Table) -> pa.Table:
        """The rows with their items as a person is shown them: by name, if they have names."""
        return table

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


@dataclass(frozen=True)
class WrappedView(View):
    """Adds columns to another view, and otherwise shows the rows as that does."""

    inner: View

    @property
    def kind(self) -> str:
        return self.inner.kind

    @property
    def leading_measure(self) -> str:
        return self.inner.leading_measure

    @property
    def group_columns(self) -> tuple[str, ...]:
        return self.inner.group_columns

    @property
    def group_sizes(self) -> tuple[int, ...]:
        return self.inner.group_sizes

    @property
    def direction(self) -> str | None:
        return self.inner.direction

    @property
    def doubt(self) -> Doubt:
        return self.inner.doubt

    def foremost_first(self, rows: pa.Table) -> pa.Table:
        return self.inner.foremost_first(rows)

    @property
    def printed_width(self) -> int:
        return self.inner.printed_width

    @property
    def sql_types(self) -> Mapping[str, str]:
        return self.inner.sql_types

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        return self.inner.as_mlxtend(table)


def verdict_column(significant: bool | None) -> list[str]:
    """The column of the verdict, if it is worth printing: only where rows of both kinds can be listed."""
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


@dataclass(frozen=True)
class DiffView(View):
    significant: bool | None = None
    """None if the rows were not tested against chance, and otherwise whether only those that pass are listed."""

    kind = "differences"
    leading_measure = "difference"

    @property
    def doubt(self) -> Doubt:
        return TOO_CLOSE if self.significant is None else BY_CHANCE

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        rows: DiffRows = answer.rows
        a, b = rows.a, rows.b
        counts = a.counts, np.full(len(rows), a.size), b.counts, np.full(len(rows), b.size)
        columns = [
            replace(rows.itemsets, labels=relabel(rows.labels)).to_arrow(),
            *map(arrow_of, (rows.itemsets.lengths, *a.support, *b.support, *rows.difference, *rows.ratio)),
            flags_column(rows.certain),
            *map(arrow_of, counts),
            pa.repeat(text_scalar(answer.method), len(rows)),
        ]
        if self.significant is None:
            return pa.Table.from_arrays(columns, list(DIFF_COLUMNS))
        invalid = pa.nulls(len(rows), pa.float64()), pa.nulls(len(rows), pa.bool_())
        columns += invalid if rows.verdicts is None else verdict_columns(rows.verdicts).values()
        return pa.Table.from_arrays(columns, [*DIFF_COLUMNS, *TEST_COLUMNS])

    @property
    def printed_columns(self) -> list[str]:
        usual = "itemset", "support_a", "support_b", "difference", "ratio", "certain", "count_a", "count_b"
        return [*usual, *([] if self.significant is None else ["p_value"]), *verdict_column(self.significant)]

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        raise OptionError("mlxtend has no table for a difference. Use to_pandas().")


@dataclass(frozen=True)
class PairView(View):
    criteria: PairCriteria

    printed_width = 100

    @property
    def kind(self) -> str:
        return "partners" if self.criteria.is_per_item else "pairs"

    @property
    def leading_measure(self) -> str:
        return self.criteria.order_by

    @property
    def direction(self) -> str:
        return "apart" if self.criteria.is_apart else "together"

    def foremost_first(self, rows: pa.Table) -> pa.Table:
        """Put the lists of the most frequent items first, since those first in the alphabet may hardly sell."""
        if not self.criteria.is_per_item:
            return rows
        return rows.take(arrow_of(np.argsort(-rows["item_count"].to_numpy(), kind="stable")))

    def table(self, answer: Answer, relabel: Relabel) -> pa.Table:
        rows: PairRows = answer.rows
        labels, counts = relabel(rows.labels), rows.chance.counts
        columns = {
            "item": labels_at(labels, rows.items.astype(np.int32)),
            "partner": labels_at(labels, rows.partners.astype(np.int32)),
            "rank": arrow_of(
                (rows.places_in_lists if self.criteria.is_per_item else np.arange(len(rows))) + 1
            ),
            "count": arrow_of(counts),
            **chance_columns(rows.chance),
            "confidence": arrow_of(counts / rows.item_counts),
            "lift": arrow_of(rows.lift),
            "support": arrow_of(counts / max(rows.size, 1)),
            "item_count": arrow_of(rows.item_counts),
            "partner_count": arrow_of(rows.partner_counts),
            "method": pa.repeat(text_scalar(answer.method), len(rows)),
            **({"is_fill": flags_column(rows.is_fill)} if self.criteria.fill else {}),
        }
        return pa.Table.from_arrays(list(columns.values()), list(columns))

    @property
    def printed_columns(self) -> list[str]:
        usual = "item", "partner", "count", "expected_count", self.criteria.order_by
        marks = verdict_column(self.criteria.significant) + ["is_fill"] * self.criteria.fill
        return list(dict.fromkeys([*usual, *marks]))

    def sentence(self, row: Mapping[str, Any], unit: str) -> str:
        return f"{_named(row['item'])} and {_named(row['partner'])} {meeting_text(row, unit, self.direction)}"

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        raise OptionError(f"mlxtend has no table for {self.kind}. Use to_pandas().")


def meeting_text(row: Mapping[str, Any], unit: str, direction: str | None) -> str:
    """What is said of a pair, after the names of its items."""
    count, only = row["count"], "only " if direction == "apart" else ""
    verb = "are together in" if unit == "row" else "share"
    meeting = f"{verb} {only}{counted(count, unit)}" if count else f"{verb} no {unit}"
    words = f"{meeting}. {figures.chance_sentence(row['expected_count'])}"
    if row.get("is_fill"):
        return f"{words} The partner is a best seller that only fills the list."
    return words if row["significant"] else f"{words} A gap of that size could be chance."


def _named(item: Any) -> str:
    """An item in a sentence, where its own words could be taken for the sentence's."""
    text = printable(str(item))
    if not isinstance(item, str) or text.isdigit():
        return f"item {text}"
    return f'"{text}"' if "," in text or " and " in text.lower() or not text.strip() else text
