import math
import random
from functools import cache

import numpy as np
import pyarrow as pa
import pytest

from duckfi._base.errors import TooManyResultsError
from duckfi._kernel import Baskets, Splits, frequent, redundant, split_rules
from duckfi._kernel.rules import subsets
from kernel_oracle import NO_LIMIT, baskets_of, lists_of, pairs_of, subsets_of
from kernel_strategies import any_task_size  # noqa: F401

BARS = {"confidence": 0.6, "lift": 1.0, "leverage": 0.01, "cosine": 0.5, "all_confidence": 0.3}


@cache
def shuffled_table(seed):
    draw = random.Random(seed)
    baskets = baskets_of([draw.sample(range(7), draw.randint(0, 6)) for _ in range(draw.randint(2, 25))])
    table = frequent(baskets, 1, limit=NO_LIMIT)
    return table.take(draw.sample(range(len(table)), len(table))), baskets.size


def every_rule(table, size, **options):
    return split_rules(table, size, np.arange(len(table)), **{"thresholds": {}, "limit": NO_LIMIT} | options)


def sides_of(table, splits):
    items = [itemset for itemset, _ in pairs_of(table)]
    for whole, left, right in zip(splits.whole, splits.antecedent, splits.consequent, strict=True):
        assert tuple(sorted(items[left] + items[right])) == items[whole]
        yield items[left], items[right]


def measures(counts, size, left, right):
    whole, product = counts[tuple(sorted(left + right))], counts[left] * counts[right]
    return {
        "confidence": whole / counts[left],
        "lift": whole * size / product,
        "leverage": whole / size - product / size**2,
        "cosine": whole / math.sqrt(product),
        "all_confidence": whole / max(counts[(item,)] for item in left + right),
    }


@pytest.mark.usefixtures("any_task_size")
def test_split_rules_matches_brute_force():
    for seed in range(60):
        (table, size), draw = shuffled_table(seed), random.Random(seed)
        pairs = pairs_of(table)
        counts, wholes = dict(pairs), draw.sample(range(len(table)), len(table) * 3 // 4)
        bars = dict(draw.sample(sorted(BARS.items()), draw.randint(0, 2)))
        lefts, rights = (draw.choice([None, draw.sample(range(8), 5)]) for _ in range(2))
        longest = draw.choice([None, None, 1, 2])
        expected = [
            (left, right)
            for whole in (pairs[row][0] for row in wholes)
            for right in subsets_of(whole)
            if (left := tuple(item for item in whole if item not in right))
            and set(left) <= set(lefts or left)
            and set(right) <= set(rights or right)
            and len(right) <= (longest or len(right))
            and all(measures(counts, size, left, right)[name] >= bar for name, bar in bars.items())
        ]
        splits = split_rules(
            table,
            size,
            wholes,
            thresholds=bars,
            antecedent=lefts and pa.array(lefts),
            consequent=rights and pa.array(rights),
            max_consequent_len=longest,
            limit=len(expected),
        )
        assert sorted(sides_of(table, splits)) == sorted(expected), seed
        places = [wholes.index(row) for row in splits.whole]
        assert places == sorted(places)


@pytest.mark.usefixtures("any_task_size")
def test_redundant_matches_brute_force():
    for seed in range(15):
        (table, size), draw = shuffled_table(seed), np.random.default_rng(seed)
        splits = every_rule(table, size)
        some = draw.permutation(len(splits))[:250]
        splits = Splits(splits.whole[some], splits.antecedent[some], splits.consequent[some])
        lows = draw.integers(0, 5, len(some)) / 5
        highs = lows + draw.integers(0, 2, len(some)) / 5
        rules = [(set(left), right) for left, right in sides_of(table, splits)]
        expected = [
            any(
                right == other and general < left and lows[j] >= highs[i]
                for j, (general, other) in enumerate(rules)
            )
            for i, (left, right) in enumerate(rules)
        ]
        assert redundant(table, splits, lows, highs).tolist() == expected, seed


def test_too_many_rules_are_refused():
    table = frequent(baskets_of([range(18)]), 1, limit=NO_LIMIT)
    with pytest.raises(TooManyResultsError, match="more than 1,000 rules"):
        every_rule(table, 1, limit=1_000)


def test_a_missing_subset_is_an_error():
    table = frequent(baskets_of([[1, 2, 3]]), 1, limit=7)
    with pytest.raises(ValueError, match="lacks a subset"):
        every_rule(table.take(range(1, 7)), 1)


def test_colliding_signatures_are_drawn_again(monkeypatch):
    table, size = shuffled_table(0)
    expected, sound_keys = list(sides_of(table, every_rule(table, size))), subsets._random_keys
    monkeypatch.setattr(subsets, "_random_keys", lambda size, attempt: sound_keys(size, attempt) * attempt)
    assert list(sides_of(table, every_rule(table, size))) == expected


def test_known_rule_counts_of_groceries(data_folder):
    lines = (data_folder / "groceries.csv").read_text().splitlines()
    baskets = Baskets.from_arrow(lists_of([line.split(",") for line in lines], pa.string()))
    table = frequent(baskets, 10, limit=NO_LIMIT)
    assert len(table) == 13_492
    assert len(every_rule(table, baskets.size, thresholds={"confidence": 0.5})) == 5_829
    assert len(every_rule(table, baskets.size, thresholds={"confidence": 0.5}, max_consequent_len=1)) == 5_668
