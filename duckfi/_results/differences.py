"""How a difference between two sides is shown."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of
from duckfi._base.errors import OptionError
from duckfi._model.answers import Answer
from duckfi._model.columns import DIFF_COLUMNS, TEST_COLUMNS
from duckfi._model.differences import DiffRows
from duckfi._results.tables import Relabel, flags_column, text_scalar, verdict_columns
from duckfi._results.views import BY_CHANCE, TOO_CLOSE, Doubt, View, verdict_column

if TYPE_CHECKING:
    import pandas as pd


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
