"""Writing baskets, with the digits of their lines, into an ordinary store.

A basket's row is a series of entries. An entry is two codes: a tag, which holds a slot and a power, and then a digit.
The slot is that of an item, or `REST` for the sum of the lines whose items do not matter. So a basket's total is the
sum of all its entries, and rows are grouped into baskets just as rows of plain items are.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, Int64s, pooled
from duckfi._kernel.amounts.digits import HIGHEST_DIGIT, AmountForm, Digits
from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed, unsigned
from duckfi._kernel.streaming.grouping import Grouper
from duckfi._kernel.streaming.parts import add_in_parts
from duckfi._kernel.streaming.store import Block, BlockStore

POWER_BITS, ENTRY_CODES = 3, 2
# An entry in the slot `_PART` has a part in place of a digit. The entries that follow belong to that part.
_PART, REST, FIRST_ITEM = range(3)
MOST_ITEMS = (1 << 31 - POWER_BITS) - FIRST_ITEM
_NO_PARTS = np.empty(0, np.int32)
# So many baskets of several lines, at the least, show that an amount is the same on all the lines of each.
_TELLING_BASKETS = 5


@dataclass(frozen=True, eq=False)
class Ledger:
    """Baskets with their amounts. The item `labels[code]` has the slot `FIRST_ITEM + code`."""

    labels: pa.Array
    store: BlockStore
    form: AmountForm
    powers: tuple[int, ...]
    """Those that occur, ascending."""
    has_lines: bool
    """Whether an item has an amount of its own. If not, only a basket has."""

    def part(self, part: int) -> "Ledger":
        return replace(self, store=self.store.part(part))

    def by_slot(self, of_code: Int32s) -> Int32s:
        """Turn a table for the codes into one for the slots. It has ABSENT for a slot that is no item's."""
        return np.append(np.full(FIRST_ITEM, ABSENT, np.int32), of_code)


