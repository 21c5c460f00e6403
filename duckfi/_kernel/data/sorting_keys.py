"""Sorting arrays of 64-bit keys on all threads.

NumPy does it with the processor's vector instructions. On AMD's Zen 4, one that it relies on (the compressing store
of AVX-512) is so slow that a plain quicksort takes a third of the time, so there the kernel sorts long arrays itself.
"""

import numpy as np
from llvmlite import binding

from duckfi._base.arrays import Int64s
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import unsigned
from duckfi._kernel.runtime.threads import map_tasks

# Older versions of LLVM take Zen 4 for Zen 3, which has no AVX-512.
_NUMPY_IS_SLOW = (
    binding.get_host_cpu_name() in ("znver3", "znver4") and binding.get_host_cpu_features()["avx512f"]
)
# More keys than this are first split in two, so that threads share the work and Ctrl-C need not wait.
_MOST_KEYS_IN_A_SORT = 1 << 17
# Fewer keys than this are not worth compiling the quicksort for.
_FEWEST_KEYS_FOR_THE_KERNEL = 1 << 12
# Up to this many keys, comparing all pairs is the quickest way to sort them.
_MOST_RANKED_KEYS = 32


def sort_each(pieces: list[Int64s]) -> None:
    """Sort each array in place. No key may be negative."""
    while pieces:
        pieces = [part for parts in map_tasks(_sort_or_split, pieces) for part in parts]


def _sort_or_split(keys: Int64s) -> list[Int64s]:
    """Sort the keys, or split them if they are many. Returns the parts that are left to sort."""
    in_kernel = _NUMPY_IS_SLOW and len(keys) >= _FEWEST_KEYS_FOR_THE_KERNEL
    if len(keys) <= _MOST_KEYS_IN_A_SORT:
        if in_kernel:
            _quicksort(
                keys, np.empty((len(keys).bit_length(), 2), np.int64), np.empty(_MOST_RANKED_KEYS, np.int64)
            )
        else:
            keys.sort()
        return []
    if in_kernel:
        lower_stop, higher_start = _split(keys, 0, len(keys))
    else:
        lower_stop = higher_start = len(keys) // 2
        keys.partition(lower_stop)
    return [keys[:lower_stop], keys[higher_start:]]


@lean_kernel
def _quicksort(keys: Int64s, waiting: Int64s, scratch: Int64s) -> None:
    """Sort the keys. The longer side of each split waits, so `waiting` needs a row for each halving."""
    start, stop, depth = 0, len(keys), 0
    while True:
        if stop - start > len(scratch):
            lower_stop, higher_start = _split(keys, start, stop)
            if lower_stop - start < stop - higher_start:
                waiting[depth, 0], waiting[depth, 1], stop = higher_start, stop, lower_stop
            else:
                waiting[depth, 0], waiting[depth, 1], start = start, lower_stop, higher_start
            depth += 1
            continue
        for index in range(stop - start):
            scratch[index] = keys[unsigned(start + index)]
        for index in range(stop - start):
            place = start
            for other in range(stop - start):  # Of equal keys, the earlier counts as the lower.
                place += scratch[other] - (other < index) < scratch[index]
            keys[unsigned(place)] = scratch[index]
        if depth == 0:
            return
        depth -= 1
        start, stop = waiting[depth, 0], waiting[depth, 1]


@lean_kernel
def _split(keys: Int64s, start: int, stop: int) -> tuple[int, int]:
    """Split three or more keys into lower and higher. Returns where the lower stop and the higher start.

    The pivot is the median of three keys, whose places vary so that a pattern in the keys cannot keep it extreme.
    """
    third = (stop - start) // 3
    at = start + keys[start] % third
    first, second = keys[at], keys[at + third]
    pivot = max(min(first, second), min(max(first, second), keys[at + 2 * third]))
    middle = _bring_forward(keys, start, stop, pivot - 1)
    if middle > start:
        return middle, middle
    # The pivot is the least key, so its copies are done once they are at the front.
    return start, _bring_forward(keys, start, stop, pivot)


@subroutine
def _bring_forward(keys: Int64s, start: int, stop: int, highest: int) -> int:
    """Move the keys up to `highest` to the front, without a branch, and return where they stop."""
    middle = start
    for index in range(start, stop):
        key = keys[unsigned(index)]
        keys[unsigned(index)] = keys[unsigned(middle)]
        keys[unsigned(middle)] = key
        middle += key <= highest
    return middle
