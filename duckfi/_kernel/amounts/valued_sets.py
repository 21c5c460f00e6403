"""A ledger as sets of ranks with a float for each, from which the values of all pairs are tallied at once.

Those tallies only make a short list. `slack` says how far off they can be, and the list is then summed exactly.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from duckfi._base.arrays import Floats, Int32s, Int64s, pooled
from duckfi._kernel.amounts.ledger import ENTRY_CODES, Ledger, entry_at, slots_of
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.streaming.spool import Spool, Spooled
from duckfi._kernel.streaming.store import Block
from duckfi._kernel.ties.meetings import HEADER_CELLS, ValuedBlock, Visitor, visit_meetings

# Up to here floats hold every whole number, and so their sums are exact.
_EXACT_IN_FLOATS = 2.0**52
# A term is rounded when it becomes a float, and again in each of a few products.
_ROUNDINGS_OF_A_TERM = 4


class _ItemTallies(NamedTuple):
    """For each rank, over the baskets that hold it."""

    counts: Int64s
    copied_cells: Int64s
    terms: Int64s
    magnitudes: Floats  # at least the sum of the sizes of all the terms in any of its pairs
    ceilings: Floats  # the sum of the most that any of its pairs takes in each


class ValuedSets:
    """The baskets, where a pair's *figure* is the sum of its two floats. That is in proportion to its value."""

    def __init__(self, ledger: Ledger, rank_of_code: Int32s, rank_count: int) -> None:
        self._spool, self._blocks = Spool(), list[tuple[Spooled, ...]]()
        rank_of_slot, least_unit = ledger.by_slot(rank_of_code), ledger.form.units[ledger.powers[0]]
        units = np.array([unit // least_unit for unit in ledger.form.units], np.float64)
        shares = [_no_tallies(rank_count)]

        def work(blocks: Iterator[Block]) -> None:
            tallies, scratch = _no_tallies(rank_count), np.zeros(rank_count)
            shares.append(tallies)
            for entries, weights in blocks:
                sets = slots_of(entries).recoded(rank_of_slot)
                amounts, given = pooled(len(sets.codes), np.float64), (rank_of_slot, units, ledger.has_lines)
                _settle(*entries, weights, *sets, *given, scratch, amounts, tallies)
                arrays: tuple[np.ndarray, ...] = (sets.offsets, sets.codes, weights, amounts)
                self._blocks.append(tuple(map(self._spool.put, arrays)))

        ledger.store.share_out("Summing each basket's amounts", work)
        summed = _ItemTallies(*(np.sum(own, axis=0) for own in zip(*shares, strict=True)))
        self.counts, self._copied_cells, terms, magnitudes, ceilings = summed
        roundings = np.where(magnitudes < _EXACT_IN_FLOATS, 0, terms + _ROUNDINGS_OF_A_TERM)
        self.slack: Floats = roundings * magnitudes / _EXACT_IN_FLOATS
        """For each rank, the most by which the tallied figure of one of its pairs can be off."""
        self.ceilings: Floats = ceilings + self.slack
        """For each rank, a figure that none of its pairs exceeds."""

    def visit_meetings(self, ranks: Int32s, visitor: Visitor) -> None:
        """Pass the meetings of these ascending ranks, with their figures, to the visitor."""
        visit_meetings(self._read, self.counts, self._copied_cells, ranks, visitor, has_figures=True)

    def _read(self) -> Iterator[ValuedBlock]:
        for block in self._blocks:
            offsets, ranks, weights, amounts = map(self._spool.get, block)
            yield ValuedBlock(Rows(offsets, ranks), weights, amounts)


def _no_tallies(rank_count: int) -> _ItemTallies:
    return _ItemTallies(*np.zeros((3, rank_count), np.int64), *np.zeros((2, rank_count)))


@lean_kernel
def _settle(
    offsets: Int64s,
    entries: Int32s,
    weights: Int64s,
    set_offsets: Int64s,
    ranks: Int32s,
    rank_of_slot: Int32s,
    units: Floats,
    has_lines: bool,
    of_rank: Floats,
    amounts: Floats,
    tallies: _ItemTallies,
) -> None:
    """Give each rank of each set the sum of its lines, or else its basket's total. `of_rank` is 0 before and after."""
    for basket in range(len(weights)):
        total = magnitude = 0.0
        for at in range(offsets[basket], offsets[basket + 1], ENTRY_CODES):
            slot, power, digit = entry_at(entries, at)
            rank, amount = rank_of_slot[unsigned(slot)], digit * units[unsigned(power)]
            total, magnitude = total + amount, magnitude + abs(amount)
            if rank >= 0:
                of_rank[unsigned(rank)] += amount
        start, stop, highest = set_offsets[basket], set_offsets[basket + 1], -np.inf
        for position in range(start, stop):
            rank = ranks[unsigned(position)]
            amount = amounts[unsigned(position)] = of_rank[unsigned(rank)] if has_lines else total
            of_rank[unsigned(rank)], highest = 0.0, amount if amount > highest else highest
        weight = weights[basket]
        for position in range(start, stop):
            own, most = unsigned(ranks[unsigned(position)]), amounts[unsigned(position)] + highest
            tallies.counts[own] += weight
            tallies.copied_cells[own] += stop - start + HEADER_CELLS
            tallies.terms[own] += offsets[basket + 1] - offsets[basket]
            tallies.magnitudes[own] += 2 * magnitude * weight
            tallies.ceilings[own] += most * weight if most > 0 else 0.0
