"""Finds the cells in a block of lines, if it follows the rules of CSV strictly."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import Flags, Int32s, Int64s, arrow_of, flags_of, numbers_of
from duckfi._files.arrow_text import text_array, text_between
from duckfi._files.input_file import NeedsCareError
from duckfi._shapes.expressions import clean_label

_LINE_END, _QUOTE, _SPACE = ord("\n"), ord('"'), ord(" ")


@dataclass(frozen=True)
class Cells:
    """The cells of whole rows, numbered from the block's first."""

    block: bytes
    bounds: Int64s  # -1, and then the place of the delimiter or line end after each cell
    firsts: Int64s  # the first cell of each row that is not an empty line
    widths: Int64s  # how many cells each of those has
    empty_lines: int

    def texts(self, numbers: Int64s) -> pa.Array:
        """The cells with these ascending numbers, unquoted and cleaned as labels."""
        offsets = np.zeros(2 * len(numbers) + 1, np.int64)
        starts, ends = offsets[1::2], offsets[2::2]
        starts[:], ends[:] = self.bounds[numbers] + 1, self.bounds[1:][numbers]
        data = np.frombuffer(self.block, np.uint8)
        has_quotes = b'"' in self.block
        if has_quotes:
            is_quoted = data[starts] == _QUOTE
            starts += is_quoted
            ends -= is_quoted
        # Every second stretch is a cell, and the others are what lies between them.
        texts = text_between(self.block, offsets).take(arrow_of(np.arange(1, len(offsets) - 1, 2)))
        if has_quotes and _QUOTE in np.frombuffer(texts.buffers()[2] or b"", np.uint8):
            texts = pc.replace_substring(texts, '""', '"')
        if self.block.isascii() or flags_of(pc.string_is_ascii(texts)).all():
            is_padded = (data[starts] <= _SPACE).any() or (data[ends - 1] <= _SPACE).any()
            return pc.ascii_trim(texts, " \t\n") if is_padded else texts
        distinct = texts.dictionary_encode()
        return text_array(map(clean_label, distinct.dictionary.to_pylist())).take(distinct.indices)

    def coded(self) -> tuple[Int32s, pa.Array]:
        """Every cell as a place in an array of cleaned texts, which may hold a text twice."""
        # Each different cell is cleaned once. With the marks after them, they make a block of their own.
        encoded = text_between(self.block, self.bounds + 1).dictionary_encode()
        _, offsets, data = encoded.dictionary.buffers()
        bounds = np.frombuffer(offsets, np.int64, len(encoded.dictionary) + 1) - 1
        distinct = replace(self, block=data.to_pybytes()[: bounds[-1] + 1], bounds=bounds)
        return numbers_of(encoded.indices, np.int32), distinct.texts(np.arange(len(bounds) - 1))


def find_cells(block: bytes, delimiter: str) -> Cells:
    """Find the cells of a block, which ends with a line end that is outside quotes."""
    data = np.frombuffer(block, np.uint8)
    is_mark = data == ord(delimiter)
    is_mark |= data == _LINE_END
    ends = np.flatnonzero(_outside_quotes(is_mark, data == _QUOTE) if b'"' in block else is_mark)
    bounds = np.concatenate([[-1], ends])
    lasts = np.flatnonzero(data[ends] == _LINE_END)
    widths = np.diff(lasts, prepend=-1)
    firsts = lasts - widths + 1
    is_row = ends[lasts] - bounds[firsts] > 1
    return Cells(block, bounds, firsts[is_row], widths[is_row], int((~is_row).sum()))


def _outside_quotes(is_mark: Flags, is_quote: Flags) -> Flags:
    """The delimiters and line ends that are not part of a quoted cell. It works on 64 bytes' flags at a time."""
    marks, quotes = _packed(is_mark), _packed(is_quote)
    # A byte is inside if the number of quotes up to it is odd, so an opening quote is and a closing one is not.
    inside = quotes.copy()
    for shift in (1, 2, 4, 8, 16, 32):
        inside ^= inside << shift
    inside[1:] ^= -np.bitwise_xor.accumulate(inside >> 63)[:-1]
    # A quote opens at the start of a cell and closes at its end. A doubled one closes and opens again.
    edges = marks | quotes
    follows_edge, precedes_edge = edges << 1, edges >> 1
    follows_edge[0] |= 1
    follows_edge[1:] |= edges[:-1] >> 63
    precedes_edge[:-1] |= edges[1:] << 63
    if (quotes & ~(inside & follows_edge | ~inside & precedes_edge)).any() or inside[-1] >> 63:
        raise NeedsCareError
    return np.unpackbits((marks & ~inside).view(np.uint8), count=len(is_mark), bitorder="little").view(bool)


def _packed(flags: Flags) -> np.ndarray:
    packed = np.packbits(flags, bitorder="little")
    return np.concatenate([packed, np.zeros(-len(packed) % 8, np.uint8)]).view("<u8")
