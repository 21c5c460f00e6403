"""Grouping runs by their key, in little memory: a partitioned hash aggregation.

A 64-bit hash of the key, its digest, sends each run to one of many partitions on a spool. Each partition is then
grouped on its own. Different words have different digests. Keys of bytes may share one, so they are also compared.

A run's record has these parts, in 32-bit units:

    weight    2 units, if there are weights
    digest    2 units
    key       its length and then its bytes, unless it is a word
    codes     at least one; the last has its sign bit set
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, numbers_of, offsets_of, pooled, read_only, spans
from duckfi._base.errors import SourceError
from duckfi._base.progress import Progress
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.data.numbering import number_words
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.data.sorting import HIGHEST_CODE
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import prefetch, signed, unsigned, word_at
from duckfi._kernel.runtime.threads import share_out
from duckfi._kernel.streaming.runs import Bytes, Keys, are_equal, last_word
from duckfi._kernel.streaming.spool import Shelves
from duckfi._kernel.streaming.store import BlockStore

# With more partitions each is grouped in a faster cache, but is read back in more and smaller pieces.
_PARTITION_BITS = 8
_PARTITIONS = 1 << _PARTITION_BITS
_LOOKAHEAD = 16
# There are too many partitions for the processor to foresee where each is written next.
_UNITS_AHEAD = 24
_LONGEST_KEY = (1 << 23) - 1
# Small partitions are grouped together, up to about this many units.
_UNITS_GROUPED_AT_ONCE = 1 << 20
# The last and only code of a run that has none. It is HIGHEST_CODE, which no item has, with the sign bit.
_NO_CODE = -1
_NO_WORDS = np.empty(0, np.int64)
_NO_BYTES = Keys(np.empty(0, np.uint8), _NO_WORDS, _NO_WORDS)


class Partitions:
    """Any thread may add runs. Either all their keys are words, or all are bytes."""

    def __init__(self, *, has_weights: bool, has_bytes: bool) -> None:
        self._shelves = Shelves(np.int32)
        self._weight_units, self._has_bytes = 2 if has_weights else 0, has_bytes
        self.has_torn_basket = False

    def add(self, keys: Int64s | Keys, rows: Rows, weights: Int64s | None) -> None:
        digests, sizes = pooled(rows.height, np.int64), np.zeros(_PARTITIONS, np.int64)
        if isinstance(keys, Keys):
            if _digest_bytes(keys, digests, sizes) > _LONGEST_KEY:
                raise SourceError("A basket's key is longer than 8 MB. Name another column as the key.")
        else:
            _digest_words(read_only(keys), digests)
            keys = _NO_BYTES
        _measure(digests, rows.offsets, self._weight_units + 2, sizes)
        bounds = offsets_of(sizes)
        records = pooled(bounds[-1], np.int32)
        _scatter(digests, keys, *rows, weights if self._weight_units else _NO_WORDS, bounds.copy(), records)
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

        Records are numbered by their digests, which is quick. Should two different keys turn out to share a digest,
        all are numbered again by the keys themselves.
        """
        data, most_records = records.view(np.uint8), len(records) // 3
        # A record's position is that of the unit after its digest. Memory that is never touched costs nothing.
        positions, digests, sizes = (pooled(most_records, np.int64) for _ in range(3))
        count = _find_records(records, data, self._weight_units, self._has_bytes, positions, digests, sizes)
        (basket_of, firsts), positions = number_words(digests[:count]), positions[:count]
        if self._has_bytes and not _keys_agree(records, data, positions, basket_of, positions[firsts]):
            basket_of = _numbered_by_key(records, positions)
        lengths = np.zeros(basket_of.max(initial=-1) + 1, np.int64)
        _add_sizes(basket_of, sizes, lengths)
        offsets = offsets_of(lengths)
        rows = Rows(offsets, pooled(offsets[-1], np.int32))
        _gather_codes(records, self._has_bytes, positions, sizes, basket_of, offsets.copy(), rows.codes)
        if not self._weight_units:
            return rows, None
        own = records[positions - 4].astype(np.int64) << 32 | records[positions - 3].view(np.uint32)
        weights = np.empty_like(lengths)
        weights[basket_of] = own
        if (weights[basket_of] != own).any():
            self.has_torn_basket = True
        return rows, weights


def _numbered_by_key(records: Int32s, positions: Int64s) -> Int32s:
    """Give the records at these positions equal numbers exactly where their keys are equal."""
    starts = 4 * positions + 4
    bounds = np.column_stack([starts, starts + records[positions]]).ravel()
    buffers = [None, pa.py_buffer(bounds), pa.py_buffer(records)]
    keys_and_gaps = pa.Array.from_buffers(pa.large_binary(), len(bounds) - 1, buffers)
    return numbers_of(keys_and_gaps[::2].dictionary_encode().indices, np.int32).copy()


@subroutine
def _mixed(word: int) -> int:
    """Each step can be undone, since the multiplier is odd. So different words stay different."""
    word *= signed(SCRAMBLER)
    word = (word ^ word >> 32 & 0xFFFFFFFF) * signed(SCRAMBLER)
    return word ^ word >> 32 & 0xFFFFFFFF


