"""An expression that is being rewritten: what will run, and what to advise if it cannot."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from sqlglot import exp

from duckfi._base.messages import Message, Name
from duckfi._base.notes import note
from duckfi._duckdb.columns import is_number_type
from duckfi._duckdb.editing import Draft, Parsed
from duckfi._duckdb.expressions import Expression
from duckfi._files.values.cells import FileCells
from duckfi._files.values.cures import NOUNS, Conversion, doubt_about, shortest_conversion
from duckfi._files.values.notations import Kind, Notation, is_sql_date, meanings
from duckfi._files.values.spelling import UNIT, Spelling
from duckfi.sql import Sql, fill

_MOST_READINGS = 3


class Revision:
    """One expression's changes. `draft` will run. Each of `cures` settles only the doubts, by one of the readings."""

    def __init__(self, cells: FileCells, expression: Expression) -> None:
        self.cells, self.expression = cells, expression
        self.parsed = Parsed(expression.sql if expression.is_column else expression.text)
        self.draft = Draft(self.parsed)
        self.cures = [Draft(self.parsed) for _ in range(_MOST_READINGS)]
        self.doubts: list[tuple[Message, list[str]]] = []

    @property
    def result(self) -> Expression:
        if not self.draft.changes:
            return self.expression
        return replace(self.expression, sql=fill("(${text})", text=self.draft.text), is_column=False)

    def read_as_value(self, node: Any) -> None:
        operand, spelling = self.operand(node), self.spelling(node)
        if not spelling.readings:
            return
        name = node.name if isinstance(node, exp.Column) else self.cures[0].text_of(node)
        if spelling.notation:
            for assumption in spelling.assumptions(name):
                note(f"In {self.cells.table.name}, {assumption}.")
        else:
            noun = NOUNS[spelling.readings[0].kind]
            self.doubt(
                f" needs a {noun}, but {doubt_about(f'{name!r} of {self.cells.table.name}', spelling)}.",
                [_condition(spelling, one) for one in spelling.readings],
                node,
                [shortest_conversion(self.cells, operand, one) for one in spelling.readings],
            )
        self.draft.wrap(node, spelling.readings[0].value)

    def read_literal(self, node: Any, kind: Kind, spelling: Spelling) -> None:
        text = node.name
        if kind is Kind.DATE and is_sql_date(text):
            return
        # DATE '20/06/20' has its type already.
        constant_of = _untyped if isinstance(node.parent, exp.Cast) else constant
        readings = [[one] for one in spelling.readings] or [[]]
        found = [meanings(self.cells.rows, text, kind, [one, spelling.fitting]) for one in readings]
        if not found[0]:
            return  # DuckDB reads it, or says that it cannot.
        if len(spelling.readings) > 1 or spelling.stray is not None:
            self.cure(node, [constant_of(next(iter(one or found[0]))) for one in found])
        elif len(found[0]) > 1:
            conditions = [f"If {reading}" for reading in found[0].values()]
            fault = f" has {text!r}, which could be more than one {NOUNS[kind]}."
            self.doubt(fault, conditions, node, [constant_of(one) for one in found[0]])
        elif spelling.unit and (unit := re.search(UNIT, text)) and unit[0] != spelling.unit:
            fault = (
                f" has {text!r}, but {self.cells.table.name} has cells such as {spelling.example!r} there."
            )
            self.doubt(fault, ["To compare the bare numbers"], node, [constant(one) for one in found[0]])
        self.draft.wrap(node, constant_of(next(iter(found[0]))))

    def doubt(self, fault: str, conditions: list[str], node: Any, conversions: Sequence[Conversion]) -> None:
        message = Message("The ", Name(self.expression.option, bare=True), fault)
        self.doubts.append((message, conditions[:_MOST_READINGS]))
        self.cure(node, conversions)

    def cure(self, node: Any, conversions: Sequence[Conversion]) -> None:
        for place, cure in enumerate(self.cures):
            cure.wrap(node, conversions[min(place, len(conversions) - 1)])

    def operand(self, node: Any) -> Sql:
        span = self.parsed.span(node)
        if isinstance(node, exp.Column) and not node.table and span not in self.draft.changes:
            return self.cells.column(node.name)
        return self.draft.text_of(node)

    def type_of(self, node: Any) -> str | None:
        return self.cells.type_of(self.operand(node))

    def spelling(self, node: Any) -> Spelling:
        return self.cells.spelling(self.operand(node))

    def is_mostly_values(self, node: Any) -> bool:
        return self.type_of(node) == "VARCHAR" and self.spelling(node).kind is not None


def kind_of(sql_type: str) -> Kind | None:
    if is_number_type(sql_type) or sql_type in ("INT", "REAL", "DECIMAL"):
        return Kind.NUMBER
    if re.fullmatch(r"DATE|TIMESTAMP[\w ]*", sql_type):
        return Kind.DATE
    return {"TIME": Kind.TIME, "BOOLEAN": Kind.TRUTH}.get(sql_type)


def constant(sql: Sql) -> Conversion:
    return lambda _: sql


def _untyped(sql: Sql) -> Conversion:
    return constant(Sql(sql.partition(" ")[2]))


def _condition(spelling: Spelling, notation: Notation) -> str:
    if spelling.stray is None:
        return f"If {notation.reading}"
    treatment = (
        "To compare them whatever their units"
        if spelling.cells_read == spelling.cells
        else "To take such cells as empty"
    )
    return f"{treatment}, if {notation.reading}" if len(spelling.readings) > 1 else treatment
