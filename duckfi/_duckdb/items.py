"""Converting items between the source's own type and the *plain* values that are mined.

A plain value is one that Arrow can sort and compare. For most types it is the item itself; for an enum it is
the item's position. A *label* is one of the distinct items.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int64s, Lists, arrow_of, numbers_of, offsets_of
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.named_items import as_items, python_values, texts_of

# Arrow cannot sort values of these types, or loses part of them.
_UNFIT_SQL_TYPES = ("INTERVAL", "BIT", "TIME WITH TIME ZONE", "BIGNUM", "VARINT", "VARIANT", "GEOMETRY")
_PLAINER = {pa.string_view(): pa.string(), pa.binary_view(): pa.binary(), pa.null(): pa.string()}


class ItemCodec:
    """Converts the items of one source.

    `example` is any array of them, as the source delivers them. `sql_type` is DuckDB's name for their type.
    """

    def __init__(self, example: pa.Array, sql_type: str) -> None:
        arrow_type = example.type
        if pa.types.is_nested(arrow_type) or sql_type in _UNFIT_SQL_TYPES:
            raise SourceError(f"Items cannot be of type {sql_type}. Cast them to VARCHAR in a view.")
        if isinstance(arrow_type, pa.BaseExtensionType):
            raise SourceError(f"Items of type {sql_type} need SET arrow_lossless_conversion = false.")
        self.sql_type = sql_type
        # An enum is mined as its positions, so that it sorts as DuckDB sorts it.
        self._enum = example.dictionary if pa.types.is_dictionary(arrow_type) else None
        self.plain_type = (
            _PLAINER.get(arrow_type, arrow_type) if self._enum is None else arrow_type.index_type
        )

    def plain(self, lists: Lists) -> Lists:
        """The same lists, as the miner takes them."""
        if lists.type in (pa.list_(self.plain_type), pa.large_list(self.plain_type)):
            return lists
        if isinstance(lists, pa.ChunkedArray):
            return pa.chunked_array(map(self.plain, lists.chunks), pa.large_list(self.plain_type))
        return _lists_of(self.plain_items(lists.flatten()), _lengths(lists))

    def plain_items(self, items: pa.Array) -> pa.Array:
        return items.indices if self._enum is not None else items.cast(self.plain_type)

    def no_baskets(self) -> pa.Array:
        return pa.nulls(0, pa.list_(self.plain_type))

    def typed(self, labels: pa.Array) -> pa.Array:
        """Plain labels, in the source's own type."""
        self._check_whole(labels)
        return labels if self._enum is None else pa.DictionaryArray.from_arrays(labels, self._enum)

    def portable(self, lists: pa.ChunkedArray) -> pa.ChunkedArray:
        """Plain lists, in a form that means the same to any source: an enum's positions become its texts.

        `typed` would give dictionaries, and DuckDB 1.5 can crash on lists of those that hold NULL.
        """
        if self._enum is None:
            return lists
        texts = self._enum.cast(pa.large_string())
        chunks = (_lists_of(texts.take(chunk.flatten()), _lengths(chunk)) for chunk in lists.chunks)
        return pa.chunked_array(chunks, pa.large_list(texts.type))

    @property
    def kind(self) -> str:
        """Types of one kind can be mixed in a stored sample, such as INTEGER and BIGINT, or text and an enum."""
        if self._enum is not None or self.plain_type in (pa.string(), pa.large_string()):
            return "text"
        return "integer" if pa.types.is_integer(self.plain_type) else self.sql_type

    def text(self, labels: pa.Array) -> pa.Array:
        """Plain labels, as text that DuckDB casts back to the same items."""
        self._check_whole(labels)
        if self._enum is not None:
            return self._enum.take(labels).cast(pa.string())
        if pa.types.is_integer(labels.type) or labels.type in (pa.string(), pa.large_string()):
            return labels.cast(pa.string())
        return texts_of(labels)

    def _check_whole(self, labels: pa.Array) -> None:
        """Refuse the upper half of UHUGEINT. Arrow has no unsigned 128-bit type, so it arrives as negative."""
        if self.sql_type == "UHUGEINT" and any(label < 0 for label in labels.drop_null().to_pylist()):
            raise SourceError("Items of type UHUGEINT must be below 2^127. Cast them to VARCHAR in a view.")

    def parse(self, option: str, values: Sequence[Any]) -> pa.Array:
        """The items that a user named, as plain labels. Text will do for any type."""
        if self._enum is None:
            labels = as_items(values, self.plain_type, self.sql_type)
        else:
            labels = self._positions(as_items(values, pa.string(), "VARCHAR"))
        if labels.null_count:
            value = values[labels.is_null().to_pylist().index(True)]
            fault = f" names {value!r}, but the source's items are of type {self.sql_type}."
            raise OptionError(Name(option, bare=True), fault)
        return labels

    def parse_lists(self, option: str, lists: pa.Array | Sequence[Sequence[Any]]) -> pa.Array:
        """The itemsets that a user named, as lists of plain labels."""
        if isinstance(lists, pa.Array):
            return _lists_of(self._parse_array(option, lists.flatten()), _lengths(lists))
        values = self.parse(option, [item for row in lists for item in row])
        return _lists_of(values, np.array([len(row) for row in lists], np.int64))

    def cast(self, values: pa.Array) -> pa.Array:
        """Values of a similar type, as plain labels. Raises an Arrow error where one does not fit."""
        if isinstance(values.type, pa.BaseExtensionType):
            values = pa.array([None if value is None else str(value) for value in values.to_pylist()])
        if self._enum is None:
            return values.cast(self.plain_type)
        positions = self._positions(values)
        if positions.null_count > values.null_count:
            raise pa.ArrowInvalid("not a member of the enum")
        return positions

    def _positions(self, values: pa.Array) -> pa.Array:
        """The position of each value in the enum, or NULL."""
        import pyarrow.compute as pc

        assert self._enum is not None
        return pc.index_in(values.cast(pa.string()), self._enum.cast(pa.string())).cast(self.plain_type)

    def _parse_array(self, option: str, values: pa.Array) -> pa.Array:
        """Like `parse`, for an Arrow array. NULL stays, as no item."""
        if pa.types.is_dictionary(values.type):
            values = values.dictionary_decode()
        if isinstance(values.type, pa.BaseExtensionType):
            values = pa.array([None if value is None else str(value) for value in values.to_pylist()])
        values = values.cast(_PLAINER.get(values.type, values.type))
        if values.type == self.plain_type and self._enum is None and self.sql_type != "UUID":
            return values
        if pa.types.is_nested(values.type):
            raise OptionError(Name(option, bare=True), f" must hold lists of items, not of {values.type}.")
        distinct = values.dictionary_encode()
        return self.parse(option, python_values(distinct.dictionary)).take(distinct.indices)


def _lengths(lists: pa.Array) -> Int64s:
    return numbers_of(lists.value_lengths().cast(pa.int64()).fill_null(0), np.int64)


def _lists_of(values: pa.Array, lengths: Int64s) -> pa.Array:
    return pa.LargeListArray.from_arrays(arrow_of(offsets_of(lengths)), values)
