"""Finds the cells in a block of lines, if it follows the rules of CSV strictly."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._files.arrow_text import text_array, text_between
from duckfi._files.input_file import NeedsCareError
from duckfi._kernel.runtime.arrays import Int64s, arrow_of, flags_of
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


def find_cells(block: bytes, delimiter: str) -> Cells:
    """The block ends with a line end that is outside quotes."""
    data = np.frombuffer(block, np.uint8)
    is_mark = data == ord(delimiter)
    is_mark |= data == _LINE_END
    ends = _marks_outside_quotes(data, is_mark) if b'"' in block else np.flatnonzero(is_mark)
    bounds = np.concatenate([[-1], ends])
    lasts = np.flatnonzero(data[ends] == _LINE_END)
    widths = np.diff(lasts, prepend=-1)
    firsts = lasts - widths + 1
    is_row = ends[lasts] - bounds[firsts] > 1
    return Cells(block, bounds, firsts[is_row], widths[is_row], int((~is_row).sum()))


def _marks_outside_quotes(data: np.ndarray, is_mark: np.ndarray) -> Int64s:
    is_mark |= data == _QUOTE
    places = np.flatnonzero(is_mark)
    is_quote = data[places] == _QUOTE
    is_inside = np.logical_xor.accumulate(is_quote)  # True at an opening quote, and false at a closing one.
    # A quote opens at the start of a cell and closes at its end. A doubled one closes and opens again.
    touches = np.diff(places, prepend=-1) == 1
    opens_badly = is_quote & is_inside & ~touches
    closes_badly = (is_quote & ~is_inside)[:-1] & ~touches[1:]
    if opens_badly.any() or closes_badly.any() or is_inside[-1]:
        raise NeedsCareError
    return places[~(is_quote | is_inside)]
