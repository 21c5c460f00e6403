"""The census of a long table: each item, its hash, its number of rows, and what those rows say of it."""

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, arrow_of, numbers_of, whole
from duckfi._base.lazy import cached_property
from duckfi._duckdb.items import ItemCodec
from duckfi._kernel.data.labels import ABSENT, codes_in, sorted_labels
from duckfi._kernel.data.numbering import number_values


class Census:
    """The rows of `sql/baskets/census.sql`. One of them may be for NULL, which is no item."""

    def __init__(self, counted: pa.Table, codec: ItemCodec) -> None:
        self._counted, self.items = counted, plain_items(counted["item"], codec)
        self.hashes, self.rows = words_in(counted, "hash"), words_in(counted, "row_count")
        self.has_weights = "weight" in counted.column_names
        self.counts = words_in(counted, "weight") if self.has_weights else self.rows

    @cached_property
    def has_distinct_hashes(self) -> bool:
        return len(np.unique(self.hashes)) == len(self.hashes)

    def places_of(self, labels: pa.Array) -> Int64s:
        """The row of each of these items, or ABSENT."""
        known, places = self._sorted
        return places[codes_in(known, labels.cast(known.type))]

    def commonest(self, option: str, labels: pa.Array | None = None) -> pa.Array:
        """The name or category, by its option, of these items or else of all. It is text, or NULL if there is none."""
        places = self._sorted[1][:-1] if labels is None else self.places_of(labels)
        texts = whole(self._counted[option].cast(pa.large_string()))
        return pa.concat_arrays([texts, pa.nulls(1, texts.type)]).take(arrow_of(places % (len(texts) + 1)))

    @cached_property
    def _sorted(self) -> tuple[pa.Array, Int64s]:
        """The items in order, and the row of each. ABSENT follows the rows."""
        labels, codes = sorted_labels(whole(self.items))
        places = np.full(len(labels) + 1, ABSENT)
        places[codes[codes != ABSENT]] = np.flatnonzero(codes != ABSENT)
        return labels, places


def words_in(table: pa.Table, name: str) -> Int64s:
    return numbers_of(whole(table[name]), np.int64)


def plain_items(items: pa.ChunkedArray, codec: ItemCodec) -> pa.ChunkedArray:
    return pa.chunked_array(map(codec.plain_items, items.chunks), codec.plain_type)


def codes_of_many(labels: pa.Array, items: pa.Array) -> Int32s:
    """Like `codes_in`, but quicker for a batch of rows, whose items repeat."""
    slots, dictionary = number_values(items)
    return codes_in(labels, dictionary.cast(labels.type))[slots]
