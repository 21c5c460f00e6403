"""How often pure chance gives a significant row. Each check is also shown to fail for a test that is too lax.

Delta is large, so that errors are common enough to count. Rules get half of it for those of two items, and each pair
stands for two such rules, so pairs may err in a quarter of delta at most.
"""

from itertools import combinations
from math import comb

import numpy as np
import pyarrow as pa
import pytest
from scipy.stats import binom

import duckfi
from chance_data import Lines, baskets_of, complete_journey, unrelated_baskets
from truth import rows

DELTA = 0.8


def is_rare_enough(errors, rate):
    """Whether so many errors are believable, if each trial errs with this probability."""
    return sum(map(bool, errors)) <= binom.isf(0.001, len(errors), rate)


@pytest.fixture(scope="module")
def real_tables():
    """Real baskets of the 40 commonest categories, all of them or only those of some sizes."""
    lines = complete_journey("product_category")
    sales = lines["item"].value_counts().to_pylist()
    common = {one["values"] for one in sorted(sales, key=lambda one: -one["counts"])[:40]}
    baskets = [common.intersection(basket) for basket in baskets_of(lines)]
    sizes = {"any size": range(41), "two or more": range(2, 41), "one size": [4]}
    return {name: Lines.of([one for one in baskets if len(one) in own][:2500]) for name, own in sizes.items()}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("sizes", "misled"), [("any size", "together"), ("two or more", "together"), ("one size", "apart")]
)
def test_real_baskets_dealt_at_random_seldom_have_a_tie(real_tables, sizes, misled):
    deals = [real_tables[sizes].dealt(seed) for seed in range(40)]
    for direction in ("together", "apart"):
        errors = [len(duckfi.pairs(deal.table(), direction=direction, delta=DELTA)) for deal in deals]
        assert is_rare_enough(errors, DELTA / 4)
    assert is_rare_enough(
        [len(duckfi.rules(deal.table(), significant=True, delta=0.2)) for deal in deals[:12]], 0.2
    )
    assert not is_rare_enough(
        [deal.significant_if_size_is_ignored(DELTA, misled) for deal in deals], DELTA / 4
    )


@pytest.mark.parametrize("direction", ["together", "apart"])
@pytest.mark.parametrize("sizes", [range(21), range(2, 21), [3], [1, 2, 4, 5, 8]], ids=str)
def test_a_p_value_is_seldom_small_by_chance(sizes, direction):
    """This counts single pairs, so it is far sharper than a count of the tables with any error."""
    lines = Lines.of([basket for basket in unrelated_baskets(4000) if len(basket) in sizes])
    asked = (
        duckfi.pairs(lines.dealt(seed).table(), 999, direction=direction, significant=False)
        for seed in range(8)
    )
    p_values = np.array([row["p_value"] for found in asked for row in rows(found)])
    for level in (0.002, 0.02, 0.1):
        assert (p_values <= level).sum() <= binom.isf(0.001, 8 * comb(20, 2), level)
    if 0 in sizes:
        assert (p_values <= 0.1).mean() > 0.05, "The test should not be far more cautious than it must be."


def test_a_longer_rule_is_seldom_significant_by_chance():
    """The bar of a rule is too low to be met often, so its p-value is judged."""
    tested = [
        row
        for seed in range(5)
        for row in rows(
            duckfi.rules(unrelated_baskets(3000, 10, seed), 0.001, 0, max_len=3, significant=False)
        )
        if len(row["antecedent"] + row["consequent"]) == 3
    ]
    assert len(tested) > 2000 and np.mean([row["lift"] > 1.5 for row in tested]) > 0.8
    assert np.mean([row["p_value"] <= 0.05 for row in tested]) <= 0.05


@pytest.mark.slow
def test_groups_share_delta():
    """Each shop has a million baskets, as counts of all the sets of up to three items, which are alike."""
    sets = [list(one) for size in (1, 2, 3) for one in combinations(range(12), size)]
    odds, shops = np.array([0.01 ** len(one) for one in sets]), 20
    luck, errors, errors_if_not_shared = np.random.default_rng(0), [], []
    for _ in range(30):
        times = luck.multinomial(10**6, odds / odds.sum(), shops).ravel()
        table = pa.table({"items": sets * shops, "times": times, "shop": np.repeat(range(shops), len(sets))})
        found = rows(duckfi.pairs(table, 1, significant=False, delta=DELTA, weight="times", group_by="shop"))
        errors.append(any(row["significant"] for row in found))
        errors_if_not_shared.append(any(row["p_value"] <= DELTA / (4 * comb(12, 2)) for row in found))
    assert is_rare_enough(errors, DELTA / 4)
    assert not is_rare_enough(errors_if_not_shared, DELTA / 4)


@pytest.mark.slow
def test_a_random_split_seldom_has_a_difference(real_tables):
    lines, luck, errors, errors_if_each_had_delta = real_tables["any size"], np.random.default_rng(0), [], []
    for _ in range(80):
        table = lines.table(heads=luck.random(len(lines.offsets) - 1) < luck.choice([0.1, 0.5]))
        found = rows(duckfi.diff(table, "heads", 0.01, prune_redundant=False, significant=False, delta=0.2))
        errors.append(any(row["significant"] for row in found))
        errors_if_each_had_delta.append(any(row["p_value"] <= 0.2 for row in found))
    assert is_rare_enough(errors, 0.2)
    assert not is_rare_enough(errors_if_each_had_delta, 0.2)


def test_columns_that_are_blank_in_the_same_rows_are_not_tied_by_that():
    luck, errors, errors_as_baskets = np.random.default_rng(0), [], []
    for _ in range(15):
        is_skipped = luck.random(600) < 0.5
        table = pa.table(
            {name: pa.array(luck.choice(["x", "y", "z"], 600), mask=is_skipped) for name in "abc"}
        )
        errors.append(len(duckfi.pairs(table, shape="attributes", delta=DELTA)))
        lines = Lines.of([map("".join, filter(all, row.items())) for row in table.to_pylist()])
        errors_as_baskets.append(lines.significant_if_size_is_ignored(DELTA))
    assert is_rare_enough(errors, DELTA / 4)
    assert not is_rare_enough(errors_as_baskets, DELTA / 4)


def test_dealing_keeps_the_sizes_and_the_sales_and_breaks_the_ties():
    lines = Lines.of([[0, 1]] * 200 + [list(two) for two in combinations(range(2, 9), 2)] * 9 + [[3]] * 50)
    dealt = lines.dealt(0)
    baskets = dealt.table()["items"].to_pylist()
    assert [len(set(basket)) for basket in baskets] == np.diff(lines.offsets).tolist()
    assert sorted(dealt.items) == sorted(lines.items)
    assert sum({0, 1} == set(basket) for basket in baskets) < 100