@subroutine
def _partition_of(digest: int) -> int:
    return unsigned(digest >> 64 - _PARTITION_BITS & _PARTITIONS - 1)


@subroutine
def _key_units(length: int) -> int:
    return 1 + (length + 3 >> 2)


@lean_kernel
def _digest_words(words: Int64s, digests: Int64s) -> None:
    for run in range(len(digests)):
        digests[run] = _mixed(words[run])


@lean_kernel
def _digest_bytes(keys: Keys, digests: Int64s, sizes: Int64s) -> int:
    """Also add the keys' units to their partitions' sizes. Returns the length of the longest key."""
    longest = 0
    for run in range(len(digests)):
        start, stop = keys.starts[run], keys.stops[run]
        digest = length = stop - start
        while start < stop:
            digest, start = _mixed(digest ^ last_word(keys.data, start, stop - start)), start + 8
        digests[run], longest = digest, length if length > longest else longest
        sizes[_partition_of(digest)] += _key_units(length)
    return longest


@lean_kernel
def _measure(digests: Int64s, offsets: Int64s, fixed_units: int, sizes: Int64s) -> None:
    """Add the rest of each record to its partition's size."""
    for run in range(len(digests)):
        codes = offsets[run + 1] - offsets[run]
        sizes[_partition_of(digests[run])] += fixed_units + codes + (codes == 0)


@lean_kernel
def _scatter(
    digests: Int64s,
    keys: Keys,
    offsets: Int64s,
    codes: Int32s,
    weights: Int64s,
    cursors: Int64s,
    records: Int32s,
) -> None:
    for run in range(len(digests)):
        digest, position, stop = digests[run], offsets[run], offsets[run + 1]
        at, code = cursors[_partition_of(digest)], signed(_NO_CODE)
        prefetch(records, at + _UNITS_AHEAD)
        if len(weights):
            records[unsigned(at)], records[unsigned(at + 1)] = weights[run] >> 32, weights[run]
            at += 2
        records[unsigned(at)], records[unsigned(at + 1)] = digest, digest >> 32
        at += 2
        if len(keys.starts):
            start, length = keys.starts[run], keys.stops[run] - keys.starts[run]
            records[unsigned(at)], at, step = length, at + 1, 0
            while step < length:  # Bytes past the key are never compared.
                records[unsigned(at)] = word_at(keys.data, start + step)
                at, step = at + 1, step + 4
        if position < stop:
            code = codes[unsigned(stop - 1)] | ~HIGHEST_CODE
        while position < stop - 1:
            records[unsigned(at)] = codes[unsigned(position)]
            at, position = at + 1, position + 1
        records[unsigned(at)], cursors[_partition_of(digest)] = code, at + 1


@lean_kernel
def _find_records(
    records: Int32s,
    data: Bytes,
    weight_units: int,
    has_bytes: bool,
    positions: Int64s,
    digests: Int64s,
    sizes: Int64s,
) -> int:
    """Find each record's position, digest and number of codes. Returns the number of records."""
    at = count = 0
    while at < len(records) - 2:
        at += weight_units + 2
        positions[unsigned(count)], digests[unsigned(count)] = at, word_at(data, 4 * at - 8)
        if has_bytes:
            at += _key_units(signed(records[unsigned(at)]))
        first = at
        while records[unsigned(at)] >= 0:
            at += 1
        sizes[unsigned(count)] = at - first + (records[unsigned(at)] != _NO_CODE)
        at, count = at + 1, count + 1
    return count


@lean_kernel
def _keys_agree(
    records: Int32s, data: Bytes, positions: Int64s, basket_of: Int32s, first_positions: Int64s
) -> bool:
    """Whether every record has the same key as the first of its basket."""
    for record in range(len(basket_of)):
        if record + _LOOKAHEAD < len(basket_of):
            prefetch(records, first_positions[unsigned(basket_of[unsigned(record + _LOOKAHEAD)])])
        at, first = positions[record], first_positions[unsigned(basket_of[record])]
        length = signed(records[unsigned(at)])
        if records[unsigned(first)] != length or not are_equal(data, 4 * at + 4, 4 * first + 4, length):
            return False
    return True


@lean_kernel
def _add_sizes(basket_of: Int32s, sizes: Int64s, lengths: Int64s) -> None:
    for record in range(len(basket_of)):
        lengths[unsigned(basket_of[record])] += sizes[record]


@lean_kernel
def _gather_codes(
    records: Int32s,
    has_bytes: bool,
    positions: Int64s,
    sizes: Int64s,
    basket_of: Int32s,
    cursors: Int64s,
    codes: Int32s,
) -> None:
    for record in range(len(basket_of)):
        at, basket = positions[record], unsigned(basket_of[record])
        if has_bytes:
            at += _key_units(signed(records[unsigned(at)]))
        stop, cursor = at + sizes[record], cursors[basket]
        while at < stop:
            codes[unsigned(cursor)] = records[unsigned(at)] & HIGHEST_CODE
            at, cursor = at + 1, cursor + 1
        cursors[basket] = cursor
