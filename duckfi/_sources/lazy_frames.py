"""Polars' lazy frames, and Arrow's datasets and scanners.

They are costly to read, and may give other rows the next time. So the columns that a call needs are read once, a batch
at a time, into a temporary file. Mapped into memory, that file is an Arrow table like any other frame's, but the system
loads and drops its pages as they are needed. The other columns keep their names and types, and are empty.
"""

import mmap
import sys
import tempfile
from collections.abc import Callable, Collection, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from itertools import chain
from typing import Any

import pyarrow as pa

from duckfi._base.errors import DuckfiError, SourceChangedError, SourceError
from duckfi._base.notes import collecting_notes, note
from duckfi._base.progress import observer
from duckfi._base.temporary import lack_of_room_explained
from duckfi._files.limits import FIRST_ROWS
from duckfi._model.coding import Coding
from duckfi._model.options import Reading
from duckfi._shapes.layout import UnclearShapeError
from duckfi._sources.frames import as_arrow, library_of
from duckfi._sources.needed_columns import needed_columns, needs_all_columns

# A smaller frame gets no file, since each takes a descriptor for as long as its result lives.
MOST_BYTES_HELD = 1 << 24
_BATCH_ROWS = 1 << 17


@dataclass(frozen=True)
class Snapshot:
    """One reading of a lazy frame."""

    frame: Any
    table: pa.Table
    names: Collection[str]  # of the columns that were read


def is_lazy(source: Any) -> bool:
    is_polars = library_of(source) == "polars" and type(source).__name__ == "LazyFrame"
    return (
        is_polars
        or isinstance(source, Snapshot)
        or _is_arrow(source, "Dataset")
        or _is_arrow(source, "Scanner")
    )


def snapshot(source: Any, reading: Reading | None = None, coding: Coding | None = None) -> Snapshot:
    """Read the columns that these options need, or all without any. An earlier snapshot serves if it has them."""
    earlier, frame = (source, source.frame) if isinstance(source, Snapshot) else (None, source)
    empty = as_arrow(earlier.table[:0] if earlier else _empty(frame))
    names = every = empty.column_names
    if reading and not _is_arrow(frame, "Scanner"):  # A scanner has chosen its columns already.
        names = needed_columns(empty, reading, coding)
    if earlier and set(names) <= set(earlier.names):
        if not _lacks_columns(earlier.table, earlier.names, reading):
            return earlier
        names = every
    if earlier:
        empty = as_arrow(_empty(frame))
        if empty.column_names != every:
            raise SourceChangedError
        note("The source was read anew, since this question needs further columns of it.")
    observer().step("Reading the source")
    try:
        while (table := _read(frame, empty.schema, names, reading)) is None:
            names = every
    except pa.ArrowException as error:
        raise SourceError(f"The source cannot be read as a table: {error}") from error
    return Snapshot(frame, table, names)


def _read(frame: Any, schema: pa.Schema, names: Sequence[str], reading: Reading | None) -> pa.Table | None:
    """The frame's rows. None if the first of them show that these columns are not enough."""
    places = [place for place, name in enumerate(schema.names) if name in names]
    own = pa.schema([schema.field(place) for place in places])
    with closing(_batches(frame, places, own)) as batches:
        held = _first(batches, len, FIRST_ROWS)
        first = _with_empty_columns(pa.Table.from_batches(held, own)[: FIRST_ROWS + 1], schema)
        if _lacks_columns(first, names, reading):
            return None
        if reading and reading.shape is None and len(first) > FIRST_ROWS and len(names) == len(schema):
            _refuse_if_unclear(first, reading)
        rest = chain(held, batches)
        table = pa.Table.from_batches(_first(rest, lambda batch: batch.nbytes, MOST_BYTES_HELD), own)
        if (more := next(rest, None)) is not None:
            table = _stored(chain(table.to_batches(), [more], rest), own)
    return _with_empty_columns(table, schema)


def _lacks_columns(table: pa.Table, names: Collection[str], reading: Reading | None) -> bool:
    return bool(reading and len(names) < table.num_columns and needs_all_columns(table[:FIRST_ROWS], reading))


def _refuse_if_unclear(first: pa.Table, reading: Reading) -> None:
    """Raise now what would be raised after the whole reading. Any other fault may be one of these rows alone."""
    from duckfi._sources.opening import open_table  # which imports this module

    try:
        with collecting_notes(), open_table(first, None, reading) as opened:
            _ = opened.layout
    except DuckfiError as error:
        if isinstance(error, UnclearShapeError):
            raise


def _is_arrow(frame: Any, kind: str) -> bool:
    module = sys.modules.get(
        "pyarrow.dataset"
    )  # It is slow to import, and whoever has a dataset has done so.
    return module is not None and isinstance(frame, getattr(module, kind))


def _empty(frame: Any) -> pa.Table:
    if library_of(frame) == "polars":
        import polars as pl

        return pl.DataFrame(schema=frame.collect_schema()).to_arrow()
    return pa.Table.from_batches([], frame.projected_schema if _is_arrow(frame, "Scanner") else frame.schema)


def _batches(frame: Any, places: list[int], schema: pa.Schema) -> Generator[pa.RecordBatch, None, None]:
    """The columns at these places, under the names of `schema`."""
    if library_of(frame) == "polars":
        import polars as pl

        chosen = frame.select(pl.nth(places))
        # Polars has been able to stream since 1.34.
        parts = chosen.collect_batches() if hasattr(chosen, "collect_batches") else [chosen.collect()]
        batches = (batch for part in parts for batch in part.to_arrow().to_batches())
    elif _is_arrow(frame, "Scanner"):
        batches = frame.to_batches()
    else:
        names = None if len(places) == len(frame.schema) else [frame.schema.names[at] for at in places]
        batches = frame.to_batches(columns=names, batch_readahead=1, fragment_readahead=1)
    for batch in batches:
        observer().checkpoint()
        yield pa.RecordBatch.from_arrays(batch.columns, schema=schema)


def _first(
    batches: Iterator[pa.RecordBatch], size_of: Callable[[pa.RecordBatch], int], most: int
) -> list[pa.RecordBatch]:
    """Take batches until their sizes add up to more than `most`."""
    taken, size = [], 0
    while size <= most and (batch := next(batches, None)) is not None:
        taken.append(batch)
        size += size_of(batch)
    return taken


def _stored(batches: Iterable[pa.RecordBatch], schema: pa.Schema) -> pa.Table:
    """A table whose cells are in a temporary file, which lasts as long as they do."""
    with lack_of_room_explained(), tempfile.TemporaryFile(prefix="duckfi-") as file:
        with pa.ipc.new_stream(file, schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
        file.flush()
        mapped = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
    return pa.ipc.open_stream(pa.py_buffer(mapped)).read_all()


def _with_empty_columns(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """The table, with NULL in each column of `schema` that it lacks. Their chunks share one buffer."""
    for place, field in enumerate(schema):
        if field.name not in table.schema.names:
            nulls = pa.nulls(min(len(table), _BATCH_ROWS), field.type)
            chunks = [nulls[: len(table) - start] for start in range(0, len(table), _BATCH_ROWS)]
            table = table.add_column(place, field.with_nullable(True), pa.chunked_array(chunks, field.type))
    return table
