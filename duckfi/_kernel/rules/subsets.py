"""Finding an itemset's row from its signature, the sum of its items' random keys (a form of Zobrist hashing).

Removing an item from a signature is one subtraction. The keys are drawn again until no two itemsets of
the table share a signature, so a subset that is in the table is always found at its own row.
"""

import itertools
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Flags, Int32s, Int64s, pooled, spans
from duckfi._base.progress import observer
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.rows import SPAN_SIZE
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned

NOT_FOUND = -1
LACKS_SUBSET = "The table lacks a subset of one of its itemsets."
_SCRAMBLER = np.uint64(0x9E3779B97F4A7C15)
# Multiplying and shifting this often makes consecutive numbers look unrelated.
_MIXING_ROUNDS = 3


class SubsetIndex(NamedTuple):
    keys: Int64s  # of each code
    signatures: Int64s  # of each row
    buckets: Int64s  # rows, or NOT_FOUND


def index_subsets(table: Itemsets) -> SubsetIndex:
    signatures, buckets = pooled(len(table), np.int64), pooled(2 << len(table).bit_length(), np.int64)
    attempts = itertools.count()
    while True:
        buckets[:] = NOT_FOUND
        index = SubsetIndex(_random_keys(len(table.labels), next(attempts)), signatures, buckets)
        for start, stop in spans(table.offsets, SPAN_SIZE):
            observer().checkpoint()
            if not _insert(index, table.offsets, table.codes, start, stop):
                break
        else:
            return index


def condensed(table: Itemsets, kind: str) -> Flags:
    """Find the "closed" or the "maximal" itemsets of a table that holds every subset of its itemsets."""
    index, is_kept = index_subsets(table), np.ones(len(table), np.bool_)
    for start, stop in spans(table.offsets, SPAN_SIZE):
        observer().checkpoint()
        _drop_subsets(index, table.offsets, table.codes, table.counts, kind == "closed", start, stop, is_kept)
    return is_kept


def _random_keys(size: int, attempt: int) -> Int64s:
    keys = np.arange(1 + attempt * size, 1 + (attempt + 1) * size, dtype=np.uint64)
    for _ in range(_MIXING_ROUNDS):
        keys *= _SCRAMBLER
        keys ^= keys >> np.uint64(29)
    return keys.view(np.int64)


@subroutine
def bucket_of(index: SubsetIndex, signature: int) -> int:
    """The bucket that holds the row of this signature, or else the empty one where it would go."""
    last = len(index.buckets) - 1
    bucket = signature & last
    while True:
        row = index.buckets[unsigned(bucket)]
        if row == NOT_FOUND or index.signatures[unsigned(row)] == signature:
            return bucket
        bucket = (bucket + 1) & last


@lean_kernel
def _insert(index: SubsetIndex, offsets: Int64s, codes: Int32s, start: int, stop: int) -> bool:
    """Enter the itemsets in the hash table.

    Returns False if two different itemsets share a signature. If an itemset repeats, its first row is entered.
    """
    for row in range(start, stop):
        length, signature = offsets[row + 1] - offsets[row], signed(0)
        for position in range(offsets[row], offsets[row + 1]):
            signature += index.keys[codes[position]]
        index.signatures[row] = signature
        bucket = bucket_of(index, signature)
        rival = index.buckets[bucket]
        if rival == NOT_FOUND:
            index.buckets[bucket] = row
            continue
        if offsets[rival + 1] - offsets[rival] != length:
            return False
        for step in range(length):
            if codes[offsets[rival] + step] != codes[offsets[row] + step]:
                return False
    return True


@lean_kernel
def _drop_subsets(
    index: SubsetIndex,
    offsets: Int64s,
    codes: Int32s,
    counts: Int64s,
    only_of_equal_count: bool,
    start: int,
    stop: int,
    is_kept: Flags,
) -> None:
    for row in range(start, stop):
        for position in range(offsets[row], offsets[row + 1]):
            subset = index.buckets[bucket_of(index, index.signatures[row] - index.keys[codes[position]])]
            is_kept[subset] &= only_of_equal_count and counts[subset] != counts[row]
