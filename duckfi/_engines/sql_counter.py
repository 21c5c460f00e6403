"""Counting itemsets inside DuckDB, by `list_has_all` joins."""

import json
from collections.abc import Callable, Iterable
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s
from duckfi._base.lazy import cached_property
from duckfi._duckdb.items import ItemCodec
from duckfi._kernel import Itemsets
from duckfi.sql import Sql, literal, render


class SqlCounter:
    """Counts itemsets in SQL.

    `baskets` is a query for rows of (items, weight). `run` runs a query on a connection that can read them.

    With `as_bytes`, that query gives the source's text items as bytes.
    """

    def __init__(
        self, run: Callable[[Sql], pa.Table], baskets: Sql, codec: ItemCodec, *, as_bytes: bool = False
    ) -> None:
        self._run, self._baskets, self._label_type = run, baskets, codec.plain_type
        self._codec = ItemCodec(pa.nulls(0, pa.binary()), "BLOB") if as_bytes else codec

    @property
    def size(self) -> int:
        return self._census[0]

    @property
    def items(self) -> Itemsets:
        return self._census[1]

    def pairs(self, labels: pa.Array, min_count: int) -> Iterable[tuple[int, int, int]]:
        query = render("count/pairs", projected=self._projected(labels), min_count=literal(min_count))
        return zip(*self._run(query).to_pydict().values(), strict=True)

    def count(self, itemsets: Itemsets) -> Int64s:
        used, codes = np.unique(itemsets.codes, return_inverse=True)
        flat = codes.tolist()
        rows = [flat[start:stop] for start, stop in pairwise(itemsets.offsets.tolist())]
        candidates = literal(json.dumps(rows, separators=(",", ":")))
        projected = self._projected(itemsets.labels.take(used))
        query = render(
            "count/itemsets", projected=projected, candidates=candidates, code_count=literal(len(used))
        )
        found = self._run(query)
        counts = np.zeros(len(itemsets), np.int64)
        counts[found["candidate"].to_numpy()] = found["holders"].to_numpy()
        if (itemsets.lengths == 0).any():
            counts[itemsets.lengths == 0] = self.size
        return counts

    @cached_property
    def _census(self) -> tuple[int, Itemsets]:
        size, items = census_of(self._run(render("count/items", baskets=self._baskets)), self._codec)
        return size, replace(items, labels=items.labels.cast(self._label_type))

    def _projected(self, labels: pa.Array) -> Sql:
        texts = json.dumps(self._codec.text(labels.cast(self._codec.plain_type)).to_pylist())
        return render("count/projected", baskets=self._baskets, labels=literal(texts))


def census_of(counted: pa.Table, codec: ItemCodec) -> tuple[int, Itemsets]:
    """The number of baskets and the items, from the rows of `count/items`."""
    rows, counts = Itemsets.from_arrow(codec.plain(counted["itemset"])), counted["holders"].to_numpy()
    items = Itemsets(rows.labels, rows.offsets, rows.codes, counts).take(rows.lengths == 1)
    # The query adds a NULL item to every basket, so the highest count is the number of baskets.
    return int(counts.max(initial=0)), items.take(np.argsort(items.codes))
