"""A `filter` in a server's SQL, if it is sure to keep the same rows there as in DuckDB.

The two differ in how they sort text, divide, round and read dates. So only comparisons of a column with a constant are
translated, joined by AND, OR and NOT. DuckDB itself works out the constants that are times.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from sqlglot import exp

from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import expression_of, tree_of
from duckfi._duckdb.session import Rows
from duckfi._shapes.column_names import find_column
from duckfi._sources.costly.server import Kind, Operand, Server
from duckfi.sql import Sql, fill, identifier, join

_COMPARISONS = {exp.EQ: "=", exp.NEQ: "<>", exp.LT: "<", exp.LTE: "<=", exp.GT: ">", exp.GTE: ">="}
_CONNECTIVES = {exp.And: " AND ", exp.Or: " OR "}
# A node with any other part, such as SYMMETRIC or a subquery, is not understood.
_KNOWN_PARTS = {"this", "expression", "expressions", "low", "high", "negate"}
# The numbers that each kind of column compares with exactly. DuckDB's decimals have room for 38 digits in all.
_NUMBERS = {
    Kind.EXACT_NUMBER: r"-?(\d{1,18}|\d{1,9}\.\d{1,9})",
    Kind.FLOAT: r"-?\d{1,7}",
    Kind.ROUNDED_NUMBER: r"0",
}
_WIDE_DECIMAL = re.compile(r"DECIMAL\((2[1-9]|3\d),.*")
_UUID = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_DAY = r"\d{4}-\d\d-\d\d"
_OF_A_TIME = (
    *(exp.Literal, exp.Cast, exp.DataType, exp.Paren, exp.Add, exp.Sub),
    *(exp.Interval, exp.Var, exp.CurrentDate, exp.CurrentTimestamp),
)
_ZONED = "TIMESTAMP WITH TIME ZONE"
_MOST_TIMES = 100  # Each takes a query.

Value = TypeVar("Value")


class _UntranslatableError(Exception):
    pass


def translated(condition: str, columns: Sequence[Column], server: Server, rows: Rows) -> Sql | None:
    """The user's condition for the server, or None. `rows` has the user's time zone."""
    expression = expression_of("filter", condition, [column.name for column in columns])
    tree = tree_of(identifier(expression.name) if expression.is_column else expression.sql)
    try:
        return _Translator(columns, server, rows).condition(tree)
    except (_UntranslatableError, RecursionError):
        return None


@dataclass
class _Translator:
    columns: Sequence[Column]
    server: Server
    rows: Rows
    times: int = 0

    def condition(self, node: Any) -> Sql:
        _require(all(part in _KNOWN_PARTS for part, value in node.args.items() if value) or _is_column(node))
        return fill("(NOT (${test}))" if node.args.get("negate") else "(${test})", test=self._test(node))

    def _test(self, node: Any) -> Sql:
        kind, subject = type(node), node.this
        if kind is exp.Paren:
            return self.condition(subject)
        if kind is exp.Not:
            return fill("NOT ${test}", test=self.condition(subject))
        if kind in _CONNECTIVES:
            return join(map(self.condition, node.flatten()), _CONNECTIVES[kind])
        if kind is exp.Column:
            return self._compared(node, "${column} = ${values}", [exp.true()])
        if kind is exp.Is and isinstance(node.expression, exp.Null):
            return fill("${column} IS NULL", column=_known(self.server.cell(self._column(subject))))
        if kind is exp.Is:
            _require(isinstance(node.expression, exp.Boolean))
            return self._compared(subject, "${column} IS ${values}", [node.expression])
        if kind is exp.In and node.expressions:
            return self._compared(subject, "${column} IN (${values})", node.expressions)
        if kind is exp.Between:
            bounds = [node.args["low"], node.args["high"]]
            return self._compared(subject, "${column} BETWEEN ${values}", bounds, " AND ", is_ordered=True)
        if kind is exp.Like:  # In DuckDB no character escapes another.
            _require(self._operand(subject).kind is Kind.TEXT)
            return self._compared(subject, "${column} LIKE ${values} ESCAPE ''", [node.expression])
        sign = _known(_COMPARISONS.get(kind))
        template, column, value = f"${{column}} {sign} ${{values}}", subject, node.expression
        if not _is_column(subject):
            template, column, value = f"${{values}} {sign} ${{column}}", value, column
        return self._compared(column, template, [value], is_ordered=kind not in (exp.EQ, exp.NEQ))

    def _compared(
        self, node: Any, template: str, values: list[Any], separator: str = ", ", *, is_ordered: bool = False
    ) -> Sql:
        column, operand = self._column(node), self._operand(node)
        _require(not is_ordered or operand.kind is not Kind.CHOICE)
        written = (self._constant(value, column, operand.kind) for value in values)
        return fill(template, column=operand.sql, values=join(written, separator))

    def _column(self, node: Any) -> Column:
        _require(_is_column(node) and any(node.name.lower() == one.name.lower() for one in self.columns))
        return find_column(self.columns, node.name, "")

    def _operand(self, node: Any) -> Operand:
        return _known(self.server.operand(self._column(node)))

    def _constant(self, node: Any, column: Column, kind: Kind) -> Sql:
        if kind is Kind.TIME:
            return self._time(node, column)
        if kind is Kind.BOOLEAN:
            _require(isinstance(node, exp.Boolean))
            return Sql("TRUE" if node.this else "FALSE")
        if kind in _NUMBERS:
            sign, number = ("-", node.this) if isinstance(node, exp.Neg) else ("", node)
            _require(isinstance(number, exp.Literal) and not number.is_string)
            pattern = _NUMBERS[Kind.FLOAT if _WIDE_DECIMAL.fullmatch(column.type) else kind]
            return Sql(_known(re.fullmatch(pattern, sign + number.this, re.ASCII))[0])
        _require(isinstance(node, exp.Literal) and node.is_string)
        _require(column.type != "UUID" or _UUID.fullmatch(node.this))
        return _known(self.server.text(node.this))

    def _time(self, node: Any, column: Column) -> Sql:
        self.times += 1
        _require(self.times <= _MOST_TIMES and all(type(one) in _OF_A_TIME for one in node.walk()))
        # Whether DuckDB drops the hours of a text depends on the constants beside it.
        _require(column.type != "DATE" or not node.is_string or re.fullmatch(_DAY, node.this))
        # COALESCE gives the constant the type in which DuckDB would compare it with the column.
        value = fill("TRY(coalesce(NULL::${type}, ${constant}))", type=Sql(column.type), constant=node)
        text = "(${value} AT TIME ZONE 'UTC')::VARCHAR" if column.type == _ZONED else "${value}::VARCHAR"
        ((common, written),) = self.rows(fill(f"SELECT typeof(${{value}}), {text}", value=value))
        _require(common == column.type or (column.type, common) == ("DATE", "TIMESTAMP"))
        _require(written and re.fullmatch(rf"{_DAY}( [\d:.]+)?", written))
        literal = _known(self.server.text(written + "+00" * (common == _ZONED)))
        return fill("CAST(${literal} AS ${type})", literal=literal, type=Sql(common))


def _is_column(node: Any) -> bool:
    return type(node) is exp.Column and not node.table


def _require(holds: object) -> None:
    if not holds:
        raise _UntranslatableError


def _known(value: Value | None) -> Value:
    if value is None:
        raise _UntranslatableError
    return value
