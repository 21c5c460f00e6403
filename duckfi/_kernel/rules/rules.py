"""Splitting itemsets into the association rules that reach given thresholds.

A consequent grows one item at a time. That can only lower the confidence, so it stops growing once the confidence
is too low, as in the rule generation of Apriori (Agrawal and Srikant 1994).
"""

import math
import threading
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import ArrayLike

from duckfi._base.arrays import Flags, Int32s, Int64s, joined, offsets_of, pooled, spans
from duckfi._base.errors import TooManyResultsError
from duckfi._base.progress import observer
from duckfi._kernel.data.itemsets import Itemsets
from duckfi._kernel.data.labels import named_in
from duckfi._kernel.rules.subsets import LACKS_SUBSET, NOT_FOUND, SubsetIndex, bucket_of, index_subsets
from duckfi._kernel.runtime.compiling import lean_kernel, subroutine
from duckfi._kernel.runtime.instructions import signed
from duckfi._kernel.runtime.threads import share_out

# Splits that are tried between two returns to Python.
SLICE_SPLITS = 1 << 16
# A task of a thread is itemsets with this many items in all. It is small, since long itemsets have many splits.
_TASK_ITEMS = 1 << 14
# The columns of the enumeration's stack, which has a row for each item chosen for the consequent.
_SIGNATURE, _LENGTH, _POSITION = range(3)
# The entries of its cursor.
_WHOLE, _DEPTH = range(2)


@dataclass(frozen=True, eq=False)
class Splits:
    """Rules, as row indexes into one table of itemsets."""

    whole: Int64s
    antecedent: Int64s
    consequent: Int64s

    def __len__(self) -> int:
        return len(self.whole)


class _Thresholds(NamedTuple):
    confidence: float = -math.inf
    lift: float = -math.inf
    leverage: float = -math.inf
    cosine: float = -math.inf
    all_confidence: float = -math.inf


class _Sides(NamedTuple):
    """Which codes may stand on each side of a rule."""

    antecedent: Flags
    consequent: Flags
    max_consequent_len: int


def split_rules(
    table: Itemsets,
    size: int,
    wholes: ArrayLike,
    *,
    thresholds: Mapping[str, float],
    antecedent: pa.Array | None = None,
    consequent: pa.Array | None = None,
    max_consequent_len: int | None = None,
    limit: int,
) -> Splits:
    """Every split of the rows `wholes` whose measures reach `thresholds`, in the order of `wholes`.

    `table` holds every non-empty subset of those rows, with its count among `size` baskets.
    """
    limits = _Thresholds(**{measure: float(least) for measure, least in thresholds.items()})
    lengths = table.lengths
    rows = np.arange(len(table))[np.asarray(wholes, np.int64)]
    rows = rows[lengths[rows] > 1]
    if len(rows) == 0:
        return Splits(rows, rows, rows)
    longest = int(lengths[rows].max())
    sides = _Sides(
        _permitted(table.labels, antecedent),
        _permitted(table.labels, consequent),
        longest if max_consequent_len is None else min(int(max_consequent_len), longest),
    )
    given = index_subsets(table), table.offsets, table.codes, table.counts, float(size), limits, sides
    found: dict[int, list[Int64s]] = {}
    total, lock = 0, threading.Lock()

    def work(tasks: Iterator[tuple[int, int]]) -> None:
        nonlocal total
        stack, output = (
            np.empty((longest + 2, 3), np.int64),
            pooled(3 * SLICE_SPLITS, np.int64).reshape(3, -1),
        )
        for start, stop in tasks:
            cursor, found[start] = np.zeros(2, np.int64), []
            while cursor[_WHOLE] < stop - start:
                observer().checkpoint()
                written = _split(*given, rows[start:stop], cursor, stack, output)
                if written == NOT_FOUND:
                    raise ValueError(LACKS_SUBSET)
                found[start].append(output[:, :written].copy())
                with lock:
                    total += written
                    if total > limit:
                        raise TooManyResultsError(limit, "rules")

    share_out(spans(offsets_of(lengths[rows]), _TASK_ITEMS), work)
    parts = [part for start in sorted(found) for part in found[start]]
    return Splits(*(joined([part[column] for part in parts], np.int64) for column in range(3)))


