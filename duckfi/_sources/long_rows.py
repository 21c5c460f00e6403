"""The rows of a long table as they are stored, for reading all the baskets without asking DuckDB to group them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

import numpy as np
import pyarrow as pa

from duckfi._kernel.runtime.arrays import Int64s, Lists, chunked, joined, list_offsets, word_type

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

    def is_of(self, batches: Sequence["RowsSeen"]) -> bool:
        """Whether these batches together hold the rows that were counted here."""
        rows, hash_sum = sum(one.rows for one in batches), sum(one.hash_sum for one in batches)
        return rows == self.rows.sum() and hash_sum % 2**64 == int(self.hashes @ self.rows) % 2**64


class RowsSeen(NamedTuple):
    """What is kept of a batch of rows, to compare a reading with the census."""

    rows: int
    hash_sum: int

    @classmethod
    def of(cls, hashes: Int64s) -> "RowsSeen":
        return cls(len(hashes), int(hashes.sum()))


class LongRows(Protocol):
    def census(self) -> ItemCensus: ...

    def read_rows(self, sink: Callable[[pa.Table], None], *, with_items: bool) -> None:
        """Pass all the rows to `sink`, as the columns `key` and `hash`, and `item` if that is asked for.

        The rows of one chunk were neighbours in the source. The chunks may come in any order.
        """


def rows_in_each(baskets: Lists) -> Int64s:
    """How many rows each basket has, where DuckDB has gathered a long table into lists. It keeps NULL in them."""
    return joined([np.diff(list_offsets(chunk)) for chunk in chunked([baskets]).chunks], np.int64)


def with_plain_keys(rows: pa.Table) -> pa.Table:
    """The kernel reads a key straight from its buffers, so it must be a word, or bytes with offsets.

    It is neither if DuckDB is set to produce string views, or if a CTE hides a table whose key has another type.
    """
    keys = rows["key"]
    if keys.type in _BYTES or word_type(keys.type):
        return rows
    plain = keys.cast(pa.large_binary() if keys.type == pa.binary_view() else pa.large_string())
    return rows.drop_columns("key").append_column("key", plain)
