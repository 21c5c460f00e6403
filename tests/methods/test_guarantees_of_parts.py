"""The guarantees of `diff` and `group_by` as frequencies, and the cases that break simpler versions of them."""

from dataclasses import replace
from functools import cache
from itertools import combinations

import duckdb
import numpy as np
import pyarrow as pa
import pytest

import duckfi
import hard_data
from duckfi._kernel import Itemsets
from duckfi._methods.certified.sizing import differences as sizing
from duckfi._methods.differences.pruning import redundant
from duckfi._model.differences import DiffRows, Side
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.opening import open_source
from duckfi.bounds import _binomial
from truth import Truth, broken_by_itemsets, rows

SEEDS, DELTA, SIZE = 50, 0.2, 100_000
LEAST, EPSILON, ONE = 0.2, 0.1, 1 / SIZE
# Supports on the two sides: on the threshold, a basket either side of it, and a basket under the tolerance.
PLANTED = [
    *[(0.8, 0.3), (0.2, 0.7), (0.7, 0.2 + ONE), (0.55, 0.15)],
    *[(0.6, 0.4), (0.4, 0.6), (0.2, 0), (0, 0.2), (0.6 + ONE, 0.4), (0.6 - ONE, 0.4), (0.4, 0.2)],
    *[(0.55 - ONE, 0.45), (0.45, 0.55 - ONE), (0.5, 0.5)],
]


def matrix_of(supports, size=SIZE, seed=0):
    random, matrix = np.random.default_rng(seed), np.zeros((size, len(supports)), bool)
    for item, support in enumerate(supports):
        matrix[random.choice(size, round(support * size), replace=False), item] = True
    return matrix


def load(con, name, matrices):
    """One table, in which the column `part` numbers the matrices."""
    parts = np.repeat(np.arange(len(matrices)), [len(matrix) for matrix in matrices])
    con.from_arrow(pa.table({"part": parts, "items": hard_data.lists_of(np.vstack(matrices))})).create(name)
    return [Truth(matrix) for matrix in matrices]


@pytest.fixture(scope="module")
def hard():
    on_a, on_b = zip(*PLANTED, strict=True)
    edges = [0.5, 0.2, 0.2, 0.2 + ONE, 0.2 - ONE, 0.1 - ONE]
    with duckdb.connect() as con:
        truths = {
            "even": load(con, "even", [matrix_of(on_a), matrix_of(on_b, seed=1)]),
            "uneven": load(con, "uneven", [matrix_of(on_a, 200), matrix_of(on_b, seed=1)]),
            "groups": load(con, "groups", [matrix_of(edges, SIZE if n else 50, n) for n in range(6)]),
        }
        con.execute("""
            CREATE TABLE lines AS SELECT part, rowid % 100000 AS id, unnest(list_append(items, NULL)) AS item FROM even
        """)
        yield con, truths | {"lines": truths["even"]}


@cache
def true_supports(a, b):
    itemsets = (one for length in (1, 2) for one in combinations(range(len(PLANTED)), length))
    return {itemset: (a.support(itemset), b.support(itemset)) for itemset in itemsets}


def breaks_its_promise(result, truths, min_ratio=1, k=None, prune_redundant=True, **_reading):
    supports, listed = true_supports(*truths), {tuple(row["itemset"]): row for row in rows(result)}
    gaps = {itemset: abs(a - b) for itemset, (a, b) in supports.items()}
    qualifying = {
        itemset
        for itemset, both in supports.items()
        if gaps[itemset] >= LEAST - 1e-12 and max(both) >= min_ratio * min(both) - 1e-12
    }
    bar = min(gaps[itemset] for itemset in listed) + EPSILON if len(listed) == k else 0
    for itemset in qualifying - set(listed):
        if gaps[itemset] >= bar and not (prune_redundant and any(set(one) < set(itemset) for one in listed)):
            return True
    for itemset, row in listed.items():
        a, b = supports[itemset]
        true = {"support_a": a, "support_b": b, "difference": a - b, "ratio": a / b if b else np.inf}
        if (
            gaps[itemset] < LEAST - EPSILON
            or abs(row["difference"] - (a - b)) > EPSILON / 2
            or (row["certain"] and itemset not in qualifying)
            or not all(row[f"{name}_low"] <= value <= row[f"{name}_high"] for name, value in true.items())
        ):
            return True
    return False


def difference(source, **options):
    def run(con, truths, seed):
        asked = {"epsilon": EPSILON, "delta": DELTA, "max_len": 2, "method": "certified", "seed": seed}
        result = duckfi.diff(source, "part = 0", LEAST, con=con, **asked, **options)
        return result, breaks_its_promise(result, truths[source], **options)

    return run


