"""Between labels of any Arrow type and their codes."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import (
    MOST_TEXT_BYTES,
    Int32s,
    arrow_of,
    flags_of,
    numbers_of,
    pooled,
    text_offsets,
    word_type,
)
from duckfi._kernel.runtime.threads import map_tasks

ABSENT = -1
# Codes that one task of a thread turns into labels: enough to hide the cost of a call.
_DECODING_SPAN = 1 << 17


def computable(values: pa.Array) -> pa.Array:
    """The same values, in a type that Arrow can hash and sort."""
    arrow_type = values.type
    if pa.types.is_float16(arrow_type):
        return values.cast(pa.float32())
    if pa.types.is_decimal(arrow_type) and arrow_type.bit_width < 128:
        return values.cast(pa.decimal128(arrow_type.precision, arrow_type.scale))
    return values


def _comparable(values: pa.Array) -> pa.Array:
    """Computable values, with NaN made NULL and -0.0 made 0.0."""
    values = computable(values)
    if not pa.types.is_floating(values.type):
        return values
    zero = arrow_of(np.zeros(1)).cast(values.type)[0]
    return pc.if_else(pc.is_nan(values), pa.nulls(len(values), values.type), pc.add(values, zero))


def _positions(indexes: pa.Array) -> Int32s:
    positions = numbers_of(indexes, np.int32).copy()
    if indexes.null_count:
        positions[flags_of(indexes.is_null())] = ABSENT
    return positions


def sorted_labels(values: pa.Array) -> tuple[pa.Array, Int32s]:
    """The distinct items among `values`, ascending, and each value's index in them, or ABSENT."""
    if values.null_count == len(values):
        return values.slice(0, 0), np.full(len(values), ABSENT, np.int32)
    encoded = pc.dictionary_encode(_comparable(values))
    order = pc.array_sort_indices(encoded.dictionary)
    codes = np.full(len(order) + 1, ABSENT, np.int32)
    codes[numbers_of(order, np.int64)] = np.arange(len(order))
    return encoded.dictionary.take(order).cast(values.type), codes[_positions(encoded.indices)]


def codes_in(labels: pa.Array, values: pa.Array) -> Int32s:
    """Each value's index in `labels`, or ABSENT."""
    if len(labels) == 0 or values.null_count == len(values):
        return np.full(len(values), ABSENT, np.int32)
    return _positions(pc.index_in(_comparable(values), value_set=computable(labels)))


def named_in(labels: pa.Array, values: pa.Array) -> np.ndarray:
    """Whether each label is among `values`."""
    named = np.zeros(len(labels) + 1, np.bool_)
    named[codes_in(labels, values)] = True
    return named[:-1]


def code_table(size: int, chosen: np.ndarray) -> Int32s:
    """The table that turns code `chosen[i]` into i, and any other below `size` into ABSENT."""
    table = np.full(size, ABSENT, np.int32)
    table[chosen] = np.arange(len(chosen))
    return table


def labels_at(labels: pa.Array, codes: Int32s) -> pa.Array:
    starts = range(0, len(codes) or 1, _DECODING_SPAN)
    dtype = word_type(labels.type)
    if dtype is None:
        labels = _wide_enough(labels, codes)
        return pa.concat_arrays(
            map_tasks(lambda at: labels.take(arrow_of(codes[at : at + _DECODING_SPAN])), starts)
        )
    words, values = numbers_of(labels, dtype), pooled(len(codes), dtype)
    if len(starts) == 1:
        return arrow_of(words.take(codes), labels.type)
    from duckfi._kernel.data.rows import look_up  # Loading Numba pays only for many codes.

    map_tasks(lambda at: look_up(codes[at : at + _DECODING_SPAN], words, values[at:]), starts)
    return arrow_of(values, labels.type)


def _wide_enough(labels: pa.Array, codes: Int32s) -> pa.Array:
    """The labels, in Arrow's large type if the texts at `codes` would be too much for the ordinary one."""
    if (offsets := text_offsets(labels)) is None:
        return labels
    sizes = np.diff(offsets)
    if (
        int(sizes.max()) * len(codes) <= MOST_TEXT_BYTES
        or sizes[codes].sum(dtype=np.int64) <= MOST_TEXT_BYTES
    ):
        return labels
    return labels.cast(pa.large_string() if labels.type == pa.string() else pa.large_binary())
