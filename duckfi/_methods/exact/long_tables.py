"""Reading all the baskets of a large long table, without building a list of labels for each.

DuckDB first counts the rows of each item. That shows which items are too rare to matter, however the table
drifts, and whether any two items share a hash. If none do, only each row's key and hash leave the database.
"""

import numpy as np
import pyarrow as pa

from duckfi._engines import Miner
from duckfi._kernel.data.labels import ABSENT, codes_in, sorted_labels
from duckfi._kernel.data.numbering import number_values
from duckfi._kernel.runtime.arrays import Flags, Int32s, Int64s, arrow_of, numbers_of, whole
from duckfi._kernel.runtime.threads import BackgroundTasks, usable_cpus
from duckfi._kernel.streaming.grouping import Grouper
from duckfi._kernel.streaming.hashed_items import HashedItems
from duckfi._kernel.streaming.store import SpooledBaskets
from duckfi._methods.exact.needs import Needs
from duckfi._sources.base import Source
from duckfi._sources.long_rows import ItemCensus, LongRows, RowsSeen

# DuckDB groups a smaller table in less time than it takes to load the compiled code for this.
FEWEST_ROWS = 1 << 19
# Where no support is given, as for the top k, the first reading keeps this many of the commonest items.
MOST_ITEMS_ON_A_GUESS = 65_535
# Keeping more items than this only for the sake of a note would cost too much.
MOST_ITEMS_FOR_A_GLIMPSE = 1 << 18
# DuckDB hands its rows over on one thread, which keeps no more than a few others busy.
_MOST_THREADS = 4
# The second keeps the items that the first showed to be needed.
_MOST_READINGS = 2


def read(source: Source, needs: Needs) -> Miner | None:
    """Read a long table into a store of baskets, and return its miner. None if it is better read as lists."""
    if (rows := _many_rows(source)) is None:
        return None
    census = rows.census()
    is_kept = _first_choice(census, needs)
    for _ in range(_MOST_READINGS):
        if (baskets := _Reading(census, is_kept).baskets(rows)) is None:
            break
        if needs.glimpse is not None and is_kept.all():
            needs.glimpse.offer(baskets)
        miner = needs.miner_of(baskets)
        needed = needs.missed_count(miner, int(census.rows[~is_kept].max(initial=0)))
        if needed is None:
            return miner
        is_kept = census.rows >= needed
    return None  # The source has changed since the census. A reading as lists needs none.


def read_whole(source: Source) -> SpooledBaskets | None:
    """The same with all the items."""
    if (rows := _many_rows(source)) is None:
        return None
    census = rows.census()
    return _Reading(census, np.ones(len(census.rows), np.bool_)).baskets(rows)


def _many_rows(source: Source) -> LongRows | None:
    rows = source.long_rows()
    return None if rows is None or source.row_count < FEWEST_ROWS else rows


def _first_choice(census: ItemCensus, needs: Needs) -> Flags:
    if needs.glimpse is not None and len(census.rows) <= MOST_ITEMS_FOR_A_GLIMPSE:
        return np.ones(len(census.rows), np.bool_)
    if needs.items is not None:
        chunks = (codes_in(needs.items, chunk.cast(needs.items.type)) for chunk in census.items.chunks)
        return np.concatenate([np.empty(0, np.int32), *chunks]) != ABSENT
    if needs.min_support:
        # Unless baskets repeat their items a lot, there are more baskets than any one item has rows.
        is_item = ~np.asarray(census.items.is_null(nan_is_null=True))
        return census.rows >= needs.min_support * census.rows[is_item].max(initial=0) / 2
    is_kept = np.zeros(len(census.rows), np.bool_)
    is_kept[np.argsort(-census.rows)[:MOST_ITEMS_ON_A_GUESS]] = True
    return is_kept


class _Reading:
    """One pass over the rows, which turns the kept items into codes and the keys into baskets."""

    def __init__(self, census: ItemCensus, is_kept: Flags) -> None:
        kept = np.flatnonzero(is_kept)
        self._labels, codes = sorted_labels(whole(census.items.take(arrow_of(kept))))
        in_code_order = np.empty(len(self._labels), np.int64)
        in_code_order[codes[codes != ABSENT]] = kept[codes != ABSENT]
        self._census, self._rows_of_code = census, census.rows[in_code_order]
        self._hashed_items = None if census.has_collisions else HashedItems(census.hashes[in_code_order])
        self._grouper = Grouper()
        self._seen: list[RowsSeen] = []

    def baskets(self, rows: LongRows) -> SpooledBaskets | None:
        """None if these are not the rows that the census counted."""
        tasks = BackgroundTasks(min(usable_cpus(), _MOST_THREADS))
        rows.read_rows(
            lambda batch: tasks.start(lambda: self._add(batch)), with_items=self._hashed_items is None
        )
        tasks.wait()
        if not self._census.is_of(self._seen):
            return None
        return SpooledBaskets(self._labels, self._rows_of_code, self._grouper.finish())

    def _add(self, batch: pa.Table) -> None:
        hashes = numbers_of(whole(batch["hash"]), np.int64)
        self._seen.append(RowsSeen.of(hashes))
        piece_sizes = np.array([len(chunk) for chunk in batch["key"].chunks if len(chunk)], np.int64)
        self._grouper.add(whole(batch["key"]), self._codes(batch, hashes), piece_sizes)

    def _codes(self, batch: pa.Table, hashes: Int64s) -> Int32s:
        if self._hashed_items is not None:
            return self._hashed_items.codes_of(hashes)
        slots, dictionary = number_values(whole(batch["item"]))
        return codes_in(self._labels, dictionary.cast(self._labels.type))[slots]
