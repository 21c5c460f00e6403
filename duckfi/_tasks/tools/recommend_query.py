"""The query behind `recommend`."""

from collections.abc import Sequence

from duckfi._base.errors import SourceError
from duckfi._duckdb.catalog import Table
from duckfi._duckdb.collation import ITEM_SPELLING
from duckfi._duckdb.columns import Column
from duckfi._model.columns import SINGLE_ITEM_COLUMNS
from duckfi._sampling.tickets import exact_key
from duckfi._shapes.attributes.table import AttributeTable
from duckfi._shapes.layout import Layout
from duckfi.sql import Sql, fill, identifier, join, literal, render

RULE_COLUMNS = ("antecedent", "consequent", "confidence", "lift", "support")
_ADDED_COLUMNS = ("rank", "recommendation", "antecedent", "confidence", "lift", "support")


def check_rules(columns: Sequence[str]) -> None:
    if missing := [name for name in RULE_COLUMNS if name not in columns]:
        cure = "Pass rules as duckfi returns them."
        if set(SINGLE_ITEM_COLUMNS) <= set(columns):
            cure = (
                "These are pairs or partners: join them with the baskets on item, or pass significant rules."
            )
        raise SourceError(f"The rules have no column {missing[0]!r}. {cure}")


def recommend_query(rules: Sql, baskets: Table, layout: Layout, n: int, by: str) -> Sql:
    blanks = {"source": baskets.reference, "items": layout.items}
    if layout.key:
        key = join(identifier(column.name) for column in layout.key)
        ordered = [*(identifier(column.name) for column in layout.key), *map(exact_key, layout.key)]
        numbered = fill(
            "SELECT ${key}, row_number() OVER (ORDER BY ${order}) AS duckfi_basket, "
            "list(${items}) AS duckfi_items FROM ${source} GROUP BY ${key}, ${exact}",
            key=key,
            order=join(fill("${one} ASC", one=one) for one in ordered),
            exact=join(map(exact_key, layout.key)),
            **blanks,
        )
    else:
        numbered = fill(
            "SELECT *, row_number() OVER () AS duckfi_basket, ${items} AS duckfi_items FROM ${source}",
            **blanks,
        )
    if layout.attributes:
        numbered = _with_labels(baskets, layout, layout.attributes)
    return render(
        "recommend",
        baskets=_without_clashes(numbered, layout.key or baskets.columns),
        rules=rules,
        spelling=ITEM_SPELLING,
        n=literal(n),
        by=identifier(by),
    )


def _with_labels(baskets: Table, layout: Layout, table: AttributeTable) -> Sql:
    """Number and label an attribute table's rows. Its columns travel in a struct, as one may be called `items`."""
    own = join(fill("${name} := ${name}", name=identifier(column.name)) for column in baskets.columns)
    rows = fill(
        "SELECT struct_pack(${own}) AS own, row_number() OVER () AS duckfi_basket, ${items} AS items FROM ${source}",
        own=own,
        items=layout.items,
        source=baskets.reference,
    )
    return fill(
        "SELECT own.*, duckfi_basket, items AS duckfi_items FROM (${rows})", rows=table.labelled(rows)
    )


def _without_clashes(baskets: Sql, columns: Sequence[Column]) -> Sql:
    renamed = join(
        fill("${old} AS ${new}", old=identifier(column.name), new=identifier(f"basket_{column.name}"))
        for column in columns
        if column.name.lower() in _ADDED_COLUMNS
    )
    return (
        fill("SELECT * RENAME (${renamed}) FROM (${baskets})", renamed=renamed, baskets=baskets)
        if renamed
        else baskets
    )
