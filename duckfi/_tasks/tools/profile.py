"""The task `profile`."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from duckfi._model.options import FLAG, option
from duckfi._tasks.task import ANY_TABLE, READING, Options, QueryTask

if TYPE_CHECKING:
    from duckdb import DuckDBPyConnection

    from duckfi._duckdb.catalog import Table
    from duckfi._results.report import Report
    from duckfi._sources.queries import BasketQueries
    from duckfi.sql import Sql


@dataclass(frozen=True)
class ProfileOptions:
    d_index: bool = option(FLAG, "Also compute the d-index, a tighter and slower form of the d-bound.", False)
    closed_bound: bool = option(FLAG, "Also compute an upper bound on the number of closed itemsets.", False)


class ProfileTask(QueryTask[ProfileOptions]):
    """What the baskets are like.

    Returns
    -------
    Profile
        One row: the number of `baskets` and of `items`, the baskets' lengths, the most frequent items, and the
        `d_bound`. That is the largest d such that d different baskets each hold at least d items.

    Examples
    --------
    >>> import duckfi
    >>> found = duckfi.profile([["tea", "milk"], ["milk", "honey"], ["honey"]])
    >>> found.baskets, found.items, found.max_length
    (3, 3, 2)
    """

    name = "profile"
    own_options = ProfileOptions
    option_names = ("d_index", "closed_bound", *READING, *ANY_TABLE, "filter")
    returns = "Profile"

    def perform(
        self, inputs: Sequence[Any], options: Options[ProfileOptions], con: DuckDBPyConnection | None
    ) -> Report:
        import pyarrow as pa

        from duckfi._duckdb.handle import handle_of
        from duckfi._results.profile import Profile
        from duckfi._sources.queries import BasketQueries
        from duckfi._tasks.tools.original import open_original
        from duckfi.bounds import d_index

        (source,), own = inputs, options.own
        with open_original(self.name, source, con, options.reading) as opened:
            # The column `d_index` first holds the baskets that decide it.
            queries, as_baskets = BasketQueries(opened.table, opened.layout), lambda baskets: baskets
            query = _query(queries, as_baskets if own.d_index else None, bounds_closed=own.closed_bound)
            table = opened.session.table(query)
        if own.d_index:
            index = pa.array([d_index(table["d_index"][0].as_py())])
            table = table.set_column(table.column_names.index("d_index"), "d_index", index)
        return Profile(table, opened.session.log, handle_of(source, con))

    def query_for_sql(
        self, queries: BasketQueries, own: ProfileOptions, table_of: Callable[[str, Sequence[str]], Table]
    ) -> Sql:
        from duckfi.sql import fill

        def d_index(baskets: Sql) -> Sql:
            return fill("duckfi_internal_d_index(${baskets})", baskets=baskets)

        return _query(queries, d_index if own.d_index else None, bounds_closed=own.closed_bound)


def _query(queries: BasketQueries, d_index_of: Callable[[Sql], Sql] | None, *, bounds_closed: bool) -> Sql:
    """Write the query. `d_index_of` makes the column `d_index`, if wanted, from the baskets that decide it."""
    from duckfi._duckdb.collation import bytes_if_text
    from duckfi._sources.queries import AS_BYTES, AS_SET
    from duckfi.sql import fill, render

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


TASK = ProfileTask()
