"""DuckDB passes rows to a function in small pieces. This joins them into batches, which the kernel reads faster."""

import threading
from collections.abc import Callable, Sequence

import pyarrow as pa

from duckfi._duckdb.arrow_output import with_default_types

# The pieces are joined while they are still in the processor's cache.
_MOST_ROWS = 1 << 18


class Inbox:
    """Gathers the rows that DuckDB's threads add, and passes `sink` about `batch_rows` at a time."""

    def __init__(self, names: Sequence[str], sink: Callable[[pa.Table], None], batch_rows: int) -> None:
        self._names, self._sink, self._batch_rows = names, sink, min(batch_rows, _MOST_ROWS)
        self._pieces: list[tuple[pa.ChunkedArray, ...]] = []
        self._rows = 0
        self._adding, self._sinking = threading.Lock(), threading.Lock()
        self._failure: Exception | None = None

    def add(self, columns: tuple[pa.ChunkedArray, ...]) -> None:
        with self._adding:
            self._pieces.append(columns)
            self._rows += len(columns[0])
            if self._rows < self._batch_rows:
                return
            pieces, self._pieces, self._rows = self._pieces, [], 0
        self._pass_on(pieces)

    def finish(self) -> None:
        """Pass on the last rows, and raise any error from the sink.

        The error is kept until now because, inside the scan, DuckDB would have wrapped it in a traceback.
        """
        self._pass_on(self._pieces)
        if self._failure is not None:
            raise self._failure

    def _pass_on(self, pieces: list[tuple[pa.ChunkedArray, ...]]) -> None:
        with self._sinking:
            if pieces and self._failure is None:
                columns = [
                    pa.chunked_array([part.chunk(0) for part in parts]) for parts in zip(*pieces, strict=True)
                ]
                try:
                    self._sink(with_default_types(pa.Table.from_arrays(columns, self._names)))
                except Exception as failure:
                    self._failure = failure


def rows_of(lists: pa.Array) -> pa.Table:
    """A table, from an array in which each value is a list of rows, as structs."""
    rows = lists.flatten()
    return with_default_types(pa.Table.from_arrays(rows.flatten(), [field.name for field in rows.type]))
