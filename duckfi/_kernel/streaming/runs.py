"""Runs: neighbouring rows of a long table that have the same key, and so belong to one basket."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.arrays import Int32s, Int64s, numbers_of, offsets_of, pooled, read_only, word_type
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
        is_large = values.type in (pa.large_binary(), pa.large_string())
        offsets = np.frombuffer(values.buffers()[1], np.int64 if is_large else np.int32)
        offsets = offsets[values.offset : values.offset + len(values) + 1]
        data = pooled(offsets[-1] - offsets[0] + 8, np.uint8)
        data[:-8] = np.frombuffer(values.buffers()[2] or b"", np.uint8)[offsets[0] : offsets[-1]]
        bounds = np.subtract(offsets, offsets[0], out=pooled(len(offsets), np.int64))
        return cls(data, bounds[:-1], bounds[1:])


def words_of(keys: pa.Array) -> Int64s | None:
    """Keys that are whole numbers, dates or times, as 64-bit integers. None for other keys."""
    dtype = word_type(keys.type)
    return None if dtype is None else numbers_of(keys, dtype).astype(np.int64, copy=False)


class Runs(NamedTuple):
    """Run i has the key `words[i]` and the codes of row i. Piece p has the runs from `piece_bounds[p]` on."""

    words: Int64s
    rows: Rows
    piece_bounds: Int64s
    pieces_ascend: bool


def runs_of_words(words: Int64s, codes: Int32s, piece_sizes: Int64s) -> Runs:
    """Negative codes are left out. No piece is empty, and a run ends where its piece does."""
    run_words, offsets = pooled(len(words) + 1, np.int64), pooled(len(words) + 1, np.int64)
    kept, piece_bounds = pooled(len(words) + 1, np.int32), offsets_of(piece_sizes)
    descents = _find_runs(read_only(words), codes, piece_bounds, run_words, offsets, kept)
    runs = piece_bounds[-1]
    return Runs(
        run_words[:runs], Rows(offsets[: runs + 1], kept[: offsets[runs]]), piece_bounds, descents == 0
    )


def runs_of_bytes(values: pa.Array, codes: Int32s) -> tuple[Keys, Rows]:
    """The key and the codes of each run, for keys of any length."""
    keys, first_rows = Keys.of_bytes(values), pooled(len(values), np.int64)
    _find_first_rows(keys, first_rows)
    firsts, rows, *_ = runs_of_words(first_rows, codes, np.array([len(values)]))
    return keys if len(firsts) == len(values) else Keys(
        keys.data, keys.starts[firsts], keys.stops[firsts]
    ), rows


@lean_kernel
def _find_runs(
    words: Int64s, codes: Int32s, piece_bounds: Int64s, run_words: Int64s, offsets: Int64s, kept: Int32s
) -> int:
    """Turns `piece_bounds` from rows into runs, and returns how often a key is lower than the one before it.

    Each row is written to the next free place, which only a new key or a kept code then takes. So there is no
    branch to mispredict.
    """
    runs = size = descents = start = 0
    for piece in range(1, len(piece_bounds)):
        previous = run_words[runs] = words[start]
        offsets[runs] = size
        runs += 1
        for row in range(start, piece_bounds[piece]):
            word, code = words[unsigned(row)], codes[unsigned(row)]
            run_words[unsigned(runs)], offsets[unsigned(runs)] = word, size
            runs += word != previous
            descents += word < previous
            kept[unsigned(size)] = code
            size += code >= 0
            previous = word
        start, piece_bounds[piece] = piece_bounds[piece], runs
    offsets[runs] = size
    return descents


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
def _find_first_rows(keys: Keys, first_rows: Int64s) -> None:
    """For each row, the first row of its run."""
    data, starts, stops = keys
    first = 0
    for row in range(len(first_rows)):
        before = unsigned(row - 1 if row else 0)
        length = stops[row] - starts[row]
        if length != stops[before] - starts[before] or not are_equal(
            data, starts[row], starts[before], length
        ):
            first = row
        first_rows[row] = first
