"""Text in Arrow arrays, and Arrow tables in DuckDB, without the import of pandas that the usual calls cause."""

from collections.abc import Iterable

import duckdb
import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Flags, Int64s, arrow_of, offsets_of
from duckfi.sql import Sql


def text_array(texts: Iterable[str]) -> pa.Array:
    encoded = [text.encode() for text in texts]
    return text_between(b"".join(encoded), offsets_of(np.fromiter(map(len, encoded), np.int64, len(encoded))))


def text_between(data: bytes, offsets: Int64s) -> pa.Array:
    """The stretches of `data` from each offset to the next, without a copy."""
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_string(), len(offsets) - 1, buffers)


def chosen(array: pa.Array, flags: Flags) -> pa.Array:
    return array if flags.all() else array.take(arrow_of(np.flatnonzero(flags)))


def null_unless(texts: pa.Array, flags: Flags) -> pa.Array:
    validity = pa.py_buffer(np.packbits(np.r_[np.zeros(texts.offset, bool), flags], bitorder="little"))
    return pa.Array.from_buffers(
        texts.type, len(texts), [validity, *texts.buffers()[1:]], offset=texts.offset
    )


def execute_on(con: duckdb.DuckDBPyConnection, statement: Sql, table: pa.Table) -> None:
    """Run a statement that reads the table, once, as `file_arrow`."""
    # Given anything but a bare stream, DuckDB may import pyarrow.dataset, and that imports pandas.
    con.register("file_arrow", table.__arrow_c_stream__())
    try:
        con.execute(statement)
    finally:
        con.unregister("file_arrow")
