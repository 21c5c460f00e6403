"""Dictionary encoding: giving each distinct value a small number, its slot, by the quickest way for its type.

Unlike codes, slots hold for one batch of values only. Texts get theirs in order of first appearance.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from duckfi._base.arrays import (
    Int32s,
    Int64s,
    arrow_of,
    flags_of,
    numbers_of,
    pooled,
    text_bytes,
    word_type,
)
from duckfi._kernel.data.labels import computable
from duckfi._kernel.data.merging import SCRAMBLER
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import prefetch, unsigned, word_at
from duckfi._kernel.runtime.threads import map_tasks

# Below this many values, Arrow's slower hashing is over before a kernel has loaded.
FEWEST_HASHED = 1 << 16
# Texts in one task of a thread: a millisecond or so of work.
_TEXT_SPAN = 1 << 17
# The hash table starts with 2^12 buckets, which fit in the cache, and has four times as many after each growth.
_FIRST_TABLE_BITS, _GROWTH_BITS = 12, 2
# A larger table does not fit in the cache, so each bucket is asked for this many words before it is needed.
_CACHED_TABLE_BITS, _LOOKAHEAD = 14, 16
_TEXT_TYPES = (pa.string(), pa.binary(), pa.large_string(), pa.large_binary())
_EMPTY = -1


class Numbered(NamedTuple):
    """Value i is `dictionary[slots[i]]`. The dictionary is unsorted, and may hold NULL or unused values."""

    slots: Int32s
    dictionary: pa.Array


def number_values(values: pa.Array) -> Numbered:
    if values.null_count == len(values):
        return Numbered(np.zeros(len(values), np.int32), values.slice(0, 1))
    numbered = _number_close_words(values)
    if numbered is None and len(values) >= FEWEST_HASHED:
        numbered = _number_text(values) if values.type in _TEXT_TYPES else _number_scattered_words(values)
    if numbered is None:
        encoded = pc.dictionary_encode(computable(values), null_encoding="encode")
        return Numbered(numbers_of(encoded.indices, np.int32).copy(), encoded.dictionary.cast(values.type))
    slots, dictionary = numbered
    if values.null_count:
        slots[flags_of(values.is_null())] = len(dictionary)
        dictionary = pa.concat_arrays([dictionary, pa.nulls(1, values.type)])
    return Numbered(slots, dictionary)


def _number_close_words(values: pa.Array) -> Numbered | None:
    """Numbers that lie close together need no hashing: a number's slot is its distance from the least."""
    dtype = word_type(values.type)
    if dtype is None:
        return None
    words = numbers_of(values, dtype)
    least, greatest = words.min(keepdims=True), words.max()
    width = int(greatest) - int(least[0]) + 1
    if width > len(values) // 2:
        return None
    # The casts may wrap around, and the differences come out right all the same.
    slots = np.subtract(words, least, out=pooled(len(values), np.int32), dtype=np.int32, casting="unsafe")
    return Numbered(slots, arrow_of(np.arange(width).astype(dtype) + least, values.type))


def _number_scattered_words(values: pa.Array) -> Numbered | None:
    dtype = word_type(values.type)
    if dtype is None:
        return None
    words = pooled(len(values), np.int64)
    words[:] = numbers_of(values, dtype)
    slots, firsts = number_words(words)
    return Numbered(slots, arrow_of(numbers_of(values, dtype)[firsts], values.type))


def _number_text(values: pa.Array) -> Numbered | None:
    """Number texts by their digests, which are hashes of one word. None if two different texts share a digest."""
    offsets, data = text_bytes(values)
    digests, starts = pooled(len(values), np.int64), range(0, len(values), _TEXT_SPAN)
    longest = max(map_tasks(lambda at: _digest(offsets[at:], data, digests[at : at + _TEXT_SPAN]), starts))
    slots, firsts = number_words(digests)
    if longest >= 8 and not all(
        map_tasks(lambda at: _equal_firsts(offsets, data, firsts, slots[: at + _TEXT_SPAN], at), starts)
    ):
        return None
    without_nulls = pa.Array.from_buffers(
        values.type, len(values), [None, *values.buffers()[1:]], 0, values.offset
    )
    return Numbered(slots, without_nulls.take(arrow_of(firsts)))


