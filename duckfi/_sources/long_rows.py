"""The rows of a long table as they are stored, for reading all the baskets without asking DuckDB to group them."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from duckfi._kernel.runtime.arrays import Int64s, word_type

_BYTES = (pa.binary(), pa.large_binary(), pa.string(), pa.large_string())


class ItemCensus(NamedTuple):
    """`rows[i]` rows hold `items[i]`, whose hash is `hashes[i]`. NULL is listed like an item."""

    items: pa.ChunkedArray
    hashes: Int64s
    rows: Int64s

    @property
    def has_collisions(self) -> bool:
        """If no two of the table's items share a hash, a row's hash says exactly which item it holds."""
        return len(np.unique(self.hashes)) < len(self.hashes)


class LongRows(Protocol):
    def census(self) -> ItemCensus: ...

    def read_rows(self, sink: Callable[[pa.Table], None], *, with_items: bool) -> None:
        """Pass all the rows to `sink`, as the columns `key` and `hash`, and `item` if that is asked for.

        The rows of one chunk were neighbours in the source. The chunks may come in any order.
        """


def with_plain_keys(rows: pa.Table) -> pa.Table:
    """The kernel reads a key straight from its buffers, so it must be a word, or bytes with offsets.

    It is neither if DuckDB is set to produce string views, or if a CTE hides a table whose key has another type.
    """
    keys = rows["key"]
    if keys.type in _BYTES or word_type(keys.type):
        return rows
    plain = keys.cast(pa.large_binary() if keys.type == pa.binary_view() else pa.large_string())
    return rows.drop_columns("key").append_column("key", plain)
