import gzip
import random
from collections import Counter
from itertools import combinations, islice

import pytest

from duckfi._base.errors import TooManyResultsError
from duckfi._kernel import Constraints, count, frequent, top
from kernel_oracle import NO_LIMIT, baskets_of, brute_force, pairs_of, random_case
from kernel_strategies import any_task_size  # noqa: F401

KINDS = ["all", "closed", "maximal"]


@pytest.mark.usefixtures("any_task_size")
@pytest.mark.parametrize("kind", KINDS)
def test_frequent_matches_brute_force(kind):
    for seed in range(70):
        rows, weights, constraints = random_case(seed)
        min_count = random.Random(seed).choice([1, 2, 3, 1 + len(rows) // 6])
        found = frequent(baskets_of(rows, weights), min_count, constraints, kind=kind, limit=NO_LIMIT)
        assert pairs_of(found) == brute_force(rows, min_count, constraints, kind, weights), seed


@pytest.mark.usefixtures("any_task_size")
def test_top_is_the_start_of_the_canonical_order():
    for seed in range(25):
        rows, weights, constraints = random_case(seed)
        baskets, everything = baskets_of(rows, weights), brute_force(rows, 1, constraints, weights=weights)
        for k in {1, 5, len(everything) // 2, len(everything), len(everything) + 1}:
            assert pairs_of(top(baskets, k, constraints)) == everything[:k], (seed, k)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("copies", [1, 30])
def test_many_items_of_uneven_frequency(kind, copies):
    """Sparse near the root and dense below it, with and without enough equal baskets to merge."""
    draw = random.Random(0)
    rows = [[int(draw.paretovariate(0.3)) % 400 for _ in range(7)] for _ in range(2_000)] * copies
    found = frequent(baskets_of(rows), 3 * copies, kind=kind, limit=NO_LIMIT)
    assert pairs_of(found) == brute_force(rows, 3 * copies, kind=kind)


@pytest.mark.parametrize("kind", KINDS)
def test_the_limit_is_inclusive(kind):
    baskets = baskets_of([[1, 2, 3], [2, 3, 4], [1, 4]])
    size = len(frequent(baskets, 1, kind=kind, limit=NO_LIMIT))
    assert len(frequent(baskets, 1, kind=kind, limit=size)) == size
    with pytest.raises(TooManyResultsError, match=f"more than {size - 1} itemsets"):
        frequent(baskets, 1, kind=kind, limit=size - 1)


@pytest.mark.parametrize("length", [40, 5_000, 100_000])
def test_a_long_basket_is_refused_unless_condensed(length):
    basket = tuple(range(length))
    baskets = baskets_of([basket, basket[::2], [-1]])
    with pytest.raises(TooManyResultsError):
        frequent(baskets, 1, limit=10_000_000)
    closed = [(basket[::2], 2), ((-1,), 1), (basket, 1)]
    assert pairs_of(frequent(baskets, 1, kind="closed", limit=3)) == closed
    assert pairs_of(frequent(baskets, 1, kind="maximal", limit=2)) == closed[1:]
    assert pairs_of(top(baskets, 2, Constraints(min_len=2))) == [((0, 2), 2), ((0, 4), 2)]


@pytest.mark.parametrize("items", [56, 57, 60, 61, 64])
def test_itemsets_are_sorted_on_both_sides_of_a_word(items):
    found = frequent(baskets_of([range(items)]), 1, Constraints(min_len=3, max_len=3), limit=NO_LIMIT)
    assert pairs_of(found) == [(itemset, 1) for itemset in combinations(range(items), 3)]


@pytest.mark.parametrize("items", [20, 50, 60, 61])
@pytest.mark.parametrize("most_weight", [9, 2**45])
def test_many_different_counts_leave_the_itemsets_in_order(items, most_weight):
    luck = random.Random(items)
    rows = [[item, *luck.sample(range(items), 6)] for item in range(items)]
    weights = [luck.randint(1, most_weight) for _ in rows]
    counts = Counter()
    for row, weight in zip(rows, weights, strict=True):
        counts.update({one: weight for size in range(1, 8) for one in combinations(sorted(set(row)), size)})
    expected = sorted(counts.items(), key=lambda pair: (-pair[1], len(pair[0]), pair[0]))
    assert pairs_of(frequent(baskets_of(rows, weights), 1, limit=NO_LIMIT)) == expected


def test_lengths_tame_a_long_basket():
    baskets = baskets_of([range(40)])
    assert len(frequent(baskets, 1, Constraints(min_len=39), limit=41)) == 41
    assert len(frequent(baskets, 1, Constraints(max_len=2), limit=820)) == 820


@pytest.mark.parametrize("min_len", [1, 2, 20, 39])
def test_top_stops_within_countless_ties(min_len):
    expected = [(itemset, 1) for itemset in islice(combinations(range(40), min_len), 10)]
    assert pairs_of(top(baskets_of([range(40)]), 10, Constraints(min_len=min_len))) == expected


def test_top_needs_no_deep_search_for_long_ties():
    found = top(baskets_of([range(50_000)]), 2, Constraints(min_len=49_999))
    assert pairs_of(found) == [(tuple(range(49_999)), 1), ((*range(49_998), 49_999), 1)]


def test_maximal_does_not_visit_every_closed_itemset():
    rows = [tuple(item for item in range(90) if item != missing) for missing in range(90)]
    found = frequent(baskets_of(rows), 1, kind="maximal", limit=90)
    assert pairs_of(found) == [(row, 1) for row in sorted(rows)]


def test_a_chain_of_pairs_needs_no_dense_matrix():
    baskets = baskets_of([[i, i + 1] for i in range(200_000)])
    found = frequent(baskets, 1, limit=NO_LIMIT)
    assert len(found) == 400_001
    assert (count(baskets, found) == found.counts).all()
    assert pairs_of(top(baskets, 2, Constraints(min_len=2, max_len=2))) == [((0, 1), 1), ((1, 2), 1)]


def test_nested_baskets_make_a_deep_search():
    rows = [tuple(range(start, 300)) for start in range(300)]
    found = frequent(baskets_of(rows), 1, kind="closed", limit=300)
    assert pairs_of(found) == [(rows[start], start + 1) for start in reversed(range(300))]


def test_weights_may_be_huge():
    rows, weights = [[1, 2, 3], [1, 2], [2, 3], [4]], [2**60 + 1, 2**59 + 3, 5, 2**40]
    assert pairs_of(frequent(baskets_of(rows, weights), 2, limit=99)) == brute_force(rows, 2, weights=weights)


@pytest.mark.parametrize("rows", [[], [[]], [[1], [2]]])
def test_nothing_frequent_is_an_empty_table(rows):
    assert pairs_of(frequent(baskets_of(rows), 2, limit=0)) == []
    assert pairs_of(top(baskets_of(rows), 3, Constraints(min_len=2))) == []


def test_min_count_must_be_positive():
    with pytest.raises(ValueError, match="at least 1"):
        frequent(baskets_of([[1]]), 0, limit=1)


@pytest.mark.parametrize(
    ("name", "min_count", "sizes"),
    [
        ("retail", 1_323, [84, 84, 34]),
        ("retail", 89, [7_589, 7_572, 3_452]),
        ("T10I4D100K", 200, [13_255, 13_107, 1_938]),
        ("chess", 1_918, [254_944, 98_392, 3_323]),
        ("mushroom", 2_438, [2_735, 427, 63]),
        ("mushroom", 813, [574_431, 4_885, 547]),
    ],
)
def test_known_counts_of_public_data(data_folder, name, min_count, sizes):
    with gzip.open(data_folder / f"{name}.dat.gz", "rt") as lines:
        baskets = baskets_of([list(map(int, line.split())) for line in lines])
    tables = [frequent(baskets, min_count, kind=kind, limit=NO_LIMIT) for kind in KINDS]
    assert [len(table) for table in tables] == sizes
    everything, k = tables[0], sizes[0] // 2
    assert (count(baskets, everything) == everything.counts).all()
    assert top(baskets, k).to_arrow() == everything.to_arrow()[:k]
