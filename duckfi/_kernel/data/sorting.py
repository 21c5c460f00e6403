"""Sorting the codes of short rows, which is most of the work of turning baskets into sets.

`sort_rows` uses Batcher's bitonic network, on `LANES` codes at once. What it compares and where it writes do not
depend on the codes, so the processor has nothing to guess wrong or to wait for.
"""

from collections.abc import Iterable
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic

from duckfi._base.arrays import Int32s, Int64s
from duckfi._kernel.runtime.compiling import Compiled, lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import LANES, address_of_lanes, in_every_lane, lanes_of, unsigned

HIGHEST_CODE = 2**31 - 1
# Shell's sort starts from the first of Knuth's gaps (1, 4, 13, ...) that cuts the range into this many pieces or
# fewer. So a range of up to this length gets a plain insertion sort, which is the quickest for it.
_PIECES_PER_GAP = 12


@lean_kernel
def sort_rows(offsets: Int64s, codes: Int32s, scratch: Int32s) -> None:
    """Sort each row and drop its repeats, in place. Offsets begin at 0, and both arrays have `LANES` spare codes."""
    for row in range(len(offsets) - 1):
        start, stop = offsets[row], offsets[row + 1]
        _sort_lanes(codes, start, stop, scratch)
        if stop - start > LANES:
            _sort_long_row(codes, start, stop, scratch)
        scratch[unsigned(start)] |= ~HIGHEST_CODE  # So a row's first code never equals the one before it.
    kept, previous, end = 0, 0, offsets[len(offsets) - 1]
    for position in range(end):
        marked, scratch[position] = scratch[position], kept
        codes[unsigned(kept)] = marked & HIGHEST_CODE
        kept, previous = kept + (marked != previous), marked & HIGHEST_CODE
    scratch[end] = kept
    for row in range(len(offsets)):
        offsets[row] = scratch[unsigned(offsets[row])]


@subroutine
def sort_range(codes: Int32s, start: int, stop: int) -> None:
    """Sort `codes[start:stop]` by Shell's sort, which touches nothing outside that range."""
    gap = 1
    while _PIECES_PER_GAP * gap < stop - start:
        gap = 3 * gap + 1
    while gap:
        for unsorted in range(start + gap, stop):
            code = codes[unsigned(unsorted)]
            hole = unsorted
            while hole - gap >= start and codes[unsigned(hole - gap)] > code:
                codes[unsigned(hole)] = codes[unsigned(hole - gap)]
                hole -= gap
            codes[unsigned(hole)] = code
        gap //= 3


@subroutine
def _sort_long_row(codes: Int32s, start: int, stop: int, target: Int32s) -> None:
    """Merge sorted runs, two at a time, until one is left. The first `LANES` codes are in `target` already."""
    for at in range(start + LANES, stop, LANES):
        _sort_lanes(codes, at, stop, target)
    run, length = LANES, stop - start
    while run < length:
        gap = run
        while gap >= LANES:
            for low in range(0, length, LANES):
                high = low ^ (2 * run - LANES if gap == run else gap)
                if low < high < length:  # Past the row, the codes count as the highest, and would not move.
                    _exchange_lanes(target, start + low, start + high, gap == run)
            gap >>= 1
        for at in range(start, stop, LANES):
            _merge_lanes(target, at)
        run *= 2


def _mirrored(builder: Any, lanes: Any, mask: int) -> Any:
    return builder.shuffle_vector(lanes, lanes, lanes_of(lane ^ mask for lane in range(LANES)))


def _lower_and_higher(builder: Any, first: Any, second: Any) -> tuple[Any, Any]:
    is_lower = builder.icmp_signed("<", first, second)
    return builder.select(is_lower, first, second), builder.select(is_lower, second, first)


def _through_network(builder: Any, lanes: Any, masks: Iterable[int]) -> Any:
    """For each mask, compare lane i with lane i ^ mask, and leave the lower code in the lower lane."""
    for mask in masks:
        choices = lanes_of(lane + LANES * (lane ^ mask < lane) for lane in range(LANES))
        lanes = builder.shuffle_vector(
            *_lower_and_higher(builder, lanes, _mirrored(builder, lanes, mask)), choices
        )
    return lanes


def _halvings(width: int) -> list[int]:
    return [width >> step for step in range(1, width.bit_length())]


def _sort(_typing: Any, codes: Any, start: Any, stop: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        lanes = builder.load(address_of_lanes(context, builder, codes, values[0], values[1]), align=1)
        length = in_every_lane(builder, builder.trunc(builder.sub(values[2], values[1]), ir.IntType(32)))
        is_code = builder.icmp_signed("<", lanes_of(range(LANES)), length)
        lanes = builder.select(is_code, lanes, lanes_of([HIGHEST_CODE] * LANES))
        for run in reversed(_halvings(LANES)):
            lanes = _through_network(builder, lanes, [2 * run - 1, *_halvings(run)])
        builder.store(lanes, address_of_lanes(context, builder, target, values[3], values[1]), align=1)
        return context.get_dummy_value()

    return numba.void(codes, numba.int64, numba.int64, target), generate


def _exchange(_typing: Any, codes: Any, low: Any, high: Any, is_reversed: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        def turned(lanes: Any) -> Any:
            return builder.select(values[3], _mirrored(builder, lanes, LANES - 1), lanes)

        first, second = (address_of_lanes(context, builder, codes, values[0], at) for at in values[1:3])
        lower, higher = _lower_and_higher(
            builder, builder.load(first, align=1), turned(builder.load(second, align=1))
        )
        builder.store(lower, first, align=1)
        builder.store(turned(higher), second, align=1)
        return context.get_dummy_value()

    return numba.void(codes, numba.int64, numba.int64, numba.boolean), generate


def _merge(_typing: Any, codes: Any, start: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        address = address_of_lanes(context, builder, codes, values[0], values[1])
        builder.store(
            _through_network(builder, builder.load(address, align=1), _halvings(LANES)), address, align=1
        )
        return context.get_dummy_value()

    return numba.void(codes, numba.int64), generate


# _sort_lanes(codes, start, stop, target): sort LANES codes into `target`. Those from `stop` on become the highest.
_sort_lanes: Compiled = intrinsic(_sort)
# _exchange_lanes(codes, low, high, is_reversed): compare two vectors lane by lane, and leave the lower codes at `low`.
_exchange_lanes: Compiled = intrinsic(_exchange)
# _merge_lanes(codes, start): sort LANES codes that the exchanges have left rising and then falling, or so rotated.
_merge_lanes: Compiled = intrinsic(_merge)
