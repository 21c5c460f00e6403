"""`profile`: what the baskets are like."""

from collections.abc import Callable, Mapping
from typing import Any

import pyarrow as pa

from duckfi._results import display
from duckfi._results.report import Report
from duckfi._sources.database import first
from duckfi._sources.queries import AS_BYTES, AS_SET, BasketQueries
from duckfi.sql import Sql, fill, render


class Profile(Report):
    """One row. Its main figures are attributes too."""

    @property
    def baskets(self) -> int:
        return int(first(self._table, "baskets"))

    @property
    def items(self) -> int:
        return int(first(self._table, "items"))

    @property
    def max_length(self) -> int:
        return int(first(self._table, "max_length"))

    @property
    def d_bound(self) -> int:
        return int(first(self._table, "d_bound"))

    def _readable(self) -> pa.Table:
        names, (values,) = display.cells(self._table, 1)
        known = {name: value for name, value in zip(names, values, strict=True) if value}
        return pa.table({"figure": list(known), "value": list(known.values())})


def profile_query(
    queries: BasketQueries, options: Mapping[str, Any], d_index_of: Callable[[Sql], Sql]
) -> Sql:
    """`d_index_of` makes the `d_index` column from the list of the baskets that decide it."""
    d_index, closed_bound = fill("NULL::BIGINT"), fill("NULL")
    if options["d_index"]:
        d_index = d_index_of(render("stats/antichain_baskets"))
    if options["closed_bound"]:
        items = AS_BYTES if queries.layout.item_type.startswith("VARCHAR") else fill("items")
        sets = fill("SELECT ${items} AS items, 1 AS weight FROM duckfi_sets", items=items)
        by_item = render("stats/closed_by_item", sets=sets)
        closed_bound = render("stats/closed_bound", by_item=by_item)
    return render(
        "stats/profile",
        baskets=queries.read(),
        as_set=AS_SET,
        exact_items=_bytes_if_text(fill("items")),
        exact_set=_bytes_if_text(AS_SET),
        exact_item=_bytes_if_text(fill("item")),
        d_index=d_index,
        closed_bound=closed_bound,
    )


def _bytes_if_text(value: Sql) -> Sql:
    """The test is settled when the query is planned, so other types pay nothing."""
    return fill("CASE WHEN typeof(${value}) LIKE 'VARCHAR%' THEN encode(${value}::VARCHAR) END", value=value)
