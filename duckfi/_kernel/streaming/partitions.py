"""Grouping runs by their key, in little memory: a partitioned hash aggregation.

A hash of the key sends each run to one of many partitions on a spool. Each partition is then grouped on its
own. Keys are compared byte for byte, so two keys with the same hash never share a basket.

A record is a header, the key and the codes, in 32-bit units. The header holds the key's length in bytes and,
in its lowest byte, the number of codes. A run of more codes than that takes several records. If there are weights,
two more units stand before the header, and hold the run's.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, numbers_of, offsets_of, pooled, spans
from duckfi._base.errors import SourceError
from duckfi._base.progress import Progress
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.data.numbering import number_words
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import prefetch, signed, unsigned, word_at
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.runs import Bytes, Keys, are_equal, last_word
from duckfi._kernel.streaming.spool import Shelves
from duckfi._kernel.streaming.store import BlockStore

# With more partitions each is grouped in a faster cache, but is read back in more and smaller pieces.
_PARTITION_BITS = 8
_PARTITIONS = 1 << _PARTITION_BITS
_MOST_CODES = 255
_LOOKAHEAD = 16
# There are too many partitions for the processor to foresee where each is written next.
_UNITS_AHEAD = 24
_LONGEST_KEY = (1 << 23) - 1
# Small partitions are grouped together, up to about this many units.
_UNITS_GROUPED_AT_ONCE = 1 << 20


class Partitions:
    """Any thread may add runs."""

    def __init__(self, *, has_weights: bool) -> None:
        self._shelves = Shelves(np.int32)
        self._weight_units = 2 if has_weights else 0
        self.has_torn_basket = False

    def add(self, keys: Keys, rows: Rows, weights: Int64s | None) -> None:
        homes, sizes = pooled(rows.height, np.uint8), np.zeros(_PARTITIONS, np.int64)
        if _measure(keys, rows.offsets, self._weight_units, homes, sizes) > _LONGEST_KEY:
            raise SourceError("A basket's key is longer than 8 MB. Name another column as the key.")
        bounds = offsets_of(sizes)
        records = pooled(bounds[-1], np.int32)
        weights = weights if self._weight_units else np.empty(0, np.int64)
        _scatter(keys, *rows, weights, homes, bounds.copy(), records)
        self._shelves.put(records, bounds)

    def group_into(self, store: BlockStore) -> None:
        """Add one basket for each distinct key."""
        if not self._shelves.bounds.size:
            return
        tasks = spans(self._shelves.bounds.sum(axis=0), _UNITS_GROUPED_AT_ONCE)
        progress = Progress("Grouping the rows into baskets", len(tasks))

        def work(claimed: Iterator[tuple[int, int]]) -> None:
            for first, stop in claimed:
                store.add(*self._grouped(self._shelves.read(first, stop, spare=2)[0]))
                progress.advance(1)

        share_out(tasks, work)

    def _grouped(self, records: Int32s) -> tuple[Rows, Int64s | None]:
        """Gather the records into one basket for each key.

        Records are numbered by their keys' hashes, which is quick, and only then compared. Should two different keys
        turn out to share a hash, all are numbered again by the keys themselves.
        """
        data, most_records = records.view(np.uint8), len(records)
        # Memory that is never touched costs nothing.
        positions, digests = pooled(most_records, np.int64), pooled(most_records, np.int64)
        count = _hash_records(records, data, self._weight_units, positions, digests)
        (basket_of, firsts), positions = number_words(digests[:count]), positions[:count]
        lengths = np.zeros(len(firsts), np.int64)
        if not _measure_baskets(records, data, positions, basket_of, positions[firsts], lengths):
            basket_of = _numbered_by_key(records, positions)
            lengths = np.bincount(basket_of, records[positions] & _MOST_CODES).astype(np.int64)
        offsets = offsets_of(lengths)
        rows = Rows(offsets, pooled(offsets[-1], np.int32))
        _gather_codes(records, positions, basket_of, offsets.copy(), rows.codes)
        if not self._weight_units:
            return rows, None
        own, weights = (
            records[positions - 2].astype(np.int64) << 31 | records[positions - 1],
            np.empty_like(lengths),
        )
        weights[basket_of] = own
        if (weights[basket_of] != own).any():
            self.has_torn_basket = True
        return rows, weights


def _numbered_by_key(records: Int32s, positions: Int64s) -> Int32s:
    """Give the records at these positions equal numbers exactly where their keys are equal."""
    starts = 4 * positions + 4
    bounds = np.column_stack([starts, starts + (records[positions] >> 8)]).ravel()
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(records)]
    keys_and_gaps = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, buffers)
    return numbers_of(keys_and_gaps[::2].dictionary_encode().indices, np.int32).copy()


@subroutine
def _hash(data: Bytes, start: int, length: int) -> int:
    digest, stop, multiplier = length, start + length, signed(SCRAMBLER)
    while start < stop:
        digest = (digest ^ last_word(data, start, stop - start)) * multiplier
        digest = (digest ^ digest >> 32 & 0xFFFFFFFF) * multiplier
        digest ^= digest >> 32 & 0xFFFFFFFF
        start += 8
    return digest


@lean_kernel
def _measure(keys: Keys, offsets: Int64s, weight_units: int, homes: Bytes, sizes: Int64s) -> int:
    """Find each run's partition, and each partition's size in units. Returns the length of the longest key."""
    longest = 0
    for run in range(len(homes)):
        length, codes = keys.stops[run] - keys.starts[run], offsets[run + 1] - offsets[run]
        digest = _hash(keys.data, keys.starts[run], length)
        home = homes[run] = digest >> 64 - _PARTITION_BITS & _PARTITIONS - 1
        record_count = 1 if codes <= _MOST_CODES else (codes + _MOST_CODES - 1) // _MOST_CODES
        sizes[unsigned(home)] += record_count * (weight_units + 1 + (length + 3 >> 2)) + codes
        longest = length if length > longest else longest
    return longest


@lean_kernel
def _scatter(
    keys: Keys,
    offsets: Int64s,
    codes: Int32s,
    weights: Int64s,
    homes: Bytes,
    cursors: Int64s,
    records: Int32s,
) -> None:
    for run in range(len(homes)):
        start, length = keys.starts[run], keys.stops[run] - keys.starts[run]
        at, position, stop = cursors[homes[run]], offsets[run], offsets[run + 1]
        prefetch(records, at + _UNITS_AHEAD)
        while True:
            count = stop - position if stop - position < _MOST_CODES else _MOST_CODES
            if len(weights):
                records[unsigned(at)], records[unsigned(at + 1)] = (
                    weights[run] >> 31,
                    weights[run] & (1 << 31) - 1,
                )
                at += 2
            records[unsigned(at)] = length << 8 | count
            at += 1
            step = 0
            while step < length:
                records[unsigned(at)] = word_at(
                    keys.data, start + step
                )  # Bytes past the key are never compared.
                at, step = at + 1, step + 4
            last = position + count
            while position < last:
                records[unsigned(at)] = codes[unsigned(position)]
                at, position = at + 1, position + 1
            if position == stop:
                break
        cursors[homes[run]] = at


@lean_kernel
def _hash_records(records: Int32s, data: Bytes, weight_units: int, positions: Int64s, digests: Int64s) -> int:
    """Find where each record starts and the hash of its key. Returns the number of records."""
    at, count = weight_units, 0
    while at < len(records) - 2:
        header = records[unsigned(at)]
        positions[unsigned(count)], digests[unsigned(count)] = at, _hash(data, 4 * at + 4, header >> 8)
        at, count = at + weight_units + 1 + ((header >> 8) + 3 >> 2) + (header & _MOST_CODES), count + 1
    return count


@lean_kernel
def _measure_baskets(
    records: Int32s,
    data: Bytes,
    positions: Int64s,
    basket_of: Int32s,
    first_positions: Int64s,
    lengths: Int64s,
) -> bool:
    """Count each basket's codes. True if every record has the same key as the first of its basket."""
    for record in range(len(basket_of)):
        if record + _LOOKAHEAD < len(basket_of):
            prefetch(records, first_positions[unsigned(basket_of[unsigned(record + _LOOKAHEAD)])])
        at, basket = positions[record], unsigned(basket_of[record])
        header, first = records[unsigned(at)], first_positions[basket]
        if records[unsigned(first)] >> 8 != header >> 8 or not are_equal(
            data, 4 * at + 4, 4 * first + 4, header >> 8
        ):
            return False
        lengths[basket] += header & _MOST_CODES
    return True


@lean_kernel
def _gather_codes(
    records: Int32s, positions: Int64s, basket_of: Int32s, cursors: Int64s, codes: Int32s
) -> None:
    for record in range(len(basket_of)):
        at = positions[record]
        header, basket = records[unsigned(at)], unsigned(basket_of[record])
        at += 1 + ((header >> 8) + 3 >> 2)
        stop, cursor = at + (header & _MOST_CODES), cursors[basket]
        while at < stop:
            codes[unsigned(cursor)] = records[unsigned(at)]
            at, cursor = at + 1, cursor + 1
        cursors[basket] = cursor