class OneGroup:
    def __init__(self, result, part):
        table = result.to_arrow()
        self.guarantee, self.to_arrow = (
            result.guarantee,
            lambda: table.filter(table["part"].to_numpy() == part),
        )


def groups(con, truths, seed):
    asked = {"epsilon": EPSILON, "delta": DELTA, "method": "certified", "seed": seed}
    result = duckfi.itemsets("groups", 0.2, group_by="part", con=con, **asked)
    each = (
        broken_by_itemsets(OneGroup(result, part), truth, 0.2) for part, truth in enumerate(truths["groups"])
    )
    return result, any(each)


CASES = {
    "difference": difference("even", prune_redundant=False),
    "pruned, with a ratio": difference("even", min_ratio=2),
    "the k largest": difference("even", k=2),
    "one side counted": difference("uneven"),
    "orders on both sides": difference("lines", basket="id"),
    "groups": groups,
}


def broken_runs(case, hard, seeds=SEEDS):
    runs = [CASES[case](*hard, seed) for seed in range(seeds)]
    assert {result.guarantee.kind for result, _ in runs} == {"proved"}
    return sum(is_broken for _, is_broken in runs)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_the_promise_is_broken_no_more_often_than_delta(hard, case):
    assert broken_runs(case, hard) <= DELTA * SEEDS


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_that_check_fails_if_the_intervals_are_too_narrow(hard, case, monkeypatch):
    def narrowed(bounds):
        return lambda counts, n, risk: (bounds(counts, n, risk) + 2 * np.asarray(counts) / n) / 3

    for name in ("lower_bounds", "upper_bounds"):
        monkeypatch.setattr(_binomial, name, narrowed(getattr(_binomial, name)))
    assert broken_runs(case, hard, 15) > DELTA * 15


def test_an_itemset_that_the_pilots_miss_fails_the_round(hard, monkeypatch):
    near, calls = sizing.DifferenceSizing._near, []

    def blind_at_first(*given):
        found = near(*given)
        calls.append(found)
        return (
            found.take([items != [6] for items in found.to_arrow().to_pylist()]) if len(calls) <= 2 else found
        )

    monkeypatch.setattr(sizing.DifferenceSizing, "_near", blind_at_first)
    result, is_broken = CASES["difference"](*hard, seed=0)
    assert (result.guarantee.rounds, is_broken) == (2, False)


def test_an_order_on_both_sides_is_drawn_on_each_independently(con):
    con.execute(
        "CREATE TABLE t AS SELECT i // 2 AS id, i // 2 AS item, i % 2 AS side FROM range(200000) AS n(i)"
    )
    with open_source("t", con, Reading("item", ("id",), split="side = 0"), Seed(0)) as source:
        a, b = ({one for (one,) in source.parts.source(at).sample(0, 2000).to_pylist()} for at in (0, 1))
    assert 15 < len(a & b) < 70  # Chance gives 2000 * 2000 / 100000 = 40, and shared tickets 2000.


@pytest.mark.parametrize(("decoy", "kind"), [(0.301, "exact"), (0.4, "proved")])
def test_a_row_just_short_of_the_ratio_takes_no_place_in_the_top_k(con, decoy, kind):
    load(con, "t", [matrix_of([0.6, 0.6, 0.4, 0.35]), matrix_of([decoy, decoy, 0.15, 0.12], seed=1)])
    found = duckfi.diff(
        "t", "part = 0", 0.15, min_ratio=2, k=2, max_len=1, epsilon=0.06, method="certified", con=con
    )
    assert (sorted(row["itemset"] for row in rows(found)), found.guarantee.kind) == ([[2], [3]], kind)


def test_a_spurious_subset_does_not_hide_a_true_row(con):
    place = np.arange(SIZE)[:, None] / SIZE
    on_a = np.hstack([place < 0.5, place < 0.6])
    on_b = np.hstack([place < 0.452, (place < 0.42) | (place >= 0.82)])
    load(con, "t", [on_a, on_b])
    for seed in range(5):
        found = duckfi.diff("t", "part = 0", 0.05, epsilon=0.04, method="certified", seed=seed, con=con)
        assert found.guarantee.kind == "proved"
        assert [row["itemset"] for row in rows(found.verify())] == [[0, 1]]


def test_only_a_certain_subset_hides_a_row():
    itemsets = Itemsets.from_arrow(pa.array([[1], [1, 2]]))
    sides = Side.exact(np.array([50, 49]), 100), Side.exact(np.array([40, 40]), 100)
    both = DiffRows(itemsets, *sides, np.array([True, True]))
    assert redundant(both).tolist() == [False, True]
    assert redundant(replace(both, certain=np.array([False, True]))).tolist() == [False, False]
