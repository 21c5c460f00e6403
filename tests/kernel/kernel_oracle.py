"""Brute-force answers, and random inputs, for the tests of the mining kernel."""

import random
from collections import Counter
from itertools import combinations

import pyarrow as pa

from duckfi._kernel import Baskets, Constraints

NO_LIMIT = 10**9


def lists_of(rows, item_type=None):
    return pa.array(rows, pa.list_(item_type or pa.int64()))


def baskets_of(rows, weights=None):
    return Baskets.from_arrow(lists_of(rows), weights)


def pairs_of(itemsets):
    return list(zip(map(tuple, itemsets.to_arrow().to_pylist()), itemsets.counts.tolist(), strict=True))


def contents_of(baskets):
    """The total weight of each distinct basket."""
    labels, contents = baskets.labels.to_pylist(), Counter()
    for row, weight in enumerate(baskets.weights.tolist()):
        codes = baskets.codes[baskets.offsets[row] : baskets.offsets[row + 1]]
        contents[tuple(labels[code] for code in codes)] += weight
    return contents


def subsets_of(items):
    return (subset for length in range(1, len(items) + 1) for subset in combinations(items, length))


def canonical(pairs):
    return sorted(pairs, key=lambda pair: (-pair[1], len(pair[0]), pair[0]))


def brute_force(rows, min_count, constraints=None, kind="all", weights=None):
    constraints = constraints or Constraints()
    containing, excluding, allowed = (
        None if named is None else set(named.to_pylist())
        for named in (constraints.containing, constraints.excluding, constraints.allowed)
    )
    distinct, counts = Counter(), Counter()
    for row, weight in zip(rows, weights or [1] * len(rows), strict=True):
        items = set(row) - (excluding or set())
        distinct[tuple(sorted(items if allowed is None else items & allowed))] += weight
    for items, weight in distinct.items():
        for subset in subsets_of(items):
            counts[subset] += weight
    counts = {itemset: count for itemset, count in counts.items() if count >= min_count}
    absorbed = {
        subset
        for itemset, count in counts.items()
        for subset in combinations(itemset, len(itemset) - 1)
        if kind == "maximal" or (kind == "closed" and counts.get(subset) == count)
    }
    return canonical(
        (itemset, count)
        for itemset, count in counts.items()
        if itemset not in absorbed
        and constraints.min_len <= len(itemset) <= (constraints.max_len or len(itemset))
        and (containing or set()) <= set(itemset)
    )


def random_case(seed):
    """Rows, weights and constraints: dense or sparse, few or many, often with items that go together."""
    draw = random.Random(seed)
    items = draw.choice([3, 6, 9, 25, 120])
    pool = [draw.sample(range(items), draw.randint(0, min(items, 5))) for _ in range(draw.randint(1, 12))]
    everywhere = draw.sample(range(items), draw.choice([0, 0, 1]))
    rows = [
        draw.choice(pool) + draw.choices(range(items), k=draw.randint(0, 3)) + everywhere
        for _ in range(draw.choice([1, 4, 20, 70, 300]))
    ]
    weights = [draw.choice([0, 1, 1, 2, 7, 1000]) for _ in rows] if draw.random() < 0.3 else None

    def sometimes(size):
        return pa.array(draw.sample(range(items + 1), size), pa.int64()) if draw.random() < 0.2 else None

    constraints = Constraints(
        min_len=draw.choice([1, 1, 1, 2, 3, 5]),
        max_len=draw.choice([None, None, None, 1, 2, 3, 5]),
        containing=sometimes(draw.randint(0, 2)),
        excluding=sometimes(2),
        allowed=sometimes(items * 3 // 4),
    )
    return rows, weights, constraints
