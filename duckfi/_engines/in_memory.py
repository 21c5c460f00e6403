"""Baskets in memory, such as a sample, with an engine to mine them and the statistics that the bounds need."""

import numpy as np
import pyarrow as pa

from duckfi import bounds
from duckfi._base.arrays import arrow_of
from duckfi._base.lazy import cached_property
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.scratch import scratch
from duckfi._duckdb.session import Session
from duckfi._engines import Miner
from duckfi._engines.levelwise import LevelwiseMiner
from duckfi._engines.native import NativeMiner
from duckfi._engines.sql_counter import SqlCounter
from duckfi._kernel import Baskets
from duckfi.sql import Sql, fill, render

_BASKETS = fill("SELECT items, weight FROM duckfi_sample")


class InMemoryBaskets:
    def __init__(self, baskets: Baskets, engine: str, log: list[str]) -> None:
        self.baskets, self._engine, self._log = baskets, engine, log

    @cached_property
    def miner(self) -> Miner:
        if self._engine != "sql":
            return NativeMiner(self.baskets)
        labels, table = self.baskets.labels, self._table(self.baskets.labels)
        codec = ItemCodec(labels, str(labels.type))
        return LevelwiseMiner(SqlCounter(_Runner(table, self._log), _BASKETS, codec))

    def d_bound(self) -> int:
        query = render("stats/d_bound", baskets=_BASKETS, as_set=fill("items"), exact=fill("items"))
        return int(self._run_on_codes(query)["d_bound"][0].as_py())

    def omega(self) -> float:
        by_item = self._run_on_codes(render("stats/closed_by_item", sets=_BASKETS))
        counts, log_closed = by_item["item_count"].to_numpy(), by_item["log_closed"].to_numpy()
        return bounds.omega(counts, log_closed, self.baskets.size)

    def _run_on_codes(self, query: Sql) -> pa.Table:
        codes = arrow_of(np.arange(len(self.baskets.labels), dtype=np.int32))
        return _Runner(self._table(codes), self._log)(query)

    def _table(self, labels: pa.Array) -> pa.Table:
        merged = self.baskets.merged()
        items = pa.LargeListArray.from_arrays(arrow_of(merged.offsets), labels.take(arrow_of(merged.codes)))
        table = pa.table({"items": items, "weight": arrow_of(merged.weights)})
        return pa.Table.from_batches(
            table.to_batches(1 << 15), table.schema
        )  # DuckDB gives each thread a batch.


class _Runner:
    def __init__(self, table: pa.Table, log: list[str]) -> None:
        self._table, self._log = table, log

    def __call__(self, query: Sql) -> pa.Table:
        with scratch() as con:
            con.register("duckfi_sample", self._table)
            return Session(ConnectionHandle(con), self._log).table(query)
