"""How pairs and partners are shown."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of
from duckfi._base.errors import OptionError
from duckfi._base.messages import counted, printable
from duckfi._kernel.data.labels import labels_at
from duckfi._model.answers import Answer
from duckfi._model.criteria import PairCriteria
from duckfi._model.pairs import PairRows
from duckfi._results import figures
from duckfi._results.tables import Relabel, chance_columns, flags_column, text_scalar
from duckfi._results.views import View, verdict_column

if TYPE_CHECKING:
    import pandas as pd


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
        """The lists of the most frequent items, since those first in the alphabet may hardly sell."""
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
        item, partner, count = _named(row["item"]), _named(row["partner"]), row["count"]
        only = "only " if self.criteria.is_apart else ""
        verb = "are together in" if unit == "row" else "share"
        meeting = f"{verb} {only}{counted(count, unit)}" if count else f"{verb} no {unit}"
        expected = figures.expected_count(row["expected_count"]).replace("<", "less than ")
        words = (
            f"{item} and {partner} {meeting}. Chance would give {'none' if expected == '0' else expected}."
        )
        if row.get("is_fill"):
            return f"{words} The partner is a best seller that only fills the list."
        return words if row["significant"] else f"{words} A gap of that size could be chance."

    def as_mlxtend(self, table: pa.Table) -> "pd.DataFrame":
        raise OptionError(f"mlxtend has no table for {self.kind}. Use to_pandas().")


def _named(item: Any) -> str:
    """An item in a sentence, where its own words could be taken for the sentence's."""
    text = printable(str(item))
    if not isinstance(item, str) or text.isdigit():
        return f"item {text}"
    return f'"{text}"' if "," in text or " and " in text.lower() or not text.strip() else text
