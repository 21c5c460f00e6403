"""Picking rows out of Arrow lists that may hold more text than one Arrow array can.

An ordinary Arrow array holds at most 2 GB of text. Arrow's own `take` first joins all chunks into one array,
and then puts its result into one, so it fails at either step.
"""

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import (
    Batcher,
    Int64s,
    Lists,
    arrow_of,
    list_offsets,
    offsets_of,
    spans,
    text_offsets,
)

# Far enough below the limit that a very long basket at the end of a chunk still fits.
MOST_BYTES_IN_A_CHUNK = 1 << 28
_ITEMS_IN_A_CHUNK = 1 << 20


def picked(lists: Lists, rows: Int64s) -> pa.ChunkedArray:
    """The lists at `rows`, which may repeat. They come in ascending order of row, not in the order given."""
    rows, parts, start = np.sort(rows), [], 0
    for chunk in lists.chunks if isinstance(lists, pa.ChunkedArray) else [lists]:
        first, stop = np.searchsorted(rows, [start, start + len(chunk)])
        if first < stop:
            parts += _from_chunk(chunk, rows[first:stop] - start)
        start += len(chunk)
    return pa.chunked_array(parts, lists.type)


def in_few_chunks(lists: Lists) -> Lists:
    """Join small chunks, each of which would add to the time of every pick. A draw has one for each row group."""
    batcher = Batcher(_ITEMS_IN_A_CHUNK)
    return pa.chunked_array([*batcher.add(lists), *batcher.flush()], lists.type)


def _from_chunk(chunk: pa.Array, rows: Int64s) -> list[pa.Array]:
    ends = list_offsets(chunk)
    if (of_texts := text_offsets(chunk.values)) is not None:
        ends = of_texts[ends]
    sizes = offsets_of(np.diff(ends)[rows].astype(np.int64))
    return [chunk.take(arrow_of(rows[start:stop])) for start, stop in spans(sizes, MOST_BYTES_IN_A_CHUNK)]
