"""Undoing a connection's settings for Arrow output, so that the rest of duckfi sees only DuckDB's default types.

The settings hold for the whole database, so changing them for a moment would affect the user's other connections.
Large offsets are left as they are: they do no harm, and may be needed.
"""

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import arrow_of, numbers_of, offsets_of
from duckfi._duckdb.scratch import scratch

_IN_PLACE_OF_VIEWS = {pa.string_view(): pa.string(), pa.binary_view(): pa.binary()}


def with_default_types(table: pa.Table) -> pa.Table:
    for place, field in enumerate(table.schema):
        if not _is_default(field.type):
            chunks = table[place].chunks or [pa.nulls(0, field.type)]
            table = table.set_column(place, field.name, pa.chunked_array(map(in_default_type, chunks)))
    return table


def in_default_type(array: pa.Array) -> pa.Array:
    """The same values, as DuckDB gives them when no setting has been changed.

    >>> print(in_default_type(pa.array([["tea"], None], pa.list_view(pa.string_view()))).type)
    list<item: string>
    """
    kind = array.type
    if _is_default(kind):
        return array
    if isinstance(kind, pa.BaseExtensionType):
        with scratch() as con:
            return con.from_arrow(pa.table({"value": array})).to_arrow_table().column(0).combine_chunks()
    if pa.types.is_decimal(kind):
        return array.cast(pa.decimal128(kind.precision, kind.scale))
    if pa.types.is_dictionary(kind):
        return pa.DictionaryArray.from_arrays(array.indices, in_default_type(array.dictionary))
    if not kind.num_fields:
        return array.cast(_IN_PLACE_OF_VIEWS[kind])
    nulls = array.is_null() if array.null_count else None
    if pa.types.is_struct(kind):
        fields = [in_default_type(field) for field in array.flatten()]
        return pa.StructArray.from_arrays(fields, [field.name for field in kind], mask=nulls)
    return _lists(array, nulls) if hasattr(kind, "value_type") else array  # Maps and unions are never mined.


def _lists(lists: pa.Array, nulls: pa.Array | None) -> pa.Array:
    """Build the lists anew in the default type, since Arrow's own cast of a list view gives wrong offsets."""
    lengths = lists.value_lengths().cast(pa.int64())
    offsets = offsets_of(numbers_of(lengths.fill_null(0) if lengths.null_count else lengths, np.int64))
    values = in_default_type(lists.flatten())
    if pa.types.is_large_list(lists.type) or pa.types.is_large_list_view(lists.type):
        return pa.LargeListArray.from_arrays(arrow_of(offsets), values, mask=nulls)
    return pa.ListArray.from_arrays(arrow_of(offsets.astype(np.int32)), values, mask=nulls)


def _is_default(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return _is_default(kind.value_type)
    if isinstance(kind, pa.BaseExtensionType):
        return kind.extension_name == "geoarrow.wkb"
    if pa.types.is_decimal(kind):
        return bool(kind.bit_width >= 128)
    if pa.types.is_list_view(kind) or pa.types.is_large_list_view(kind):
        return False
    if kind.num_fields:
        return all(_is_default(kind.field(place).type) for place in range(kind.num_fields))
    return kind not in _IN_PLACE_OF_VIEWS
