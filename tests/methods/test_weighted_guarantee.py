"""The guarantee as a frequency, where a few baskets weigh as much as all the others together."""

import duckdb
import numpy as np
import pyarrow as pa
import pytest

import duckfi
import hard_data
from duckfi._sampling import stream
from truth import Truth, broken_by_itemsets

DELTA = 0.2
MIN_SUPPORT = 0.2


class WeightedTruth(Truth):
    def __init__(self, matrix, weights):
        super().__init__(matrix)
        self._matrix, self._weights = matrix, weights

    def support(self, itemset):
        return int(self._weights[self._matrix[:, list(itemset)].all(axis=1)].sum()) / int(self._weights.sum())


@pytest.fixture(scope="module")
def weighted():
    """A third of the weight is in 5 baskets, a third in 500, and a third in 20,000. Each kind has its own items."""
    random = np.random.default_rng(5)
    kinds = np.repeat([0, 1, 2, 3], [5, 500, 20_000, 3_000])
    weights = np.array([4_000_000_000, 40_000_000, 1_000_000, 1])[kinds]
    matrix = np.zeros((len(kinds), 9), bool)
    for kind in range(3):  # Item 2 * kind is on the threshold, and the next is well below it.
        rows = np.flatnonzero(kinds == kind)
        matrix[rows[: len(rows) * 3 // 5], 2 * kind] = True
        matrix[rows[-len(rows) * 2 // 5 :], 2 * kind + 1] = True
    matrix[:, 6] = random.random(len(kinds)) < 0.5
    matrix[:, 7], matrix[kinds == 3, 8] = kinds < 2, True
    with duckdb.connect() as con:
        con.from_arrow(pa.table({"items": hard_data.lists_of(matrix), "n": weights})).create("lists")
        con.execute(
            "CREATE TABLE long AS SELECT rowid AS id, unnest(list_append(items, NULL)) AS item, n FROM lists"
        )
        yield con, WeightedTruth(matrix, weights)


def failures(weighted, seeds, source="lists", method="certified"):
    con, truth = weighted
    options = {"basket": "id", "items": "item"} if source == "long" else {}
    options |= {"weight": "n", "epsilon": 0.05, "delta": DELTA, "method": method, "con": con}
    results = [duckfi.itemsets(source, MIN_SUPPORT, seed=seed, **options) for seed in range(seeds)]
    assert {result.guarantee.method for result in results} == {method}
    return sum(bool(broken_by_itemsets(result, truth, MIN_SUPPORT)) for result in results)


@pytest.mark.parametrize("source", ["lists", "long"])
def test_the_guarantee_holds_as_often_as_promised(weighted, source):
    assert failures(weighted, 30, source) <= DELTA * 30


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "seeds"), [("certified", 200), ("vc", 30), ("rademacher", 20), ("empirical_vc", 10)]
)
def test_it_holds_for_many_seeds_and_for_the_papers_methods(weighted, method, seeds):
    assert failures(weighted, seeds, method=method) <= DELTA * seeds


def test_the_check_fails_if_a_heavy_basket_can_arrive_only_once(weighted, monkeypatch):
    def first_arrivals(tickets, weights, until):
        return stream._exponential(tickets) / weights, np.arange(len(tickets))

    monkeypatch.setattr(stream, "_arrivals_by_weight", first_arrivals)
    assert failures(weighted, 5) == 5


def test_the_check_fails_if_weights_are_off_by_a_little(weighted, monkeypatch):
    arrivals = stream._arrivals_by_weight
    monkeypatch.setattr(
        stream,
        "_arrivals_by_weight",
        lambda tickets, weights, until: arrivals(tickets, np.minimum(weights, 3_400_000_000), until),
    )
    assert failures(weighted, 10) > DELTA * 10
