"""What only DuckDB can say of a user's expression: whether it fits the source, and what its macros and UDFs do."""

import json
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import duckdb
from sqlglot import exp

from duckfi._base.errors import SourceError
from duckfi._duckdb.catalog import Explain
from duckfi._duckdb.error_messages import safe_cause, without_query
from duckfi._duckdb.expressions import VOLATILE, Expression, functions_named, quoting, tree_of, volatile_error
from duckfi._duckdb.plans import Plan, calls_in, described_columns, sample_count
from duckfi._duckdb.session import Rows, is_interrupt
from duckfi._duckdb.volatility import volatile_call
from duckfi.sql import Sql, fill, identifier, join, literal


def rows_on_cursor(con: duckdb.DuckDBPyConnection, source_name: str, file_search_path: str) -> Rows:
    """Run queries on a cursor. It has the connection's secrets and UDFs, and a failure ends no user's transaction."""

    def rows(query: Sql) -> list[tuple[Any, ...]]:
        try:
            with con.cursor() as cursor:
                if file_search_path:  # It does not have the connection's settings.
                    cursor.execute(fill("SET file_search_path = ${path}", path=literal(file_search_path)))
                return cursor.execute(query).fetchall()
        except duckdb.Error as error:
            if is_interrupt(error):
                raise KeyboardInterrupt from None
            raise SourceError(f"Cannot read {source_name}. {without_query(str(error))}") from safe_cause(
                error
            )

    return rows


@dataclass(frozen=True)
class Planner:
    rows: Rows
    explain: Explain
    plans: Mapping[str, str] = field(default_factory=dict)
    """What `json_serialize_plan` has said already, by statement."""

    def plan(self, query: Sql) -> dict[str, Any]:
        ask = fill("SELECT json_serialize_plan(${query})", query=literal(query))
        return json.loads(self.plans.get(query) or self.rows(ask)[0][0])

    def type_of(self, expression: Expression, source: Sql) -> str:
        """The expression's SQL type, or nothing if that cannot be had."""
        described = self.plan(_description(expression, source))
        return "" if described["error"] else described_columns(described)[0].type

    def plan_of(self, expression: Expression, source: Sql) -> Plan:
        # The optimizer might drop a condition, but must keep a value.
        values = fill("SELECT ${value} FROM ${source}", value=expression.sql, source=source)
        return Plan.of(self.plan(_probe(expression.sql, source)), lambda: self.explain(values), values)


def probes_of(expression: Expression, source: Sql) -> list[Sql]:
    """The statements whose plans the checks may ask for."""
    tests = _probe(expression.sql, source), _probe(_tried(expression), source)
    return [*tests, _description(expression, source), *_single_calls(expression)]


def check_fit(expression: Expression, planner: Planner, source: Sql, name: str) -> None:
    planned = planner.plan(query := _probe(expression.sql, source))
    # Some scans, such as that of a Parquet file, are planned well but cannot be written as JSON.
    if not planned["error"] or "serializ" in (message := planned["error_message"]):
        return
    if planner.plans and query not in planner.plans and planned["error_type"] == "catalog":
        return  # A cursor was asked, which sees nothing that is temporary.
    if message != planner.plan(_everything(source)).get("error_message"):
        reason = without_query(message).replace("WHERE clause", "It")
        raise SourceError(quoting(expression.option, expression.text), f" does not fit {name}. {reason}")


def check_steady(expression: Expression, planner: Planner, source: Sql | None) -> None:
    """Refuse a call of any function that DuckDB marks volatile. `source` is None if it cannot be planned."""
    calls, objection = Counter(functions_named(expression)), ""
    planned = planner.plan(_probe(expression.sql, source)) if source else {"error": True}
    if source:
        # TRY takes no volatile function, and is far quicker to ask than the catalog. But it takes no macro with a
        # subquery either, and on DuckDB 1.5 it overlooks lambdas.
        objection = planner.plan(_probe(_tried(expression), source)).get("error_message", "")
    if source and not planned["error"]:
        bare = planner.plan(_everything(source))
        if sample_count(planned["plans"]) > sample_count(bare.get("plans", [])):
            raise volatile_error(expression.option, expression.text, "a sample")
        calls += calls_in(planned) - calls_in(bare)
        is_in_doubt = bool(objection) or "lambda" in json.dumps(planned).lower()
    else:
        single_calls = _single_calls(expression)
        calls += calls_in([planner.plan(query) for query in single_calls])
        is_in_doubt = bool(single_calls)
    if name := volatile_call(planner.rows, calls.keys() if is_in_doubt else calls.keys() & VOLATILE):
        raise volatile_error(expression.option, expression.text, f"{name}()")
    if objection.startswith("TRY") and "volatile" in objection and "error" not in calls:
        raise volatile_error(expression.option, expression.text, "a volatile function")


def _probe(value: Sql, source: Sql) -> Sql:
    """A query that tests the value in WHERE, which takes no aggregate or UNNEST."""
    return fill("SELECT * FROM (SELECT * FROM ${source}) WHERE ${value} IS NULL", source=source, value=value)


def _description(expression: Expression, source: Sql) -> Sql:
    return fill("DESCRIBE SELECT ${value} FROM ${source}", value=expression.sql, source=source)


def _tried(expression: Expression) -> Sql:
    return fill("TRY(${value})", value=expression.sql)


def _everything(source: Sql) -> Sql:
    return fill("SELECT * FROM ${source}", source=source)


def _single_calls(expression: Expression) -> list[Sql]:
    """A query for each function that may be the user's own, with made-up arguments, where the source has no plan.

    They are not NULL, since DuckDB would then drop the call.
    """
    calls = {(node.name, len(node.expressions)) for node in tree_of(expression.sql).find_all(exp.Anonymous)}
    return [
        fill("SELECT ${name}(${arguments})", name=identifier(name), arguments=join([literal(one)] * count))
        for name, count in sorted(calls)
        for one in ("0", 0)
    ]
