"""Turning items of any Arrow type into small integers."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._mining.arrays import Int32s, arrow_of, flags_of, numbers_of, pooled

ABSENT = -1


class Numbered(NamedTuple):
    """Value i is `dictionary[slots[i]]`. The dictionary is in no order, and may hold NULL or unused values."""

    slots: Int32s
    dictionary: pa.Array


def number_values(values: pa.Array) -> Numbered:
    if pa.types.is_null(values.type):
        return Numbered(np.zeros(len(values), np.int32), pa.nulls(1))
    by_distance = _number_close_integers(values)
    if by_distance is not None:
        return by_distance
    encoded = pc.dictionary_encode(_computable(values), null_encoding="encode")
    slots = pooled(len(values), np.int32)
    slots[:] = numbers_of(encoded.indices, np.int32)
    return Numbered(slots, encoded.dictionary.cast(values.type))


def _number_close_integers(values: pa.Array) -> Numbered | None:
    """Integers of a narrow range need no hashing: the distance from the least is the slot."""
    kind = values.type
    is_integral = pa.types.is_integer(kind) or pa.types.is_date32(kind)
    if not is_integral or values.null_count or len(values) == 0:
        return None
    sign = "u" if pa.types.is_unsigned_integer(kind) else "i"
    numbers = numbers_of(values, f"{sign}{kind.byte_width}")
    least, greatest = numbers.min(keepdims=True), numbers.max()
    width = int(greatest) - int(least[0]) + 1
    if width > len(values) // 2:
        return None
    # The casts may wrap around, and the differences come out right all the same.
    slots = np.subtract(numbers, least, out=pooled(len(values), np.int32), dtype=np.int32, casting="unsafe")
    return Numbered(slots, arrow_of(np.arange(width).astype(numbers.dtype) + least, kind))


def _computable(values: pa.Array) -> pa.Array:
    """The same values, in a type that Arrow can hash and sort."""
    kind = values.type
    if pa.types.is_float16(kind):
        return values.cast(pa.float32())
    if pa.types.is_decimal(kind) and kind.bit_width < 128:
        return values.cast(pa.decimal128(kind.precision, kind.scale))
    return values


def _comparable(values: pa.Array) -> pa.Array:
    """Computable values, with NaN made NULL and -0.0 made 0.0."""
    values = _computable(values)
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
    return _positions(pc.index_in(_comparable(values), value_set=_computable(labels)))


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
