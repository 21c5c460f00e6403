"""Rows of integer codes, and the loops over them. Baskets and itemsets are both stored this way."""

from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Int32s, Int64s, offsets_of, pooled, spans
from duckfi._base.progress import observer
from duckfi._kernel.data.sorting import sort_rows
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import LANES, copy_lanes, unsigned
from duckfi._kernel.runtime.threads import map_tasks

# Items in one task: enough to hide the cost of a call, few enough to stay in the processor's cache.
SPAN_SIZE = 1 << 17
# Copying and tallying do so little with each item that their tasks hold this many spans.
_SPANS_PER_COPY, _SPANS_PER_TALLY = 4, 16
# Up to this many spans, joining the results would cost more than the cache or a second thread saves.
_SPANS_RECODED_AT_ONCE = 3


class Rows(NamedTuple):
    """Row i is `codes[offsets[i]:offsets[i + 1]]`."""

    offsets: Int64s
    codes: Int32s

    @property
    def height(self) -> int:
        return len(self.offsets) - 1

    @property
    def lengths(self) -> Int64s:
        return np.diff(self.offsets)

    def between(self, start: int, stop: int) -> "Rows":
        """A view of some rows, whose offsets need not begin at 0."""
        return Rows(self.offsets[start : stop + 1], self.codes)

    def long_sets(self, table: Int32s, min_len: int) -> tuple["Rows", Int64s]:
        """Recode the rows that keep at least `min_len` codes, and drop the others. Also returns which were kept."""
        (offsets, codes), scratch, ascends = self._translated(table)
        kept = np.flatnonzero(np.diff(offsets) >= min_len)
        starts = offsets[kept]
        offsets = offsets_of(offsets[kept + 1] - starts)
        _move_rows(codes, starts, offsets, scratch)
        if not ascends:
            sort_rows(offsets, scratch, codes)
        return Rows(offsets, scratch[: offsets[-1]]), kept

    def recoded(self, table: Int32s) -> "Rows":
        """Replace each code by `table[code]`, and drop it if that is negative. Then sort each row, without repeats."""

        def recode(span: tuple[int, int]) -> Rows:
            (offsets, codes), scratch, ascends = self.between(*span)._translated(table)
            if not ascends:
                sort_rows(offsets, codes, scratch)
            return Rows(offsets, codes[: offsets[-1]])

        if self.offsets[-1] - self.offsets[0] + self.height <= _SPANS_RECODED_AT_ONCE * SPAN_SIZE:
            return recode((0, self.height))
        return stacked(map_tasks(recode, spans(self.offsets, SPAN_SIZE)))

    def translated(self, table: Int32s) -> "Rows":
        """Like `recoded`, but the codes stay in their order, and repeats stay too."""
        (offsets, codes), _, _ = self._translated(table)
        return Rows(offsets, codes[: offsets[-1]])

    def _translated(self, table: Int32s) -> tuple["Rows", Int32s, bool]:
        """The new rows with room to spare, scratch space for sorting them, and whether they all ascend."""
        old_codes = self.codes[self.offsets[0] : self.offsets[-1]]
        rows = Rows(pooled(len(self.offsets), np.int64), pooled(len(old_codes) + LANES, np.int32))
        scratch = pooled(len(old_codes) + LANES, np.int32)
        return rows, scratch, _translate(self.offsets, old_codes, table, scratch, *rows)

    def take(self, indexes: Int64s) -> "Rows":
        starts = self.offsets[:-1][indexes]
        offsets = offsets_of(self.offsets[1:][indexes] - starts)
        codes = pooled(offsets[-1], np.int32)

        def copy(span: tuple[int, int]) -> None:
            start, stop = span
            copy_rows(self.codes, starts[start:stop], offsets[start : stop + 1], codes)

        map_tasks(copy, spans(offsets, _SPANS_PER_COPY * SPAN_SIZE))
        return Rows(offsets, codes)

    def tally(self, weights: Int64s, code_count: int) -> Int64s:
        """For each code, the total weight of the rows that hold it."""
        totals = np.zeros(code_count, np.int64)
        for start, stop in spans(self.offsets, _SPANS_PER_TALLY * SPAN_SIZE):
            observer().checkpoint()
            _tally(self.offsets[start : stop + 1], self.codes, weights[start:stop], totals)
        return totals


