"""Grouping runs by their key, in little memory: a partitioned hash aggregation.

A hash of the key sends each run to one of many partitions on a spool. Each partition is then grouped on its
own. Keys are compared byte for byte, so two keys with the same hash never share a basket.

A record is a header, the key and the codes, in 32-bit units. The header holds the key's length in bytes and,
in its lowest byte, the number of codes. A run of more codes than that takes several records.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duckfi._base.errors import SourceError
from duckfi._base.progress import Progress
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.runs import Bytes, Keys, are_equal, last_word
from duckfi._kernel.streaming.spool import Spool, Spooled
from duckfi._kernel.streaming.store import BlockStore

# With more partitions each is grouped in a faster cache, but is read back in more and smaller pieces.
_PARTITION_BITS = 7
_PARTITIONS = 1 << _PARTITION_BITS
_MOST_CODES = 255
_LONGEST_KEY = (1 << 23) - 1
# Small partitions are grouped together, up to about this many units.
_UNITS_GROUPED_AT_ONCE = 1 << 20


class _Scattered(NamedTuple):
    """The records of one batch. Partition p has those from `bounds[p]` to `bounds[p + 1]`."""

    records: Spooled
    bounds: Int64s


class Partitions:
    """Any thread may add runs."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._batches: list[_Scattered] = []

    def add(self, keys: Keys, rows: Rows) -> None:
        homes, sizes = pooled(rows.height, np.uint8), np.zeros(_PARTITIONS, np.int64)
        if _measure(keys, rows.offsets, homes, sizes) > _LONGEST_KEY:
            raise SourceError("A basket's key is longer than 8 MB. Name another column as the key.")
        bounds = offsets_of(sizes)
        records = pooled(bounds[-1], np.int32)
        _scatter(keys, *rows, homes, bounds.copy(), records)
        self._batches.append(_Scattered(self._spool.put(records), bounds))

    def group_into(self, store: BlockStore) -> None:
        """Add one basket for each distinct key."""
        if not self._batches:
            return
        tasks = spans(np.sum([batch.bounds for batch in self._batches], axis=0), _UNITS_GROUPED_AT_ONCE)
        progress = Progress("Grouping the rows into baskets", len(tasks))

        def work(claimed: Iterator[tuple[int, int]]) -> None:
            for first, stop in claimed:
                store.add(_grouped(self._read(first, stop)))
                progress.advance(1)

        share_out(tasks, work)

    def _read(self, first: int, stop: int) -> Int32s:
        """The records of these partitions, and two spare units."""
        ends = offsets_of(
            np.array([batch.bounds[stop] - batch.bounds[first] for batch in self._batches])
        ).tolist()
        records = pooled(ends[-1] + 2, np.int32)
        for batch, start, end in zip(self._batches, ends, ends[1:], strict=False):
            self._spool.read_into(records[start:end], batch.records, int(batch.bounds[first]))
        return records


def _grouped(records: Int32s) -> Rows:
    # Memory that is never touched costs nothing, so there is room for every unit to be a basket.
    basket_of, firsts, lengths = (np.empty(len(records), dtype) for dtype in (np.int32, np.int64, np.int64))
    position, numbered, baskets, bits = 0, 0, 0, 16
    while position < len(records) - 2:
        buckets = np.zeros(1 << bits, np.int64)
        position, numbered, baskets = _number_baskets(
            records, records.view(np.uint8), position, numbered, baskets, buckets, basket_of, firsts, lengths
        )
        bits += 2
    offsets = offsets_of(lengths[:baskets])
    codes = pooled(offsets[-1], np.int32)
    _gather_codes(records, basket_of[:numbered], offsets.copy(), codes)
    return Rows(offsets, codes)


@subroutine
def _hash(data: Bytes, start: int, length: int) -> int:
    digest = length
    for step in range(0, length, 8):
        digest = (digest ^ last_word(data, start + step, length - step)) * SCRAMBLER
        digest ^= digest >> 32 & 0xFFFFFFFF
    return digest * SCRAMBLER