def slots_of(entries: Rows) -> Rows:
    return Rows(entries.offsets // ENTRY_CODES, entries.codes[::ENTRY_CODES] >> POWER_BITS)


class LedgerWriter:
    """Any thread may add rows: either all lines of a long table, or all whole baskets.

    Their codes are those of `labels`, and negative for any other item.
    """

    def __init__(self, labels: pa.Array, form: AmountForm, *, has_lines: bool, has_weights: bool) -> None:
        assert len(labels) <= MOST_ITEMS
        self._labels, self._form, self._has_lines = labels, form, has_lines
        self._grouper, self._baskets = Grouper(has_weights=has_weights), BlockStore()
        self._powers = {form.usual_power}
        self._missing: list[int] = []
        self._has_parts = self._lines_differ = self._baskets_differ = False

    @property
    def missing(self) -> int:
        """How many rows had no amount."""
        return sum(self._missing)

    @property
    def repeats_totals(self) -> bool:
        """Whether the amounts differ between baskets but never within one, as a copy of the basket's total does."""
        return self._baskets_differ and not self._lines_differ

    def add_lines(
        self,
        keys: pa.Array,
        piece_sizes: Int64s,
        codes: Int32s,
        amounts: pa.Array,
        weights: Int64s | None,
        parts: Int32s | None,
    ) -> None:
        digits = self._digits_of(amounts, parts)

        def entries(runs: Rows) -> Rows:
            if not self._lines_differ:
                self._compare_lines(runs, digits)
            return self._entries(runs, codes, digits, parts)

        self._grouper.add(keys, np.arange(len(codes), dtype=np.int32), piece_sizes, weights, entries)

    def add_baskets(self, rows: Rows, totals: pa.Array, weights: Int64s | None, parts: Int32s | None) -> None:
        """Add each as lines without amounts, and one more line that has no item and the total."""
        digits, offsets = self._digits_of(totals, parts), rows.offsets + np.arange(rows.height + 1)
        usual, further = np.zeros(offsets[-1], np.int32), digits.further.copy()
        usual[offsets[:-1]], further[:, 0] = digits.usual, offsets[further[:, 0]]
        lines = Rows(offsets, np.arange(offsets[-1], dtype=np.int32))
        codes = np.insert(rows.codes, rows.offsets[:-1], ABSENT)
        parts = None if parts is None else np.repeat(parts, lines.lengths)
        self._baskets.add(self._entries(lines, codes, Digits(usual, further, 0), parts), weights)

    def finish(self) -> Ledger | None:
        """Return the ledger, or None if the lines of some basket differ in their weight."""
        store = self._grouper.finish() if self._has_lines else self._baskets
        if self._grouper.has_torn_basket:
            return None
        store = _in_parts(store) if self._has_parts else store
        return Ledger(self._labels, store, self._form, tuple(sorted(self._powers)), self._has_lines)

    def _digits_of(self, amounts: pa.Array, parts: Int32s | None) -> Digits:
        digits = self._form.digits_of(amounts)
        self._powers.update(np.flatnonzero(np.bincount(digits.further[:, 1])).tolist())
        self._missing.append(digits.missing)
        self._has_parts = parts is not None
        return digits

    def _compare_lines(self, runs: Rows, digits: Digits) -> None:
        firsts = digits.usual[runs.codes[runs.offsets[:-1]]]
        if (digits.usual[runs.codes] != np.repeat(firsts, runs.lengths)).any():
            self._lines_differ = True
        elif len(np.unique(firsts[runs.lengths > 1])) >= _TELLING_BASKETS:
            self._baskets_differ = True

    def _entries(self, runs: Rows, codes: Int32s, digits: Digits, parts: Int32s | None) -> Rows:
        """Write the entries of each run, which lists the numbers of its lines."""
        # A line gives at most an entry for its usual digit and one for its part.
        room = ENTRY_CODES * (2 * len(runs.codes) + len(digits.further))
        entries, parts = (
            Rows(pooled(runs.height + 1, np.int64), pooled(room, np.int32)),
            _NO_PARTS if parts is None else parts,
        )
        _write(*runs, codes, parts, self._form.usual_power, digits.usual, digits.further, *entries)
        return Rows(entries.offsets, entries.codes[: entries.offsets[-1]])


def _in_parts(whole: BlockStore) -> BlockStore:
    """Sort the baskets into their parts. One with lines in several becomes a basket in each."""
    store = BlockStore()

    def work(blocks: Iterator[Block]) -> None:
        for (offsets, codes), weights in blocks:
            marks = ENTRY_CODES * np.flatnonzero(codes[::ENTRY_CODES] >> POWER_BITS == _PART)
            baskets, parts = np.searchsorted(offsets, marks, "right") - 1, codes[marks + 1] - HIGHEST_DIGIT
            order = np.lexsort((parts, baskets))
            # The even rows are the marks, and the odd ones the entries after each.
            bounds = np.append(np.column_stack([marks, marks + ENTRY_CODES]).ravel(), len(codes))
            stretches, baskets, parts = Rows(bounds, codes).take(2 * order + 1), baskets[order], parts[order]
            firsts = np.flatnonzero(np.diff(baskets, prepend=-1) | np.diff(parts, prepend=-1))
            rows = Rows(stretches.offsets[np.append(firsts, len(order))], stretches.codes)
            add_in_parts(
                store, rows, None if (weights == 1).all() else weights[baskets[firsts]], parts[firsts]
            )

    whole.share_out("Sorting the amounts into their parts", work)
    return store


@subroutine
def _put(entries: Int32s, at: int, slot: int, power: int, digit: int) -> int:
    """A code is never negative, so the digit is shifted up."""
    entries[unsigned(at)], entries[unsigned(at + 1)] = slot << POWER_BITS | power, digit + HIGHEST_DIGIT
    return at + ENTRY_CODES


@subroutine
def entry_at(entries: Int32s, at: int) -> tuple[int, int, int]:
    """The slot, the power and the digit."""
    tag = signed(entries[unsigned(at)])
    return tag >> POWER_BITS, tag & (1 << POWER_BITS) - 1, signed(entries[unsigned(at + 1)]) - HIGHEST_DIGIT


@lean_kernel
def _write(
    offsets: Int64s,
    lines: Int32s,
    codes: Int32s,
    parts: Int32s,
    power: int,
    digits: Int32s,
    further: Int64s,
    new_offsets: Int64s,
    entries: Int32s,
) -> None:
    """The lines ascend, as those of `further` do."""
    at = waiting = new_offsets[0] = signed(0)
    for run in range(len(offsets) - 1):
        rest, part = signed(0), signed(-1)
        for position in range(offsets[run], offsets[run + 1]):
            line = signed(lines[unsigned(position)])
            code, digit = signed(codes[unsigned(line)]), signed(digits[unsigned(line)])
            changes_part = len(parts) > 0 and parts[unsigned(line)] != part
            if (changes_part or abs(rest + digit) > HIGHEST_DIGIT) and rest:
                at, rest = _put(entries, at, signed(REST), power, rest), 0
            if changes_part:
                part = signed(parts[unsigned(line)])
                at = _put(entries, at, signed(_PART), signed(0), part)
            if code < 0:
                rest += digit
            else:
                at = _put(entries, at, FIRST_ITEM + code, power, digit)
            while waiting < len(further) and further[unsigned(waiting), 0] <= line:
                if further[waiting, 0] == line:
                    slot = signed(REST) if code < 0 else FIRST_ITEM + code
                    at = _put(entries, at, slot, further[waiting, 1], further[waiting, 2])
                waiting += 1
        if rest:
            at = _put(entries, at, signed(REST), power, rest)
        new_offsets[run + 1] = at