def code_counts(codes: Int32s, code_count: int) -> Int64s:
    """How often each code occurs. Several times faster than `np.bincount`."""
    offsets = np.append(np.arange(0, len(codes), SPAN_SIZE), len(codes))
    return Rows(offsets, codes).tally(np.ones(len(offsets) - 1, np.int64), code_count)


def stacked(parts: list[Rows]) -> Rows:
    if len(parts) == 1:
        return parts[0]
    offsets = pooled(sum(part.height for part in parts) + 1, np.int64)
    codes = pooled(sum(len(part.codes) for part in parts), np.int32)
    row = offsets[0] = 0
    for part in parts:
        observer().checkpoint()
        start = int(offsets[row])
        codes[start : start + len(part.codes)] = part.codes
        np.add(part.offsets, start, out=offsets[row : row + len(part.offsets)])
        row += part.height
    return Rows(offsets, codes)


@lean_kernel
def _translate(
    offsets: Int64s, codes: Int32s, table: Int32s, kept_before: Int32s, new_offsets: Int64s, new_codes: Int32s
) -> bool:
    """Replace and drop codes as `recoded` says. Returns whether every row is sorted already.

    One loop covers all the rows, since a loop for each short row would be slower. A row is out of order if it has
    a descent: a code that is not above the one before. Descents from one row to the next are taken off again.
    """
    kept = 0
    for position in range(len(codes)):
        kept_before[position] = kept
        code = new_codes[unsigned(kept)] = table[unsigned(codes[position])]
        kept += code >= 0
    kept_before[len(codes)] = kept
    descents = previous = 0
    for position in range(kept - 1):
        descents += new_codes[unsigned(position + 1)] <= new_codes[unsigned(position)]
    for row in range(len(offsets)):
        start = new_offsets[row] = kept_before[unsigned(offsets[row] - offsets[0])]
        descents -= (previous < start) & (start < kept) & (new_codes[start] <= new_codes[start - 1])
        previous = start
    return descents == 0


@lean_kernel
def copy_rows(codes: Int32s, starts: Int64s, new_offsets: Int64s, new_codes: Int32s) -> None:
    """Fill new row i with the codes from `starts[i]` on."""
    for row in range(len(starts)):
        shift = starts[row] - new_offsets[row]
        for position in range(new_offsets[row], new_offsets[row + 1]):
            new_codes[unsigned(position)] = codes[unsigned(position + shift)]


@lean_kernel
def _move_rows(codes: Int32s, starts: Int64s, new_offsets: Int64s, new_codes: Int32s) -> None:
    """Like `copy_rows`, but quicker on short rows. Both arrays of codes have `LANES` spare ones."""
    for row in range(len(starts)):
        copy_lanes(codes, starts[row], new_codes, new_offsets[row])
        for lane in range(LANES, new_offsets[row + 1] - new_offsets[row], LANES):
            copy_lanes(codes, starts[row] + lane, new_codes, new_offsets[row] + lane)


@lean_kernel
def _tally(offsets: Int64s, codes: Int32s, weights: Int64s, totals: Int64s) -> None:
    for row in range(len(weights)):
        weight = weights[row]
        for position in range(offsets[row], offsets[row + 1]):
            totals[unsigned(codes[unsigned(position)])] += weight


@lean_kernel
def look_up(places: np.ndarray, table: np.ndarray, found: np.ndarray) -> None:
    """Fill `found` with the table's entry at each place. Several times as quick as `np.take`."""
    for position in range(len(places)):
        found[position] = table[unsigned(places[position])]
