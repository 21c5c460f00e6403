"""An answer as an Arrow table, with the documented columns in the documented order."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Flags, Floats, Int64s, arrow_of, flags_column, flattened
from duckfi._kernel import Itemsets
from duckfi._model.answers import Answer, ItemsetRows, RuleRows
from duckfi._model.chance import Chance, Verdicts
from duckfi._model.columns import BEST_RULE_COLUMNS, ENDS, FURTHER_MEASURES, WITH_INTERVALS
from duckfi._model.ranking import BestRuleRows, best_first

AnyRuleRows = TypeVar("AnyRuleRows", bound=RuleRows)
Relabel = Callable[[pa.Array], pa.Array]
"""Turns the items as they were mined into what the table should show."""
_CHUNK_ROWS = 1 << 16


def itemset_table(answer: Answer[ItemsetRows], relabel: Relabel, *, ranked: bool) -> pa.Table:
    rows = answer.rows
    rank = {"rank": arrow_of(np.arange(1, len(rows) + 1))} if ranked else {}
    return _table(rank | _itemset_columns(rows, relabel), rows, rows.itemsets.counts, answer.method)


def rule_table(answer: Answer[AnyRuleRows], relabel: Relabel, order_by: str | None) -> pa.Table:
    """The table of some rules. With no `order_by`, the rows keep their order."""
    rows = answer.rows if order_by is None else answer.rows.take(best_first(answer.rows.rules, order_by))
    counts, further = rows.rules.parts.counts[rows.rules.splits.whole], dict[str, pa.Array]()
    if isinstance(rows, BestRuleRows):
        figures = *rows.intervals["leverage"], np.full(len(rows), rows.searched_from, np.float64)
        further |= zip(BEST_RULE_COLUMNS, map(arrow_of, figures), strict=True)
    if rows.rules.chance is not None:
        further |= chance_columns(rows.rules.chance)
    table = _table(_rule_columns(rows, relabel), rows, counts, answer.method)
    return pa.Table.from_arrays([*table.columns, *further.values()], [*table.column_names, *further])


def chance_columns(chance: Chance) -> dict[str, pa.Array]:
    return {
        "expected_count": arrow_of(chance.expected),
        "adjusted_lift": with_nulls(chance.adjusted_lift, is_known=chance.expected > 0),
        "excess": arrow_of(chance.excess),
        "evidence": arrow_of(chance.evidence),
        **verdict_columns(chance.verdicts),
    }


def verdict_columns(verdicts: Verdicts) -> dict[str, pa.Array]:
    return {"p_value": arrow_of(np.exp(verdicts.log_p)), "significant": flags_column(verdicts.is_significant)}


def _table(
    columns: dict[str, pa.Array], rows: ItemsetRows | RuleRows, counts: Int64s, method: str
) -> pa.Table:
    """The columns, followed by those that end every answer."""
    columns = columns | {
        "certain": flags_column(rows.certain),
        "sample_count": arrow_of(counts),
        "sample_size": _repeated(arrow_of(np.array([rows.size], np.int64))[0], len(rows)),
        "method": _repeated(text_scalar(method), len(rows)),
    }
    return pa.Table.from_arrays(list(columns.values()), list(columns))


def _itemset_columns(rows: ItemsetRows, relabel: Relabel) -> dict[str, pa.Array]:
    itemsets = rows.itemsets
    return {
        "itemset": _lists(itemsets, relabel),
        "length": arrow_of(itemsets.lengths),
        "support": arrow_of(rows.low if rows.low is rows.high else itemsets.counts / rows.size),
        "support_low": arrow_of(rows.low),
        "support_high": arrow_of(rows.high),
    }


def _rule_columns(rows: RuleRows, relabel: Relabel) -> dict[str, pa.Array]:
    rules = rows.rules
    columns = {
        "antecedent": _lists(rules.parts.take(rules.splits.antecedent), relabel),
        "consequent": _lists(rules.parts.take(rules.splits.consequent), relabel),
    }
    for name in WITH_INTERVALS:
        for end, values in zip(ENDS, (rules.counts.measure(name), *rows.intervals[name]), strict=True):
            columns[f"{name}{end}"] = arrow_of(values)
    return columns | {name: arrow_of(rules.counts.measure(name)) for name in FURTHER_MEASURES}


def with_nulls(figures: Floats, *, is_known: Flags) -> pa.Array:
    buffers = [flags_column(is_known).buffers()[1], arrow_of(figures).buffers()[1]]
    return pa.Array.from_buffers(pa.float64(), len(figures), buffers)


def with_each_item(column: pa.ChunkedArray, relabel: Relabel) -> pa.ChunkedArray:
    """Replace the items of a column, which holds either one in each row or a list."""

    def one(lists: pa.Array) -> pa.Array:
        if not pa.types.is_nested(lists.type):
            return relabel(lists)
        offsets, items = flattened(lists)
        if pa.types.is_large_list(lists.type):
            return pa.LargeListArray.from_arrays(arrow_of(offsets), relabel(items))
        return pa.ListArray.from_arrays(arrow_of(offsets.astype(np.int32)), relabel(items))

    return pa.chunked_array([one(chunk) for chunk in column.chunks or [pa.nulls(0, column.type)]])


def _repeated(value: pa.Scalar, times: int) -> pa.ChunkedArray:
    """A column that repeats one value. Its chunks share their memory."""
    chunk, (whole_chunks, rest) = pa.repeat(value, min(times, _CHUNK_ROWS)), divmod(times, _CHUNK_ROWS)
    return pa.chunked_array([chunk] * whole_chunks + [chunk[:rest]] * (rest > 0 or not times))


def text_scalar(value: str) -> pa.Scalar:
    """Make a scalar of text without `pa.scalar`, which would import pandas."""
    bounds = np.array([0, len(value)], np.int32)
    return pa.StringArray.from_buffers(1, pa.py_buffer(bounds), pa.py_buffer(value.encode()))[0]


def _lists(itemsets: Itemsets, relabel: Relabel) -> pa.Array:
    return replace(itemsets, labels=relabel(itemsets.labels)).to_arrow()
