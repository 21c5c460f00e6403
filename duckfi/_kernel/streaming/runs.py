"""Runs: neighbouring rows of a long table that have the same key, and so belong to one basket."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import (
    Flags,
    Int32s,
    Int64s,
    numbers_of,
    offsets_of,
    pooled,
    read_only,
    text_bytes,
    word_type,
)
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import byte_swapped, unsigned, word_at

Bytes = NDArray[np.uint8]


class Keys(NamedTuple):
    """Key i is `data[starts[i]:stops[i]]`. Eight spare bytes follow, so that it can be read a word at a time."""

    data: Bytes
    starts: Int64s
    stops: Int64s

    @classmethod
    def of_bytes(cls, values: pa.Array) -> "Keys":
        offsets, data = text_bytes(values)
        return cls(data, offsets[:-1], offsets[1:])

    def take(self, rows: Int64s) -> "Keys":
        """The keys of these ascending rows."""
        return self if len(rows) == len(self.starts) else Keys(self.data, self.starts[rows], self.stops[rows])


def words_of(keys: pa.Array) -> Int64s | None:
    """Keys that are whole numbers, dates or times, as 64-bit integers. None for other keys."""
    dtype = word_type(keys.type)
    return None if dtype is None else numbers_of(keys, dtype).astype(np.int64, copy=False)


class KeyPacker(NamedTuple):
    """Packs into a word each key that is the prefix and at most 8 more bytes, as serial numbers are.

    Different keys get different words. Keys of one length, or numbers without leading zeros, keep their order.

    >>> keys = Keys.of_bytes(pa.array(["ORD-0000000A", "ORD-B", "RET-0000000A"]))
    >>> words, fits = KeyPacker.for_keys(keys).packed(keys)
    >>> [word.to_bytes(8).lstrip(b"\\0") for word in words[fits].tolist()]
    [b'0000000A', b'B']
    """

    prefix: Bytes
    """Eight spare bytes follow it."""

    @classmethod
    def for_keys(cls, keys: Keys) -> "KeyPacker":
        """Choose the prefix that the longest of these keys needs."""
        longest = np.argmax(keys.stops - keys.starts)
        start, stop = keys.starts[longest], keys.stops[longest]
        return cls(keys.data[start : max(stop, start + 8)].copy())

    def packed(self, keys: Keys) -> tuple[Int64s, Flags]:
        """Return each key's word, and whether it has one."""
        words, fits = pooled(len(keys.starts), np.int64), pooled(len(keys.starts), np.bool_)
        _pack(keys, self.prefix, words, fits)
        return words, fits


class Runs(NamedTuple):
    """Run i begins at `first_rows[i]`, and has the codes of row i. Piece p has the runs from `piece_bounds[p]` on."""

    first_rows: Int64s
    rows: Rows
    piece_bounds: Int64s


def find_runs(keys: Int64s | Keys, codes: Int32s, piece_sizes: Int64s) -> Runs:
    """Cut the rows where the key changes, and where a piece begins. Negative codes are left out."""
    if isinstance(keys, Keys):
        words = pooled(len(codes), np.int64)
        _number_runs(keys, words)
    else:
        words = keys
    first_rows, offsets = pooled(len(codes) + 1, np.int64), pooled(len(codes) + 1, np.int64)
    kept, piece_bounds = pooled(len(codes) + 1, np.int32), offsets_of(piece_sizes)
    _find_runs(read_only(words), codes, piece_bounds, first_rows, offsets, kept)
    runs = piece_bounds[-1]
    return Runs(first_rows[:runs], Rows(offsets[: runs + 1], kept[: offsets[runs]]), piece_bounds)


@lean_kernel
def _find_runs(
    words: Int64s, codes: Int32s, piece_bounds: Int64s, first_rows: Int64s, offsets: Int64s, kept: Int32s
) -> None:
    """Turns `piece_bounds` from rows into runs. No piece is empty.

    Each row is written to the next free place, which only a new key or a kept code then takes. So there is no
    branch to mispredict.
    """
    runs = size = start = 0
    for piece in range(1, len(piece_bounds)):
        previous = ~words[start]
        for row in range(start, piece_bounds[piece]):
            word, code = words[unsigned(row)], codes[unsigned(row)]
            first_rows[unsigned(runs)], offsets[unsigned(runs)], kept[unsigned(size)] = row, size, code
            runs, size, previous = runs + (word != previous), size + (code >= 0), word
        start, piece_bounds[piece] = piece_bounds[piece], runs
    offsets[runs] = size


@subroutine
def last_word(data: Bytes, start: int, length: int) -> int:
    """The 0 to 8 bytes from `start` as an integer."""
    return word_at(data, start) & (-1 if length >= 8 else (1 << 8 * length) - 1)


@subroutine
def are_equal(data: Bytes, own: int, other: int, length: int) -> bool:
    differences = 0
    while length > 0:
        differences |= last_word(data, own, length) ^ last_word(data, other, length)
        own, other, length = own + 8, other + 8, length - 8
    return differences == 0


@lean_kernel
def _pack(keys: Keys, prefix: Bytes, words: Int64s, fits: Flags) -> None:
    (data, starts, stops), skipped = keys, len(prefix) - 8
    for row in range(len(words)):
        start, rest = starts[row], stops[row] - starts[row] - skipped
        words[row], fits[row] = 0, False
        if 0 < rest <= 8:
            differences = 0
            for at in range(0, skipped, 8):
                differences |= last_word(data, start + at, skipped - at) ^ last_word(prefix, at, skipped - at)
            word = word_at(data, start + skipped)
            # A zero byte in front would be lost, and the key taken for a shorter one.
            words[row], fits[row] = (
                byte_swapped(word << 64 - 8 * rest),
                (differences == 0) & (word & 255 != 0),
            )


@lean_kernel
def _number_runs(keys: Keys, numbers: Int64s) -> None:
    """Give neighbouring rows the same number exactly where their keys are equal."""
    data, starts, stops = keys
    number = numbers[0] = 0
    for row in range(1, len(numbers)):
        before, length = unsigned(row - 1), stops[row] - starts[row]
        if length != stops[before] - starts[before] or not are_equal(
            data, starts[row], starts[before], length
        ):
            number += 1
        numbers[row] = number
