"""Fixing the coding of an attribute table inside a SQL function.

The statement is made before any row can be read. So it starts with a CTE that runs the survey and hands its
rows to `decided`, and every scan takes its cuts from that CTE.
"""

import json
from dataclasses import asdict, replace
from typing import Any

import pyarrow as pa

from duckfi._model.coding import plain
from duckfi._shapes.attributes import survey
from duckfi._shapes.attributes.cells import Attribute
from duckfi._shapes.attributes.table import AttributeTable
from duckfi._sources.preparing.surveying import survey_query
from duckfi._sources.queries import BasketQueries
from duckfi.sql import Sql, fill, literal, render
from duckfi.udfs import _connections


def with_coding(
    queries: BasketQueries, connection: str, itemsets: Sql | None = None, *, reads_only_named: bool = False
) -> tuple[BasketQueries, list[Sql]]:
    """The queries, and the CTE that they need, if any. `itemsets` is a query for lists of named items."""
    table = queries.layout.attributes
    if table is None:
        return queries, []
    rows, items = fill("NULL::BOOLEAN"), fill("NULL::VARCHAR[]")
    if survey.to_survey(table) and not reads_only_named:
        rows = fill("SELECT list(duckfi_row) FROM (${survey}) AS duckfi_row", survey=survey_query(queries))
    if itemsets is not None:
        items = render("relay/named_items", itemsets=itemsets)
    table = replace(table, takes_cuts_from_items=itemsets is not None)
    cte = render(
        "relay/coding",
        columns=table.run_time_columns(fill("made")),
        connection=literal(connection),
        table=literal(json.dumps(asdict(table), default=str)),
        survey=rows,
        items=items,
    )
    return replace(queries, layout=replace(queries.layout, attributes=table)), [cte]


def decided(connection: str, described: str, rows: pa.Table | None, named_items: list[str]) -> dict[str, Any]:
    """The struct that `AttributeTable.run_time_columns` reads."""
    fields = json.loads(described)
    attributes = (
        Attribute(**one | {"cuts": None if one["cuts"] is None else tuple(map(plain, one["cuts"]))})
        for one in fields["attributes"]
    )
    table = AttributeTable(tuple(attributes), fields["bin_count"])
    coding = survey.decide(table, rows, named_items)
    _connections.keep_notes_on_coding(connection, () if rows is None else survey.notes_on(table, coding))
    table = replace(table, binned_last=survey.binned_last(table, rows, coding))
    return {"text": coding.to_json(), "columns": table.coded_columns(coding)}
