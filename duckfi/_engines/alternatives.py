"""Searching for itemsets that hold any one value of a column, as one search for each value.

A row has one value in a column, so no itemset turns up in two of these searches.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import offsets_of
from duckfi._base.errors import TooManyResultsError
from duckfi._engines import Miner
from duckfi._kernel import Constraints, Itemsets


def frequent_by_value(
    miner: Miner, min_count: int, constraints: Constraints, kind: str, limit: int
) -> Itemsets:
    found: list[Itemsets] = []
    for count, narrowed in _by_value(miner, constraints):
        if found and count < min_count:
            break
        found.append(miner.frequent(min_count, narrowed, kind=kind, limit=limit))
        if sum(map(len, found)) > limit:
            raise TooManyResultsError(limit)
    return _in_order(found)


def top_by_value(miner: Miner, k: int, constraints: Constraints) -> Itemsets:
    best: list[Itemsets] = []
    for count, narrowed in _by_value(miner, constraints):
        if best and count < (best[0].counts[-1] if len(best[0]) == k else 1):
            break
        together = _in_order([*best, miner.top(k, narrowed)])
        best = [together.take(np.arange(min(k, len(together))))]
    return best[0]


def _by_value(miner: Miner, constraints: Constraints) -> Iterator[tuple[int, Constraints]]:
    """For each value of the first such column, commonest first: its count, and constraints that require it."""
    values, *others = constraints.one_of_each
    alone = Itemsets.from_arrow(pa.ListArray.from_arrays(np.arange(len(values) + 1), values))
    counts, required = miner.count(alone), [] if constraints.containing is None else [constraints.containing]
    for place in np.argsort(-counts, kind="stable"):
        containing = pa.concat_arrays([*required, values.slice(place, 1)])
        yield int(counts[place]), replace(constraints, containing=containing, one_of_each=tuple(others))


def _in_order(parts: list[Itemsets]) -> Itemsets:
    """The itemsets of several searches by one miner, which therefore have the same labels."""
    lengths, codes, counts = (
        np.concatenate([getattr(part, name) for part in parts]) for name in ("lengths", "codes", "counts")
    )
    together = Itemsets(parts[0].labels, offsets_of(lengths), codes, counts)
    return together.take(together.order())
