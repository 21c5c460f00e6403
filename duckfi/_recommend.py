"""The query behind `recommend`."""

from collections.abc import Mapping, Sequence
from typing import Any

from duckfi._errors import SourceError
from duckfi._sources.catalog import Table
from duckfi._sources.layout import Layout
from duckfi.sql import Sql, fill, identifier, join, literal, render

RULE_COLUMNS = ("antecedent", "consequent", "confidence", "lift", "support")


def check_rules(columns: Sequence[str]) -> None:
    if missing := [name for name in RULE_COLUMNS if name not in columns]:
        raise SourceError(f"The rules have no column {missing[0]!r}. Pass rules as duckfi returns them.")


def recommend_query(rules: Sql, baskets: Table, layout: Layout, options: Mapping[str, Any]) -> Sql:
    blanks = {"source": baskets.reference, "items": layout.items}
    if layout.key:
        numbered = fill(
            "SELECT ${key}, row_number() OVER (ORDER BY ${key}) AS duckfi_basket, list(${items}) AS duckfi_items "
            "FROM ${source} GROUP BY ${key}",
            key=join(identifier(column.name) for column in layout.key),
            **blanks,
        )
    else:
        numbered = fill(
            "SELECT *, row_number() OVER () AS duckfi_basket, ${items} AS duckfi_items FROM ${source}",
            **blanks,
        )
    return render(
        "recommend", baskets=numbered, rules=rules, n=literal(options["n"]), by=identifier(options["by"])
    )