def _permitted(labels: pa.Array, named: pa.Array | None) -> Flags:
    return np.ones(len(labels), np.bool_) if named is None else named_in(labels, named)


@lean_kernel
def _split(
    index: SubsetIndex,
    offsets: Int64s,
    codes: Int32s,
    counts: Int64s,
    size: float,
    thresholds: _Thresholds,
    sides: _Sides,
    wholes: Int64s,
    cursor: Int64s,
    stack: Int64s,
    output: Int64s,
) -> int:
    """Grow consequents depth first, for a bounded number of steps. Returns the number of rules written.

    A consequent that breaks a constraint gets the length of the whole itemset added to its own. It then fails the
    same test as one that would leave the antecedent empty.
    """
    written, depth = 0, cursor[_DEPTH]
    for _ in range(output.shape[1]):
        whole = wholes[cursor[_WHOLE]]
        start, stop = offsets[whole], offsets[whole + 1]
        if depth == 0:
            # The first consequent is the items that the antecedent may not hold.
            signature, length, position = signed(0), 0, start
            for item in range(start, stop):
                code = codes[item]
                if not sides.antecedent[code]:
                    signature += index.keys[code]
                    length += 1 if sides.consequent[code] else stop - start
                if thresholds.all_confidence > 0:
                    single = index.buckets[bucket_of(index, index.keys[code])]
                    if single == NOT_FOUND:
                        return NOT_FOUND
                    if not counts[whole] / counts[single] >= thresholds.all_confidence:
                        length += stop - start
        else:
            code = codes[stack[depth, _POSITION]]
            stack[depth, _POSITION] += 1
            signature = stack[depth, _SIGNATURE] + index.keys[code]
            position = stack[depth, _POSITION]
            is_free = sides.antecedent[code] and sides.consequent[code]
            length = stack[depth, _LENGTH] + 1 if is_free else stop - start

        may_grow = length < stop - start and length <= sides.max_consequent_len
        if may_grow and length:
            antecedent = index.buckets[bucket_of(index, index.signatures[whole] - signature)]
            if antecedent == NOT_FOUND:
                return NOT_FOUND
            # A larger consequent has a smaller antecedent, so its confidence is no higher.
            may_grow = _reaches(counts[whole] / counts[antecedent], thresholds.confidence)
            if may_grow:
                consequent = index.buckets[bucket_of(index, signature)]
                if consequent == NOT_FOUND:
                    return NOT_FOUND
                output[0, written], output[1, written], output[2, written] = whole, antecedent, consequent
                written += _is_strong(counts[whole], counts[antecedent], counts[consequent], size, thresholds)
        if may_grow and length < sides.max_consequent_len:
            depth += 1
            stack[depth, _SIGNATURE], stack[depth, _LENGTH], stack[depth, _POSITION] = (
                signature,
                length,
                position,
            )

        while depth and stack[depth, _POSITION] == stop:
            depth -= 1
        if depth == 0:
            cursor[_WHOLE] += 1
            if cursor[_WHOLE] == len(wholes):
                break
    cursor[_DEPTH] = depth
    return written


@subroutine
def _reaches(measure: float, least: float) -> bool:
    """A measure with no threshold passes even where it is 0 / 0."""
    return measure >= least or least == -math.inf


@subroutine
def _is_strong(whole: int, antecedent: int, consequent: int, size: float, thresholds: _Thresholds) -> bool:
    product = float(antecedent) * consequent
    return (
        _reaches(whole * size / product, thresholds.lift)
        and _reaches(whole / size - product / (size * size), thresholds.leverage)
        and _reaches(whole / math.sqrt(product), thresholds.cosine)
    )
