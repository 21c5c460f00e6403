"""The task `recommend`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._base.notes import without_notes
from duckfi._model.coding import NO_PRECEDENT, Precedent
from duckfi._model.options import COUNT, Reading, one_of, option
from duckfi._tasks.task import ANY_TABLE, READING, SOURCE, Options, QueryTask

if TYPE_CHECKING:
    import pyarrow as pa
    from duckdb import DuckDBPyConnection

    from duckfi._duckdb.catalog import Table
    from duckfi._results.report import Report
    from duckfi._sources.queries import BasketQueries
    from duckfi.sql import Sql

_SIDES = ("antecedent", "consequent")


@dataclass(frozen=True)
class RecommendOptions:
    n: int = option(COUNT, "The most items to recommend for one basket.", 3)
    by: str = option(
        one_of("confidence", "lift", "support"), "The measure that ranks the items.", "confidence"
    )


class RecommendTask(QueryTask[RecommendOptions]):
    """For each basket, the best items that it lacks.

    A rule suggests its right side to every basket that holds its whole left side.

    Returns
    -------
    Report
        Up to `n` rows for each basket: its own columns, the `rank` and the `recommendation`, and the `antecedent`,
        `confidence`, `lift` and `support` of the best rule that suggests that item.

    Examples
    --------
    >>> import duckfi
    >>> found = duckfi.rules([["tea", "milk"], ["tea", "milk"], ["milk"]], 0.5, 0.9)
    >>> duckfi.recommend(found, [["tea"]]).to_arrow()["recommendation"].to_pylist()
    ['milk']
    """

    name = "recommend"
    inputs = (("rules", "A result of `rules`, or a table or Parquet file of one."), ("baskets", SOURCE))
    own_options = RecommendOptions
    option_names = ("n", "by", *READING, *ANY_TABLE)
    positional = ("n",)
    is_command = False

    def perform(
        self, inputs: Sequence[Any], options: Options[RecommendOptions], con: DuckDBPyConnection | None
    ) -> Report:
        from duckfi._duckdb.handle import handle_of
        from duckfi._results.report import Report
        from duckfi._shapes.doubts import OF_FEW_MEETINGS
        from duckfi._sources.candidates import texts_in
        from duckfi._tasks.tools.original import open_original
        from duckfi._tasks.tools.recommend_query import recommend_query

        (rules, baskets), own = inputs, options.own
        rules, reading, precedent = _rule_table(rules, con), options.reading, NO_PRECEDENT
        # Where a row is a basket, the answer repeats all its columns.
        is_whole = bool(reading.separator) or not (reading.basket and reading.items)
        if reading.shape == "attributes":  # The baskets must be cut where the rules were.
            named = (item for side in _SIDES for item in texts_in(rules[side].combine_chunks()))
            precedent = Precedent(named_items=tuple(named), reads_only_named=True)
        with (
            without_notes([doubt.message for doubt in OF_FEW_MEETINGS]),
            open_original(self.name, baskets, con, reading, precedent, keeps_whole_rows=is_whole) as opened,
            opened.handle.lending(rules) as lent,
        ):
            table = opened.session.table(recommend_query(lent, opened.table, opened.layout, own.n, own.by))
        return Report(table, opened.session.log, handle_of(baskets, con))

    def items_of_use(self, table_of: Callable[[str, Sequence[str]], Table]) -> Sql:
        from duckfi.sql import fill

        return fill(
            "SELECT list_concat(antecedent, consequent) FROM ${rules}",
            rules=table_of("rules", _SIDES).reference,
        )

    def query_for_sql(
        self, queries: BasketQueries, own: RecommendOptions, table_of: Callable[[str, Sequence[str]], Table]
    ) -> Sql:
        from duckfi._tasks.tools.recommend_query import RULE_COLUMNS, check_rules, recommend_query

        rules = table_of("rules", RULE_COLUMNS)
        check_rules([column.name for column in rules.columns])
        return recommend_query(rules.reference, queries.table, queries.layout, own.n, own.by)


def _rule_table(rules: Any, con: DuckDBPyConnection | None) -> pa.Table:
    from duckfi._results.result import Result
    from duckfi._sources.frames import as_arrow
    from duckfi._sources.opening import open_table
    from duckfi._tasks.tools.recommend_query import check_rules
    from duckfi.sql import fill

    if isinstance(rules, Result) and rules._view.group_columns:
        raise OptionError(
            "These rules were found by group, but every rule is tried on every basket. Find the rules of one "
            "group with ",
            *(Name("filter"), ", and give that group's baskets."),
        )
    if isinstance(rules, str | os.PathLike):
        if str(rules).lower().endswith((".csv", ".json")):
            raise OptionError("Rules in a file must be Parquet, which keeps their items' type.")
        with open_table(rules, con, Reading()) as opened:
            table = opened.session.table(fill("SELECT * FROM ${rules}", rules=opened.table.reference))
    else:
        table = as_arrow(rules, "rules")
    check_rules(table.column_names)
    return table


TASK = RecommendTask()
