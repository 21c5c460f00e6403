"""Ties that were planted among unrelated items are found, and rank above the side effects that they cause."""

from itertools import combinations

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from chance_data import planted, unrelated_baskets
from truth import rows

KIT = ["bolt", "dowel", "hinge", "nut", "screw"]


@pytest.fixture(scope="module")
def unrelated():
    return unrelated_baskets(20_000)


def items_of(result):
    return [
        {row["item"], row["partner"]} if "item" in row else {*row["antecedent"], *row["consequent"]}
        for row in rows(result)
    ]


def test_a_rare_tie_is_found_where_leverage_sees_only_best_sellers(unrelated):
    baskets = planted(planted(unrelated, 0.004, ["gin", "tonic"]), 0.02, ["gin"], ["tonic"])
    assert (
        items_of(duckfi.pairs(baskets))
        == items_of(duckfi.rules(baskets, significant=True))
        == [{"gin", "tonic"}]
    )
    assert items_of(duckfi.partners(baskets, significant=True)) == [{"gin", "tonic"}] * 2
    assert {"gin", "tonic"} not in items_of(duckfi.rules(baskets))


@pytest.mark.parametrize("order_by", ["evidence", "excess", "adjusted_lift"])
def test_a_kit_ranks_above_the_unrelated_pairs_that_it_makes_significant(unrelated, order_by):
    table = pa.table({"items": planted(unrelated, 0.3, KIT), "times": [5] * len(unrelated)})
    found = items_of(duckfi.pairs(table, 999, order_by=order_by, weight="times"))
    assert sorted(map(sorted, found[:10])) == list(map(list, combinations(KIT, 2)))
    assert len(found) > 10, "There should be side effects to rank above."
    partners = duckfi.partners(table, 4, of=KIT, order_by=order_by, weight="times")
    assert [pair <= set(KIT) for pair in items_of(partners)] == [True] * 20


def test_the_best_rules_of_a_kit_are_its_own(unrelated):
    found = items_of(duckfi.rules(planted(unrelated, 0.3, KIT), significant=True))
    assert sorted(map(sorted, found[:10])) == list(map(list, combinations(KIT, 2)))
    # Any one part gives away the rest, so a second adds nothing.
    assert not [items for items in found[10:] if len(items & set(KIT)) > 1]


def test_substitutes_are_the_first_pair_apart_and_no_pair_together(unrelated):
    baskets = planted(unrelated, 0.4, ["large eggs"], ["small eggs"])
    apart = duckfi.pairs(baskets, direction="apart")
    assert items_of(apart)[0] == {"large eggs", "small eggs"} and rows(apart)[0]["count"] == 0
    avoided = duckfi.partners(baskets, 1, of=["large eggs", "small eggs"], direction="apart")
    assert items_of(avoided) == [{"large eggs", "small eggs"}] * 2
    assert {"large eggs", "small eggs"} not in items_of(duckfi.pairs(baskets, 999, significant=False))


def test_copies_of_a_rule_with_an_idle_item_go(unrelated):
    baskets = [
        [*basket, "bag"] for basket in planted(planted(unrelated, 0.05, ["gin", "tonic"]), 0.02, ["gin"])
    ]
    copies = [
        items for items in items_of(duckfi.rules(baskets, 0.005, 0.5, containing="gin")) if len(items) > 2
    ]
    assert {"gin", "tonic", "bag"} in copies and {"gin", "tonic", "item 00"} in copies
    found = duckfi.rules(baskets, 0.005, 0.5, containing="gin", significant=True)
    assert items_of(found) == [{"gin", "tonic"}] * 2


def test_a_rule_that_needs_all_its_items_stays(unrelated):
    baskets = planted(unrelated, 0.3, ["flour"], ["yeast"], ["tin"], ["flour", "yeast", "tin"])
    found = rows(duckfi.rules(baskets, 0.01, 0.9, significant=True))
    assert sorted((row["antecedent"], row["consequent"]) for row in found) == [
        (["flour", "tin"], ["yeast"]),
        (["flour", "yeast"], ["tin"]),
        (["tin", "yeast"], ["flour"]),
    ]


def test_a_tie_is_found_only_in_its_own_group(unrelated):
    north, south = (
        planted(unrelated[:5000], 0.03, ["gin", "tonic"]),
        planted(unrelated[-5000:], 0.06, ["gin"], ["tonic"]),
    )
    table = pa.table({"items": north + south, "region": np.repeat(["north", "south"], 5000)})
    found = rows(duckfi.pairs(table, group_by="region"))
    assert [(row["region"], row["item"], row["partner"]) for row in found] == [("north", "gin", "tonic")]


def test_a_planted_difference_is_all_that_is_left_of_a_split(unrelated):
    baskets = planted(unrelated[:400], 0.25, ["ice"]) + planted(unrelated[400:800], 0.02, ["ice"])
    table = pa.table({"items": baskets, "is_summer": np.arange(800) < 400})
    untested, tested = (rows(duckfi.diff(table, "is_summer", 0.02, significant=one)) for one in (None, True))
    assert tested[0]["itemset"] == ["ice"] and all("ice" in row["itemset"] for row in tested)
    assert sum("ice" not in row["itemset"] for row in untested) > 10
