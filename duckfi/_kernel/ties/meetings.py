"""For each item, how often it meets every other, in memory that does not grow with the baskets.

A thread takes some items, and makes one pass over the baskets for them. A common item gets a tally with a cell for
every item. A rare item gets copies of its few baskets instead, since those take less room, and is tallied afterwards.

The cells are far too many for the processor's cache. So a block's *postings*, each of which is one item in one
basket, are put in order of their item first, and the cells are then visited from one end to the other.

If the items have amounts, a float beside each cell tallies the pair's *figure*: the sum of its two items' amounts.
"""

import math
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from duckfi._base.arrays import Flags, Floats, Int32s, Int64s, offsets_of, pooled, spans
from duckfi._base.progress import Progress, observer
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import prefetch, signed, unsigned
from duckfi._kernel.runtime.threads import share_out, usable_cpus
from duckfi._kernel.streaming.store import Block

BYTES_OF_A_PASS = 1 << 27
MOST_IN_TWO_BYTES = (1 << 16) - 1
MEETINGS_AT_ONCE = 1 << 17
MOST_POSTINGS = 1 << 22
# A copy of a basket begins with its size and its weight.
HEADER_CELLS = 2
# A posting says where the ranks that its item meets start and stop.
_FIELDS = 4
_ITEM, _BASKET, _START, _STOP = range(_FIELDS)
# The tallies of so many of the commonest items are used often enough to stay in the cache, and need no postings.
CACHED_ITEMS = 3_000
# A basket is asked for this many postings before it is needed.
_AHEAD = 8
_MOST_THREADS = 4
# The visitor spends about as long on an item as it takes to count this many meetings.
_WORK_OF_A_VISIT = 5_000
# Fewer meetings than this are not worth a second pass, even on another thread.
_FEWEST_SHARED = 1 << 22
# Nor is one made to spare a thread that has less than this many times its share of the work.
_UNEVENNESS = 1.3
_NO_FLOATS = np.empty(0)


class ValuedBlock(NamedTuple):
    """A block of baskets, with an amount for each of its ranks."""

    rows: Rows
    weights: Int64s
    amounts: Floats


class Meetings(NamedTuple):
    """The counts of some items' pairs.

    `items[i]` has the entries from `offsets[i]` on. Entry e says that `counts[e]` baskets also hold `others[e]`.

    Items that never meet have no entry. An item may have one for itself.
    """

    items: Int32s
    offsets: Int64s
    others: Int32s
    counts: Int64s
    figures: Floats = _NO_FLOATS


class Visitor(Protocol):
    """Takes the meetings of some items. Several threads may call it at once."""

    only_commoner: bool
    """Whether an item's meetings with those of a higher rank may be left out."""

    def still_wanted(self, items: Int32s) -> Int32s:
        """Those of the items whose meetings can still change the outcome."""

    def visit(self, meetings: Meetings) -> None:
        """Take some items' pairs. It may reorder an item's entries. The arrays may be overwritten after the call."""


class _Tallies(NamedTuple):
    """The cells of one pass, for the items from `first` to `last` whose cursor is not negative."""

    first: int
    last: int
    cached_items: int
    only_commoner: bool
    is_tallied: Flags
    cursors: Int64s  # where an item's tally begins, or where its next copy goes
    cells: NDArray[Any]
    figures: Floats  # beside the cells, or empty


class _Pass(NamedTuple):
    items: Int32s
    cell_type: np.dtype[Any]


