"""A short cut for a frame that already holds its baskets as the miner takes them."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of, chunked
from duckfi._model.options import Reading
from duckfi._shapes.mined import refuse_mined_table
from duckfi._sources.scans import DirectScanner, Scan

_PREVIEW_BLOCK = 1 << 10
_SQL_TYPES = {
    pa.int32(): "INTEGER",
    pa.int64(): "BIGINT",
    pa.string(): "VARCHAR",
    pa.large_string(): "VARCHAR",
}


def plain_lists(frame: pa.Table, reading: Reading) -> pa.ChunkedArray | None:
    """The frame's only list column, if its items are integers or text, and no option says otherwise."""
    refuse_mined_table(frame.column_names, reading, "the source")
    fields = [field for field in frame.schema if pa.types.is_nested(field.type)]
    if (
        len(fields) != 1
        or "duckfi_format" in frame.column_names
        or len(set(frame.column_names)) < frame.num_columns
    ):
        return None
    (field,) = fields
    is_list = pa.types.is_list(field.type) or pa.types.is_large_list(field.type)
    is_meant = reading in (Reading(), Reading(items=field.name))
    return frame[field.name] if is_list and is_meant and field.type.value_type in _SQL_TYPES else None


class MemoryScanner:
    """Reads the lists as they are. `in_duckdb` is called only for what needs a query, such as a draw."""

    def __init__(self, lists: pa.ChunkedArray, in_duckdb: Callable[[], DirectScanner]) -> None:
        self._lists, self._in_duckdb = lists, in_duckdb
        self.log: list[str] = []

    def fetch(self, scan: Scan, limit: int = 0, column: str = "") -> pa.Table:
        if scan is Scan.ROW_COUNT:
            return pa.table({"row_count": arrow_of(np.array([len(self._lists)]))})
        if scan is Scan.PREVIEW:
            starts = range(0, len(self._lists), limit * _PREVIEW_BLOCK)
            blocks = [self._lists.slice(start, _PREVIEW_BLOCK) for start in starts]
            return pa.Table.from_arrays([chunked(blocks)], ["items"])
        if scan is Scan.HEADER:
            item_type = self._lists.type.value_type
            example = pa.nulls(1, pa.list_(pa.string() if item_type == pa.large_string() else item_type))
            return pa.table(
                {"item_type": [_SQL_TYPES[item_type]], "example": example, "has_keyless_row": [False]}
            )
        scanner = self._in_duckdb()
        scanner.session.log = self.log
        return scanner.fetch(scan, limit)

    def read(self, scan: Scan, sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        sink(pa.Table.from_arrays([self._lists], ["items"]))
