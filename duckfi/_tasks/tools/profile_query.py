"""The query behind `profile`."""

from collections.abc import Callable

from duckfi._duckdb.collation import bytes_if_text
from duckfi._sources.queries import AS_BYTES, AS_SET, BasketQueries
from duckfi.sql import Sql, fill, render


def profile_query(
    queries: BasketQueries, d_index_of: Callable[[Sql], Sql] | None, *, bounds_closed: bool
) -> Sql:
    """`d_index_of` makes the `d_index` column, if that is wanted, from the list of the baskets that decide it."""
    d_index, closed_bound = fill("NULL::BIGINT"), fill("NULL")
    if d_index_of is not None:
        d_index = d_index_of(render("stats/antichain_baskets"))
    if bounds_closed:
        items = AS_BYTES if queries.layout.item_type.startswith("VARCHAR") else fill("items")
        sets = fill("SELECT ${items} AS items, 1 AS weight FROM duckfi_sets", items=items)
        by_item = render("stats/closed_by_item", sets=sets)
        closed_bound = render("stats/closed_bound", by_item=by_item)
    return render(
        "stats/profile",
        baskets=queries.lists(),
        weight=fill("weight" if queries.reads_weights else "1"),
        as_set=AS_SET,
        exact_items=bytes_if_text(fill("items")),
        exact_set=bytes_if_text(AS_SET),
        exact_item=bytes_if_text(fill("item")),
        d_index=d_index,
        closed_bound=closed_bound,
    )