def visit_meetings(
    blocks: Callable[[], Iterator[Block | ValuedBlock]],
    counts: Int64s,
    copied_cells: Int64s,
    items: Int32s,
    visitor: Visitor,
    *,
    has_figures: bool = False,
) -> None:
    """Pass the meetings of these ascending items to the visitor.

    `blocks` gives the baskets as ascending sets. `counts[item]` of them hold an item, and copies of those fit in
    `copied_cells[item]`.
    """
    rank_count = len(copied_cells)
    widths = np.arange(1, rank_count + 1) if visitor.only_commoner else np.full(rank_count, rank_count)
    is_tallied, cells_of = copied_cells >= widths, np.minimum(copied_cells, widths)
    # Where only the commoner items of a basket count, a common item meets few of them.
    share = np.cumsum(copied_cells) / max(copied_cells.sum(), 1) if visitor.only_commoner else 1.0
    loads = cells_of, copied_cells * share + _WORK_OF_A_VISIT, _NO_FLOATS.itemsize * has_figures
    passes = _passes(items, counts, np.where(is_tallied, 0, widths), *loads)
    progress = Progress("Counting pairs", len(passes))

    def work(claimed: Iterator[_Pass]) -> None:
        # Memory that is never touched costs nothing. Each pass leaves it at 0.
        most_bytes = max(int(cells_of[one.items].sum()) * one.cell_type.itemsize for one in passes)
        memory = np.zeros(most_bytes // 8 + 1, np.int64)
        figures = np.zeros(max(int(cells_of[one.items].sum()) + 1 for one in passes) * has_figures)
        cached_items = 0 if has_figures else CACHED_ITEMS
        for planned, cell_type in claimed:
            if len(own := visitor.still_wanted(planned)):
                starts, cursors, cells = (
                    offsets_of(cells_of[own]),
                    np.full(rank_count, -1),
                    memory.view(cell_type),
                )
                cursors[own] = starts[:-1]
                tallies = _Tallies(
                    own[0], own[-1], cached_items, visitor.only_commoner, is_tallied, cursors, cells, figures
                )
                for block in blocks():
                    _add_block(block, tallies)
                for meetings in _drained(own, starts, tallies):
                    visitor.visit(meetings)
            progress.advance(1)

    share_out(passes, work, _MOST_THREADS)


def _passes(
    items: Int32s, counts: Int64s, copied_ranks: Int64s, cells: Int64s, work: Floats, bytes_beside: int
) -> list[_Pass]:
    """Cut the items into runs that fit in the memory of a pass, and into enough of them to keep the threads busy.

    Cells of two bytes are quicker. They do for all but the commonest items, whose counts are too high, and the
    rarest, whose copies hold too high ranks.
    """
    of_a_thread = _UNEVENNESS * max(work[items].sum() / min(usable_cpus(), _MOST_THREADS), _FEWEST_SHARED)
    first = np.flatnonzero(counts[items] > MOST_IN_TWO_BYTES).max(initial=-1) + 1
    stop = first + np.argmax(np.append(copied_ranks[items[first:]] > MOST_IN_TWO_BYTES, True))
    wide, passes = np.dtype(np.int32 if counts.max() < 2**31 else np.int64), []
    for run, cell_type in zip(np.split(items, [first, stop]), (wide, np.dtype(np.uint16), wide), strict=True):
        room = cells[run] * (cell_type.itemsize + bytes_beside)
        loads = np.cumsum(np.maximum(room / BYTES_OF_A_PASS, work[run] / of_a_thread))
        total = loads.max(initial=0)
        cuts = np.searchsorted(loads, np.linspace(0, total, math.ceil(total) + 1)[1:-1])
        passes += [_Pass(some, cell_type) for some in np.split(run, cuts) if len(some)]
    return passes


def _add_block(block: Block | ValuedBlock, tallies: _Tallies) -> None:
    (offsets, ranks), weights = block.rows, block.weights
    amounts = block.amounts if isinstance(block, ValuedBlock) else _NO_FLOATS
    for start, stop in spans(offsets, MOST_POSTINGS):
        observer().checkpoint()
        own = ranks[offsets[start] : offsets[stop]]
        postings = pooled(len(own) * _FIELDS, np.int32).reshape(-1, _FIELDS)
        found = _find_postings(offsets[start : stop + 1], own, weights[start:stop], tallies, postings)
        ordered = pooled((found + _AHEAD) * _FIELDS, np.int32).reshape(-1, _FIELDS)
        _order(postings[:found], tallies.first, np.zeros(tallies.last - tallies.first + 1, np.int64), ordered)
        _add_postings(ordered, own, amounts[offsets[start] : offsets[stop]], weights[start:stop], tallies)


def _drained(items: Int32s, starts: Int64s, tallies: _Tallies) -> Iterator[Meetings]:
    rank_count, has_figures = len(tallies.cursors), len(tallies.figures) > 0
    room, offsets = MEETINGS_AT_ONCE + rank_count + 1, np.zeros(len(items) + 1, np.int64)
    scratch, done = (np.zeros(rank_count, tallies.cells.dtype), np.zeros(rank_count * has_figures)), 0
    entries = pooled(room, np.int32), pooled(room, np.int64), np.empty(room * has_figures)
    while done < len(items):
        observer().checkpoint()
        rows = _drain(items[done:], starts[done:], tallies, *scratch, offsets, *entries)
        yield Meetings(items[done : done + rows], offsets[: rows + 1], *entries)
        done += rows


@lean_kernel
def _find_postings(
    offsets: Int64s, ranks: Int32s, weights: Int64s, tallies: _Tallies, postings: Int32s
) -> int:
    """List where these items occur.

    Returns how many there are. `ranks` begins with the first basket, whatever its offset.
    """
    first, last, cached_items, only_commoner, is_tallied, cursors, cells, _ = tallies
    found = 0
    for basket in range(len(weights)):
        start, stop, weight = offsets[basket] - offsets[0], offsets[basket + 1] - offsets[0], weights[basket]
        position = start
        for each in range(start, stop):  # Counting has no branch to mispredict, as a search would have.
            position += ranks[unsigned(each)] < first
        while position < stop and ranks[unsigned(position)] <= last:
            item = unsigned(ranks[unsigned(position)])
            at, end = cursors[item], position if only_commoner else stop
            position += 1
            if at < 0:
                continue
            if item < unsigned(cached_items) and is_tallied[item]:
                for other in range(start, end):
                    cells[unsigned(at + ranks[unsigned(other)])] += weight
            else:
                row = unsigned(found)
                postings[row, _ITEM], postings[row, _BASKET] = item, basket
                postings[row, _START], postings[row, _STOP] = start, end
                found += 1
    return found


@lean_kernel
def _order(postings: Int32s, first: int, places: Int64s, ordered: Int32s) -> None:
    """A counting sort by item. `places` has a 0 for each item from `first` on."""
    for posting in range(len(postings)):
        places[unsigned(postings[posting, _ITEM] - first)] += 1
    total = 0
    for item in range(len(places)):
        places[item], total = total, total + places[item]
    for posting in range(len(postings)):
        item = unsigned(postings[posting, _ITEM] - first)
        place, places[item] = unsigned(places[item]), places[item] + 1
        for field in range(_FIELDS):
            ordered[place, field] = postings[posting, field]


@subroutine
def _add_figures(
    ranks: Int32s, amounts: Floats, item: int, start: int, stop: int, weight: int, tallies: _Tallies
) -> None:
    """Tally one posting's figures, before its cursor moves on."""
    at, own = tallies.cursors[item], start
    while ranks[unsigned(own)] < item:
        own += 1
    for other in range(start, stop):
        cell = ranks[unsigned(other)] if tallies.is_tallied[item] else HEADER_CELLS + other - start
        tallies.figures[unsigned(at + cell)] += weight * (amounts[unsigned(own)] + amounts[unsigned(other)])


@lean_kernel
def _add_postings(
    postings: Int32s, ranks: Int32s, amounts: Floats, weights: Int64s, tallies: _Tallies
) -> None:
    """The last `_AHEAD` postings are spare, and may hold anything."""
    is_tallied, cursors, cells = tallies.is_tallied, tallies.cursors, tallies.cells
    for posting in range(len(postings) - _AHEAD):
        prefetch(ranks, postings[posting + _AHEAD, _START])
        prefetch(ranks, postings[posting + _AHEAD, _STOP])
        prefetch(weights, postings[posting + _AHEAD, _BASKET])
        item, weight = unsigned(postings[posting, _ITEM]), weights[unsigned(postings[posting, _BASKET])]
        at, start, stop = cursors[item], postings[posting, _START], postings[posting, _STOP]
        if len(amounts):
            _add_figures(ranks, amounts, signed(item), signed(start), signed(stop), weight, tallies)
        if is_tallied[item]:
            for other in range(start, stop):
                cells[unsigned(at + ranks[unsigned(other)])] += weight
        else:
            cells[unsigned(at)], cells[unsigned(at + 1)] = stop - start, weight
            shift = at + HEADER_CELLS - start
            for other in range(start, stop):
                cells[unsigned(other + shift)] = ranks[unsigned(other)]
            cursors[item] = stop + shift


@subroutine
def _move_figures(item: int, at: int, stop: int, tallies: _Tallies, of_rank: Floats) -> None:
    """Add an item's figures up by the other item, and clear them."""
    cells, figures = tallies.cells, tallies.figures
    if tallies.is_tallied[item]:
        for other in range(stop - at):
            of_rank[unsigned(other)], figures[unsigned(at + other)] = figures[unsigned(at + other)], 0.0
        return
    while at < tallies.cursors[item]:
        first = at + HEADER_CELLS
        at = first + cells[unsigned(at)]
        for position in range(first, at):
            of_rank[unsigned(cells[unsigned(position)])] += figures[unsigned(position)]
            figures[unsigned(position)] = 0.0


@lean_kernel
def _drain(
    items: Int32s,
    starts: Int64s,
    tallies: _Tallies,
    tally: NDArray[Any],
    figure_of_rank: Floats,
    offsets: Int64s,
    others: Int32s,
    counts: Int64s,
    figures: Floats,
) -> int:
    """Turn the cells of the first items into meetings, and clear them. Returns how many items there was room for.

    Each entry is written to the next free place, which it takes only if it is new. So there is no branch.
    """
    is_tallied, cursors, cells = tallies.is_tallied, tallies.cursors, tallies.cells
    rank_count, written = len(tally), 0
    for row in range(len(items)):
        if written + rank_count >= len(others):
            return row
        at = starts[row]
        if len(figures):
            _move_figures(signed(items[row]), at, starts[row + 1], tallies, figure_of_rank)
        if is_tallied[items[row]]:
            for other in range(starts[row + 1] - at):
                count, cells[unsigned(at + other)] = cells[unsigned(at + other)], 0
                others[unsigned(written)], counts[unsigned(written)] = other, count
                written += count != 0
        else:
            while at < cursors[items[row]]:
                weight, stop = cells[unsigned(at + 1)], at + HEADER_CELLS + cells[unsigned(at)]
                for position in range(at + HEADER_CELLS, stop):
                    other = others[unsigned(written)] = cells[unsigned(position)]
                    written += tally[unsigned(other)] == 0
                    tally[unsigned(other)] += weight
                at = stop
            for position in range(starts[row], at):
                cells[unsigned(position)] = 0
            for entry in range(offsets[row], written):
                other = others[unsigned(entry)]
                counts[unsigned(entry)], tally[unsigned(other)] = tally[unsigned(other)], 0
        for entry in range(offsets[row], written if len(figures) else 0):
            rank = unsigned(others[unsigned(entry)])
            figures[unsigned(entry)], figure_of_rank[rank] = figure_of_rank[rank], 0.0
        offsets[row + 1] = written
    return len(items)