def number_words(words: Int64s) -> tuple[Int32s, Int64s]:
    """Each word's slot, and where each slot's word first occurs."""
    slots, firsts = pooled(len(words), np.int32), pooled(len(words), np.int64)
    done, distinct, bits = 0, 0, _FIRST_TABLE_BITS
    while done < len(words):
        buckets = pooled(2 << bits, np.int64)
        buckets[:] = _EMPTY
        done, distinct = _assign_slots(words, done, distinct, bits, buckets, slots, firsts)
        bits += _GROWTH_BITS
    return slots, firsts[:distinct]


@subroutine
def _bucket_of(word: int, bits: int) -> int:
    mixed = word * SCRAMBLER
    return ((mixed ^ mixed >> 32) * SCRAMBLER) >> (64 - bits) & (1 << bits) - 1


@lean_kernel
def _assign_slots(
    words: Int64s, done: int, distinct: int, bits: int, buckets: Int64s, slots: Int32s, firsts: Int64s
) -> tuple[int, int]:
    """Enter the words that have a slot into an empty hash table, then number more until it is a third full.

    Returns how many words are done, and how many slots there are.
    """
    last, known = (1 << bits) - 1, distinct
    for step in range(known + len(words) - done):
        index = firsts[step] if step < known else done + step - known
        word = words[unsigned(index)]
        if bits > _CACHED_TABLE_BITS and index + _LOOKAHEAD < len(words):
            prefetch(buckets, 2 * _bucket_of(words[unsigned(index + _LOOKAHEAD)], bits))
        bucket = _bucket_of(word, bits)
        while buckets[unsigned(2 * bucket)] != word and buckets[unsigned(2 * bucket + 1)] != _EMPTY:
            bucket = (bucket + 1) & last
        if buckets[unsigned(2 * bucket + 1)] == _EMPTY:
            if 3 * distinct > last:
                return index, distinct
            buckets[2 * bucket], buckets[2 * bucket + 1] = word, step if step < known else distinct
            if step >= known:
                firsts[distinct] = index
                distinct += 1
        slots[unsigned(index)] = buckets[unsigned(2 * bucket + 1)]
    return len(words), distinct


@lean_kernel
def _digest(offsets: Int64s, data: NDArray[np.uint8], digests: Int64s) -> int:
    """Texts of under 8 bytes fit in their digests, so those cannot collide. Returns the greatest length."""
    longest = 0
    for index in range(len(digests)):
        start, length = offsets[index], offsets[index + 1] - offsets[index]
        digest = length << 56
        longest = length if length > longest else longest
        while length >= 8:
            digest = (digest ^ word_at(data, start)) * SCRAMBLER
            digest ^= digest >> 32 & 0xFFFFFFFF
            start, length = start + 8, length - 8
        digests[index] = digest ^ (word_at(data, start) & ((1 << 8 * length) - 1))
    return longest


@lean_kernel
def _equal_firsts(
    offsets: Int64s, data: NDArray[np.uint8], firsts: Int64s, slots: Int32s, start: int
) -> bool:
    """Whether every value from `start` on is the same as the first of its slot."""
    differences = 0
    for index in range(start, len(slots)):
        first = firsts[slots[index]]
        own, other, length = offsets[index], offsets[first], offsets[index + 1] - offsets[index]
        if offsets[first + 1] - other != length:
            return False
        while length >= 8:
            differences |= word_at(data, own) ^ word_at(data, other)
            own, other, length = own + 8, other + 8, length - 8
        differences |= (word_at(data, own) ^ word_at(data, other)) & ((1 << 8 * length) - 1)
    return differences == 0
