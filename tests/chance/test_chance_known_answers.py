"""Figures of two public data sets, which were worked out before duckfi could give them."""

import csv

import pytest

import duckfi
from chance_data import Lines, baskets_of, complete_journey
from chance_truth import Table, assert_same
from truth import rows


@pytest.fixture(scope="module")
def groceries(data_folder):
    with (data_folder / "groceries.csv").open() as file:
        return [[cell.strip() for cell in row if cell] for row in csv.reader(file)]


@pytest.fixture(scope="module")
def journey():
    return complete_journey("product_type")


def significant_pairs(source, **options):
    """Those that are together, and those that are apart."""
    return [rows(duckfi.pairs(source, 10**6, direction=one, **options)) for one in ("together", "apart")]


def figures(count, expected, p_value):
    return count, pytest.approx(expected, abs=1e-6), pytest.approx(p_value, rel=3e-5, abs=1e-300)


def of_row(row):
    return row.get("count", row.get("sample_count")), row["expected_count"], row["p_value"]


@pytest.mark.parametrize(
    ("test", "known"),
    [
        (("liquor", ["bottled beer"]), (46, 7.814553, 3.0585e-24)),
        (("UHT-milk", ["whole milk"], [], "apart"), (39, 113.436486, 4.8229e-21)),
        (("other vegetables", ["whole milk"]), (736, 697.705709, 0.036455)),
        (("yogurt", ["whole milk"], ["other vegetables"]), (219, 197.868351, 0.022757)),
        (("other vegetables", ["whole milk"], ["yogurt"]), (219, 209.934464, 0.203501)),
    ],
)
def test_the_plain_implementation_gives_the_known_figures(groceries, test, known):
    count, expected, p_value = Table(groceries).test(*test)
    assert (count, float(expected), p_value) == figures(*known)


def test_the_pairs_of_the_groceries(data_folder, groceries):
    together, apart = significant_pairs(data_folder / "groceries.csv")
    assert (len(together), len(apart), Lines.of(groceries).significant_if_size_is_ignored(0.01)) == (
        21,
        3,
        260,
    )
    assert (together[0]["item"], together[0]["partner"]) == ("liquor", "bottled beer")
    assert of_row(together[0]) == figures(46, 7.814553, 3.0585e-24)
    assert (apart[0]["item"], apart[0]["partner"]) == ("UHT-milk", "whole milk")
    assert of_row(apart[0]) == figures(39, 113.436486, 4.8229e-21)
    table = Table(groceries)
    for direction, found in (("together", together), ("apart", apart)):
        assert_same(found, [table.pair(row["item"], row["partner"], direction) for row in found])


def test_the_groceries_best_known_rules_are_chance(groceries):
    second = rows(duckfi.rules(groceries, significant=False))[1]
    assert (second["antecedent"], second["consequent"]) == (["other vegetables"], ["whole milk"])
    assert of_row(second) == figures(736, 697.705709, 0.036455)
    (longer,) = rows(
        duckfi.rules(
            groceries, 0.02, containing="yogurt", consequent="whole milk", min_len=3, significant=False
        )
    )
    assert longer["antecedent"] == ["other vegetables", "yogurt"]
    assert of_row(longer) == figures(219, 209.934464, 0.203501)
    assert not second["significant"] and not longer["significant"]


def test_a_pair_has_the_same_figures_in_pairs_partners_and_rules(groceries):
    answers = (
        duckfi.pairs(groceries, 1),
        duckfi.partners(groceries, 1, of="liquor"),
        duckfi.partners(groceries, 1, of="bottled beer", order_by="evidence"),
        duckfi.rules(groceries, k=1, significant=True),
    )
    assert [of_row(row) for one in answers for row in rows(one)] == [figures(46, 7.814553, 3.0585e-24)] * 4


@pytest.mark.slow
def test_ten_copies_of_the_groceries_dealt_at_random_have_no_ties(groceries):
    dealt = Lines.of(groceries * 10).dealt(0)
    assert significant_pairs(dealt.table()) == [[], []]
    assert dealt.significant_if_size_is_ignored(0.01) == pytest.approx(2_197, rel=0.05)


@pytest.mark.slow
def test_the_pairs_of_the_complete_journey(journey):
    together, apart = significant_pairs(journey, basket="basket_id", items="item")
    assert (len(together), len(apart)) == (4_913, 629)
    assert {together[0]["item"], together[0]["partner"]} == {"frosting", "layer cake mix"}
    assert of_row(together[0]) == figures(1_189, 66.168975, 0)
    assert (apart[0]["item"], apart[0]["partner"]) == ("eggs - x-large", "eggs - large")
    assert of_row(apart[0]) == figures(59, 637.337134, 8.9545e-207)


@pytest.mark.slow
def test_the_complete_journey_dealt_at_random_has_no_ties(journey):
    lines = Lines.of(baskets_of(journey))
    assert (len(lines.offsets) - 1, lines.items.max() + 1) == (155_663, 2_242)
    assert lines.significant_if_size_is_ignored(0.01) == 63_099
    dealt = lines.dealt(0)
    assert significant_pairs(dealt.table()) == [[], []]
    assert dealt.significant_if_size_is_ignored(0.01) == pytest.approx(50_312, rel=0.02)
