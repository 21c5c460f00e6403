"""Reading all the baskets of all the parts in one scan.

Every item is kept, because one that is rare in the whole may be frequent in a part.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from duckfi._kernel.data.baskets import encode
from duckfi._kernel.data.labels import ABSENT, sorted_labels
from duckfi._kernel.runtime.arrays import Int32s, Int64s, Lists, chunked, list_offsets, numbers_of, whole
from duckfi._kernel.runtime.threads import BackgroundTasks, usable_cpus
from duckfi._kernel.streaming.grouping import Grouper
from duckfi._kernel.streaming.hashed_items import HashedItems
from duckfi._kernel.streaming.parts import Batch, Marking, PartStore
from duckfi._sources.long_rows import LongRows, RowsSeen
from duckfi._sources.parts.base import Parts, keys_in

# Lists are numbered and sorted into their parts about this many items at a time.
BATCH_ITEMS = 1 << 21
_MOST_THREADS = 4


class Read(NamedTuple):
    store: PartStore
    labels: pa.Array
    undivided_size: int | None = None
    """How many baskets there were before they were divided, if the reading shows that."""


def from_long_rows(rows: LongRows, parts: Parts) -> Read | None:
    """As `_methods/exact/long_tables.py` reads a whole table. None if the table is better read as lists."""
    census = rows.census()
    labels, codes = sorted_labels(whole(census.items))
    marking = Marking(len(parts), len(labels))
    if census.has_collisions or not marking.fits:
        return None
    hashes = np.empty(len(labels), np.int64)
    hashes[codes[codes != ABSENT]] = census.hashes[codes != ABSENT]
    hashed_items, grouper, seen = HashedItems(hashes), Grouper(), list[RowsSeen]()

    def add(batch: pa.Table) -> None:
        hashes = numbers_of(whole(batch["hash"]), np.int64)
        seen.append(RowsSeen.of(hashes))
        marked = marking.marked(parts.places_of(keys_in(batch)), hashed_items.codes_of(hashes))
        piece_sizes = np.array([len(chunk) for chunk in batch["key"].chunks if len(chunk)], np.int64)
        grouper.add(whole(batch["key"]), marked, piece_sizes)

    tasks = BackgroundTasks(min(usable_cpus(), _MOST_THREADS))
    rows.read_rows(lambda batch: tasks.start(lambda: add(batch)), with_items=False)
    tasks.wait()
    if not census.is_of(seen) or census.rows.sum() != parts.census.rows.sum():
        return None
    store, undivided = PartStore(), grouper.finish()
    store.add_marked(undivided, marking)
    return Read(store, labels, undivided.size)


class ListReading:
    """Each batch is numbered by a dictionary of its own, and the dictionaries are merged at the end."""

    def __init__(self, label_type: pa.DataType) -> None:
        self._label_type, self._store = label_type, PartStore()
        self._waiting: list[tuple[Lists, Int64s | None, Int32s]] = []
        self._waiting_items = 0
        self._numbered: list[tuple[Batch, pa.Array]] = []
        self._tasks = BackgroundTasks(1)

    def add(self, lists: Lists, weights: Int64s | None, places: Int32s) -> None:
        """`places` gives each basket's part."""
        self._waiting.append((lists, weights, places))
        ends = (list_offsets(chunk)[[0, -1]] for chunk in chunked([lists]).chunks)
        self._waiting_items += len(lists) + sum(int(last - first) for first, last in ends)
        if self._waiting_items >= BATCH_ITEMS:
            self._flush()

    def finish(self) -> Read:
        self._flush()
        self._tasks.wait()
        dictionaries = [own for _, own in self._numbered] or [pa.nulls(0, self._label_type)]
        labels, codes = sorted_labels(whole(pa.chunked_array(dictionaries)))
        for batch, own in self._numbered:
            batch.table, codes = codes[: len(own)], codes[len(own) :]
        return Read(self._store, labels)

    def _flush(self) -> None:
        waiting, self._waiting, self._waiting_items = self._waiting, [], 0
        if waiting:
            self._tasks.start(lambda: self._store_batch(*zip(*waiting, strict=True)))

    def _store_batch(
        self, lists: tuple[Lists, ...], weights: tuple[Int64s, ...], places: tuple[Int32s, ...]
    ) -> None:
        labels, rows = encode(chunked(list(lists)))
        joined_weights = None if weights[0] is None else np.concatenate(weights)
        self._numbered.append((self._store.add(rows, joined_weights, np.concatenate(places)), labels))
