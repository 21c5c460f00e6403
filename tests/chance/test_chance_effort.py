"""Odd data must not make the search for pairs test, or keep, far more than it lists."""

import random

import duckdb
import numpy as np
import pytest

import chance_truth
import duckfi
from chance_data import planted, unrelated_baskets
from chance_truth import Table, assert_same
from duckfi._engines.sizes import StoredPairCounter
from duckfi._methods.best_rules import search
from duckfi._methods.chance import judge
from duckfi._methods.chance.judge import Judge
from duckfi._methods.chance.pairs import PairSearch
from duckfi._sources import glimpse
from truth import rows


def test_the_pairs_of_one_huge_basket_are_not_tested(monkeypatch):
    luck, tested, of_pairs = random.Random(0), [], Judge.of_pairs
    baskets = [luck.sample(range(30), luck.randint(1, 6)) for _ in range(2000)] + [list(range(500))]
    monkeypatch.setattr(
        Judge, "of_pairs", lambda judge, *pairs: tested.append(len(pairs[0])) or of_pairs(judge, *pairs)
    )
    assert len(duckfi.partners(baskets, 2)) <= sum(tested) < 30 * 30


def test_a_group_keeps_nothing_for_the_items_of_other_groups(monkeypatch):
    found, run = [], PairSearch.run
    monkeypatch.setattr(PairSearch, "run", lambda own: found.append(run(own)) or found[-1])
    with duckdb.connect() as con:
        con.execute("CREATE TABLE t AS SELECT i % 3 AS shop, [i, i + 1] AS items FROM range(600) AS n(i)")
        duckfi.pairs("t", 2, con=con, group_by="shop", significant=False)
    kept = [one for rows in found for part in (rows, rows.overview) for one in vars(part).values()]
    assert [len(rows) for rows in found] == [2, 2, 2]
    assert max(len(one) for one in kept if isinstance(one, np.ndarray)) == 2


@pytest.mark.parametrize("fewest_items", [10, 10**6])
def test_rare_kits_are_not_called_chance_for_being_missed_by_the_note(monkeypatch, fewest_items):
    monkeypatch.setattr(glimpse, "FEWEST_ITEMS", fewest_items)
    luck = random.Random(1)
    baskets = [luck.sample(range(40), luck.randint(1, 5)) for _ in range(4000)]
    baskets += [[100 + 2 * kit, 101 + 2 * kit] for kit in range(10) for _ in range(8)]
    luck.shuffle(baskets)
    asked = {"min_count": 8, "min_confidence": 0.9}
    assert (
        duckfi.rules(baskets, significant=False, **asked).to_arrow()["significant"].to_pylist() == [True] * 20
    )
    assert not [note for note in duckfi.rules(baskets, **asked).notes if "could explain" in note]


@pytest.mark.parametrize("side", ["antecedent", "consequent"])
def test_the_rules_of_one_rare_item_are_not_capped_by_all_the_others(monkeypatch, side):
    monkeypatch.setattr(search, "MOST_ITEMSETS", 600)
    baskets = planted([one for one in unrelated_baskets(3000, 60) if len(one) < 7], 0.003, ["gin", "tonic"])
    found = duckfi.rules(baskets, significant=True, **{side: ["gin"]})
    assert_same(rows(found), chance_truth.rules(Table(baskets), True, k=20, **{side: ["gin"]}))
    assert len(found) and "capped" not in str(found.guarantee)
    assert "capped" in str(duckfi.rules(baskets, significant=True).guarantee)


def test_an_item_that_is_only_sold_alone_avoids_nothing_without_a_look_at_its_pairs(monkeypatch):
    searches, run = [], PairSearch.run
    monkeypatch.setattr(PairSearch, "run", lambda own: searches.append(own) or run(own))
    baskets = [[1, 2], [2, 3], [1, 2, 3], [1], [3], []] * 9 + [[4]]
    assert_same(
        rows(duckfi.partners(baskets, direction="apart")),
        chance_truth.partners(Table(baskets), direction="apart"),
    )
    assert (searches[0]._judge.profiles.pull > 0).tolist() == [True, True, True, False]


def test_baskets_of_many_sizes_are_counted_by_size_in_bounded_batches(monkeypatch):
    monkeypatch.setattr(judge, "CELLS_AT_ONCE", 1000)
    luck, entries, count = random.Random(0), [], StoredPairCounter._count_longer

    def counted(counter, itemsets):
        entries.append(len((found := count(counter, itemsets)).counts))
        return found

    monkeypatch.setattr(StoredPairCounter, "_count_longer", counted)
    assert len(duckfi.partners([luck.sample(range(50), luck.randint(5, 48)) for _ in range(400)], 1)) > 40
    assert max(entries) <= 1000 < sum(entries)
