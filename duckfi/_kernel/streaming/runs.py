"""Runs: neighbouring rows of a long table that have the same key, and so belong to one basket."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import (
    Flags,
    Int32s,
    Int64s,
    numbers_of,
    offsets_of,
    pooled,
    text_bytes,
    word_type,
)
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import unsigned, word_at

Bytes = NDArray[np.uint8]


class Keys(NamedTuple):
    """Key i is `data[starts[i]:stops[i]]`. Eight spare bytes follow, so that it can be read a word at a time."""

    data: Bytes
    starts: Int64s
    stops: Int64s

    @classmethod
    def of_words(cls, words: Int64s) -> "Keys":
        starts = np.arange(0, 8 * len(words), 8)
        return cls(np.append(words, 0).view(np.uint8), starts, starts + 8)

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


class Runs(NamedTuple):
    """Run i begins at `first_rows[i]`, and has the codes of row i. Piece p has the runs from `piece_bounds[p]` on."""

    first_rows: Int64s
    rows: Rows
    piece_bounds: Int64s


def find_runs(starts_run: Flags, codes: Int32s, piece_sizes: Int64s) -> Runs:
    """Cut the rows where `starts_run` says, and where a piece begins. Negative codes are left out."""
    piece_starts = offsets_of(piece_sizes)
    starts_run[piece_starts[:-1]] = True
    first_rows = np.flatnonzero(starts_run)
    offsets, kept = np.append(first_rows, len(codes)), pooled(len(codes) + 1, np.int32)
    _drop_absent(codes, pooled(len(codes) + 1, np.int32), offsets, kept)
    return Runs(first_rows, Rows(offsets, kept[: offsets[-1]]), np.searchsorted(first_rows, piece_starts))


def changes_in(values: Int64s | Keys) -> Flags:
    """Whether each value differs from the one before it. The first does."""
    changes = pooled(len(values.starts if isinstance(values, Keys) else values), np.bool_)
    changes[0] = True
    if isinstance(values, Keys):
        _compare_neighbours(values, changes)
    else:
        np.not_equal(values[1:], values[:-1], out=changes[1:])
    return changes


@lean_kernel
def _drop_absent(codes: Int32s, kept_before: Int32s, offsets: Int64s, kept: Int32s) -> None:
    """Each code is written to the next free place, which only a kept one then takes. So there is no branch."""
    size = 0
    for row in range(len(codes)):
        kept_before[row] = size
        code = kept[unsigned(size)] = codes[row]
        size += code >= 0
    kept_before[len(codes)] = size
    for run in range(len(offsets)):
        offsets[run] = kept_before[unsigned(offsets[run])]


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
def _compare_neighbours(keys: Keys, changes: Flags) -> None:
    data, starts, stops = keys
    for row in range(1, len(changes)):
        before, length = unsigned(row - 1), stops[row] - starts[row]
        changes[row] = length != stops[before] - starts[before] or not are_equal(
            data, starts[row], starts[before], length
        )