@lean_kernel
def _measure(keys: Keys, offsets: Int64s, homes: Bytes, sizes: Int64s) -> int:
    """Find each run's partition, and each partition's size in units. Returns the length of the longest key."""
    longest = 0
    for run in range(len(homes)):
        length, codes = keys.stops[run] - keys.starts[run], offsets[run + 1] - offsets[run]
        home = homes[run] = _hash(keys.data, keys.starts[run], length) >> (64 - _PARTITION_BITS) & (
            _PARTITIONS - 1
        )
        record_count = 1 if codes <= _MOST_CODES else (codes + _MOST_CODES - 1) // _MOST_CODES
        sizes[unsigned(home)] += record_count * (1 + (length + 3 >> 2)) + codes
        longest = length if length > longest else longest
    return longest


@lean_kernel
def _scatter(
    keys: Keys, offsets: Int64s, codes: Int32s, homes: Bytes, cursors: Int64s, records: Int32s
) -> None:
    for run in range(len(homes)):
        start, length = keys.starts[run], keys.stops[run] - keys.starts[run]
        at, position, stop = cursors[homes[run]], offsets[run], offsets[run + 1]
        while True:
            count = stop - position if stop - position < _MOST_CODES else _MOST_CODES
            records[unsigned(at)] = length << 8 | count
            at += 1
            for step in range(0, length, 4):
                records[unsigned(at)] = last_word(keys.data, start + step, length - step)
                at += 1
            last = position + count
            while position < last:
                records[unsigned(at)] = codes[unsigned(position)]
                at, position = at + 1, position + 1
            if position == stop:
                break
        cursors[homes[run]] = at


@lean_kernel
def _number_baskets(
    records: Int32s,
    data: Bytes,
    position: int,
    numbered: int,
    baskets: int,
    buckets: Int64s,
    basket_of: Int32s,
    firsts: Int64s,
    lengths: Int64s,
) -> tuple[int, int, int]:
    """Give each record the number of its basket, from `position` on, until the empty hash table is crowded.

    A bucket holds 32 bits of the key's hash and, below them, the basket's number plus one.
    """
    last, known, restored = len(buckets) - 1, baskets, 0
    while position < len(records) - 2 and 3 * baskets <= last:
        at = firsts[restored] if restored < known else position
        length, count = records[unsigned(at)] >> 8, records[unsigned(at)] & _MOST_CODES
        digest = _hash(data, 4 * at + 4, length) >> (32 - _PARTITION_BITS) & 0x7FFFFFFF
        bucket, basket = digest & last, restored if restored < known else baskets
        while buckets[unsigned(bucket)]:
            if buckets[unsigned(bucket)] >> 32 == digest:
                other = (buckets[unsigned(bucket)] & 0xFFFFFFFF) - 1
                first = firsts[unsigned(other)]
                if records[unsigned(first)] >> 8 == length and are_equal(
                    data, 4 * at + 4, 4 * first + 4, length
                ):
                    basket = other
                    break
            bucket = (bucket + 1) & last
        buckets[unsigned(bucket)] = digest << 32 | basket + 1
        if restored < known:
            restored += 1
            continue
        if basket == baskets:
            firsts[basket], lengths[basket] = at, 0
            baskets += 1
        basket_of[unsigned(numbered)] = basket
        lengths[unsigned(basket)] += count
        position, numbered = at + 1 + (length + 3 >> 2) + count, numbered + 1
    return position, numbered, baskets


@lean_kernel
def _gather_codes(records: Int32s, basket_of: Int32s, cursors: Int64s, codes: Int32s) -> None:
    at = 0
    for record in range(len(basket_of)):
        header, basket = records[unsigned(at)], unsigned(basket_of[record])
        at += 1 + ((header >> 8) + 3 >> 2)
        stop, cursor = at + (header & _MOST_CODES), cursors[basket]
        while at < stop:
            codes[unsigned(cursor)] = records[unsigned(at)]
            at, cursor = at + 1, cursor + 1
        cursors[basket] = cursor
