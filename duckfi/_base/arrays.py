"""Moving between Arrow and NumPy through buffers, because pyarrow's own conversions import pandas."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import DTypeLike, NDArray

Int32s = NDArray[np.int32]
Int64s = NDArray[np.int64]
Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
# Compiled code reads a record's fields as attributes, which NumPy's types know nothing of.
Record: TypeAlias = Any
Records: TypeAlias = Any
Lists: TypeAlias = pa.Array | pa.ChunkedArray
# What one Arrow array of ordinary text can hold, since its offsets have 32 bits.
MOST_TEXT_BYTES = 2**31 - 2


def numbers_of(array: pa.Array, dtype: DTypeLike) -> NDArray[Any]:
    """A view of a fixed-width array's values. Those under a NULL are arbitrary."""
    if len(array) == 0:
        return np.empty(0, dtype)
    return np.frombuffer(array.buffers()[1], dtype, array.offset + len(array))[array.offset :]


def read_only(array: NDArray[Any]) -> NDArray[Any]:
    """A read-only view. Arrow's arrays are read-only, and Numba would compile a function again for writable ones."""
    view = array.view()
    view.flags.writeable = False
    return view


def word_type(arrow_type: pa.DataType) -> np.dtype | None:
    """The integer type that has the same bits, if there is one."""
    if not (
        pa.types.is_integer(arrow_type)
        or pa.types.is_floating(arrow_type)
        or pa.types.is_temporal(arrow_type)
    ):
        return None
    sign = "u" if pa.types.is_unsigned_integer(arrow_type) else "i"
    return np.dtype(f"{sign}{arrow_type.byte_width}") if arrow_type.byte_width <= 8 else None


def flags_of(array: pa.Array) -> Flags:
    """View a boolean array that has no NULL as NumPy flags."""
    return numbers_of(array.cast(pa.uint8()), np.bool_)


def flags_column(flags: Flags) -> pa.Array:
    bits = pa.py_buffer(np.packbits(flags, bitorder="little"))
    return pa.Array.from_buffers(pa.bool_(), len(flags), [None, bits])


def arrow_of(numbers: NDArray[Any], arrow_type: pa.DataType | None = None) -> pa.Array:
    buffer = pa.py_buffer(np.ascontiguousarray(numbers))
    return pa.Array.from_buffers(
        arrow_type or pa.from_numpy_dtype(numbers.dtype), len(numbers), [None, buffer]
    )


def chunked(parts: list[Lists]) -> pa.ChunkedArray:
    return pa.chunked_array(
        [chunk for part in parts for chunk in getattr(part, "chunks", [part])], parts[0].type
    )


def whole(column: pa.ChunkedArray) -> pa.Array:
    """The column as one array. Unlike `combine_chunks`, it does not copy a lone chunk."""
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


def pooled(size: int, dtype: DTypeLike) -> NDArray[Any]:
    """Like `np.empty`, but from Arrow's pool. That reuses memory, which is quicker than getting it from the system."""
    return np.frombuffer(pa.allocate_buffer(int(size) * np.dtype(dtype).itemsize), dtype)


def copied(array: NDArray[Any]) -> NDArray[Any]:
    """A pooled copy. NumPy's own would copy records field by field."""
    copy = pooled(len(array), array.dtype)
    copy.view(np.uint8)[:] = array.view(np.uint8)
    return copy


def joined(parts: list[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
    if len(parts) == 1:
        return parts[0]
    whole = pooled(sum(map(len, parts)), dtype)
    return np.concatenate(parts, out=whole) if parts else whole


def offsets_of(lengths: NDArray[Any]) -> Int64s:
    offsets = pooled(len(lengths) + 1, np.int64)
    offsets[0] = 0
    np.cumsum(lengths, out=offsets[1:])
    return offsets


def spans(offsets: NDArray[Any], size: int) -> list[tuple[int, int]]:
    """Cut the rows into at least one range, each of about `size` items and at most `size` rows."""
    rows = len(offsets) - 1
    if max(rows, offsets[-1] - offsets[0]) <= size:
        return [(0, rows)]
    by_items = np.searchsorted(offsets, np.arange(offsets[0], offsets[-1], size, dtype=offsets.dtype))
    cuts = sorted({0, *by_items.tolist(), rows})
    return [
        (start, min(start + size, stop))
        for first, stop in pairwise(cuts)
        for start in range(first, stop, size)
    ]


def list_offsets(lists: pa.Array) -> NDArray[Any]:
    if len(lists) == 0:
        return np.zeros(1, np.int64)
    return numbers_of(lists.offsets, np.int64 if pa.types.is_large_list(lists.type) else np.int32)


def text_offsets(values: pa.Array) -> Int32s | None:
    """Where each text starts, and the last ends, if the array is of a type that holds at most 2 GB of them."""
    if values.type not in (pa.string(), pa.binary()) or len(values) == 0:
        return None
    return np.frombuffer(values.buffers()[1], np.int32, values.offset + len(values) + 1)[values.offset :]


def text_bytes(values: pa.Array) -> tuple[Int64s, NDArray[np.uint8]]:
    """The offsets, from 0, and the bytes of some texts. Eight spare bytes follow, to be read a word at a time."""
    _, offset_buffer, data = values.buffers()
    dtype = np.int32 if values.type in (pa.string(), pa.binary()) else np.int64
    raw = np.frombuffer(offset_buffer, dtype, values.offset + len(values) + 1)[values.offset :]
    own = np.frombuffer(data or b"", np.uint8)[raw[0] : raw[-1]]
    offsets = np.subtract(raw, raw[0], out=pooled(len(raw), np.int64))
    return offsets, joined([own, np.zeros(8, np.uint8)], np.uint8)


def flattened(lists: pa.Array) -> tuple[Int64s, pa.Array]:
    """The offsets, from 0, and the values of a list array. A NULL list is empty."""
    offsets = list_offsets(lists)
    if lists.null_count:
        return offsets_of(np.diff(offsets) * flags_of(lists.is_valid())), lists.flatten()
    first, last = int(offsets[0]), int(offsets[-1])
    return np.subtract(offsets, first, dtype=np.int64), lists.values.slice(first, last - first)


class Batcher:
    """Cuts large list arrays and joins small ones, into pieces of about `size` items."""

    def __init__(self, size: int) -> None:
        self._size = size
        self._waiting: list[pa.Array] = []
        self._waiting_size = self._waiting_bytes = 0

    def add(self, lists: Lists) -> Iterator[pa.Array]:
        for chunk in lists.chunks if isinstance(lists, pa.ChunkedArray) else [lists]:
            offsets, texts = list_offsets(chunk), text_offsets(chunk.values)
            for start, stop in spans(offsets, self._size):
                size = int(offsets[stop] - offsets[start]) + stop - start
                is_large = 2 * size >= self._size
                byte_count = 0 if texts is None else int(texts[offsets[stop]] - texts[offsets[start]])
                overflows = self._waiting_bytes + byte_count > MOST_TEXT_BYTES
                if self._waiting and (is_large or overflows or self._waiting[0].type != chunk.type):
                    yield from self.flush()
                self._waiting_bytes += byte_count
                self._waiting.append(chunk.slice(start, stop - start))
                self._waiting_size += size
                if is_large or self._waiting_size >= self._size:
                    yield from self.flush()

    def flush(self) -> Iterator[pa.Array]:
        waiting, self._waiting, self._waiting_size, self._waiting_bytes = self._waiting, [], 0, 0
        if waiting:
            yield waiting[0] if len(waiting) == 1 else pa.concat_arrays(waiting)
