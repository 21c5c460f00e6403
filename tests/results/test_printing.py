"""What a printed result tells a person: the baskets behind each row, and what chance would give."""

import html
import re

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import duckfi
from duckfi._results import figures
from tied_baskets import on_both_sides, shared, shop, two_weeks
from truth import rows


def printed(result):
    """The rows of the notebook's table, by heading."""
    headings, *body = (
        [html.unescape(cell) for cell in re.findall("<t[hd] [^>]*>(.*?)</t[hd]>", line)]
        for line in re.findall("<tr>(.*?)</tr>", result._repr_html_())
    )
    return [dict(zip(headings, cells, strict=True)) for cells in body]


def example(result):
    (sentence,) = (line for line in repr(result).splitlines() if line.startswith("For example, "))
    assert html.escape(sentence) in result._repr_html_()
    return sentence.removeprefix("For example, ")


def test_a_pair_is_a_table_and_a_sentence_with_no_exponents():
    result = duckfi.pairs(shop(30_000), 1)
    # 60,000 * ln(60,000 / 22,500) - 37,500
    assert printed(result) == [
        {"item": "lemon", "partner": "tea", "count": "60,000", "expected": "22,500", "evidence": "21,350"}
    ]
    assert example(result) == "lemon and tea share 60,000 baskets. Chance would give 22,500."


@pytest.mark.parametrize(
    ("lemon", "tea", "words"),
    [
        ("iPhone", "uSB", "iPhone and uSB"),
        ("salt and pepper", "tea, green", '"salt and pepper" and "tea, green"'),
        ("", "x\x1b<b>", '"" and x\\x1b<b>'),
    ],
)
def test_a_sentence_keeps_items_whole_and_apart(lemon, tea, words):
    assert example(duckfi.pairs(shop(lemon=lemon, tea=tea), 1)).startswith(f"{words} share 200 baskets.")


def test_a_number_that_is_an_item_is_a_name():
    result = duckfi.pairs(shop(lemon=10_001, tea=10_002, rye=3, jam=4, egg=5), 1)
    assert [(row["item"], row["partner"]) for row in printed(result)] == [("10001", "10002")]
    assert example(result).startswith("item 10001 and item 10002 share")


def test_sentences_for_few_baskets_and_for_none():
    # Among baskets of one size, a pair expects the product of its counts, divided by the number of baskets.
    def sentence(together, others, **options):
        baskets = [["a", "b"]] * together + others
        return example(duckfi.pairs(baskets, 1, significant=False, containing=["a", "b"], **options))

    doubt = " A gap of that size could be chance."
    assert sentence(1, [["c", "d"]] * 3) == f"a and b share 1 basket. Chance would give 0.25.{doubt}"
    assert sentence(1, [["c", "d"]] * 999).startswith(
        "a and b share 1 basket. Chance would give less than 0.01."
    )
    singles = [["a"]] * 100 + [["b"]] * 100 + [["c"]] * 100 + [["a", "c"], ["b", "c"]] * 100
    assert re.fullmatch(
        r"a and b share no basket. Chance would give \d+.", sentence(0, singles, direction="apart")
    )
    assert sentence(2, singles, direction="apart").startswith("a and b share only 2 baskets.")


def test_sentences_for_attributes_groups_and_fills():
    people = pa.table({"sex": ["f"] * 40 + ["m"] * 60, "saved": ["yes"] * 40 + ["no"] * 60})
    assert example(duckfi.pairs(people, shape="attributes")) == (
        "saved=yes and sex=f are together in 40 rows. Chance would give 16."
    )
    assert example(duckfi.pairs(two_weeks(), group_by="week")) == (
        "where week is 1, lemon and tea share 120 baskets. Chance would give 45."
    )
    filled = duckfi.partners([["a"], ["b"], ["b"]], fill=True, order_by="adjusted_lift")
    assert example(filled) == (
        "a and b share no basket. Chance would give none. The partner is a best seller that only fills the list."
    )
    assert list(printed(filled)[0].values()) == ["a", "b", "0", "0", "n/a", "no", "yes"]


def test_no_sentence_without_a_pair():
    for result in duckfi.pairs([["a"], ["b"]]), duckfi.rules(shop()):
        assert "For example" not in repr(result) + result._repr_html_()


def test_long_names_fit_in_100_columns():
    lemon, tea = "unwaxed lemons from the south of Spain", "loose black tea in a tin of 250 grams"
    table = repr(duckfi.partners(shop(lemon=lemon, tea=tea), fill=True)).partition("For example")[0]
    assert max(map(len, table.splitlines())) <= 100
    assert set(f"{lemon} {tea}".split()) <= set(table.split())


def test_rules_show_their_baskets_and_what_chance_would_give():
    baskets = shop()
    for significant, tested in (None, []), (True, ["expected"]), (False, ["expected", "significant"]):
        result = duckfi.rules(baskets, 0.1, 0.1, significant=significant)
        assert list(printed(result)[0])[5:] == ["count", *tested]
        assert [row["count"] for row in printed(result)] == [
            str(shared(baskets, *row["antecedent"], *row["consequent"])) for row in rows(result)
        ]
    assert {row["significant"] for row in printed(result)} == {"yes", "no"}


def test_a_count_says_if_it_is_of_a_sample():
    baskets = shop(20_000)
    sampled = duckfi.rules(baskets, 0.3, 0.9, epsilon=0.1, method="certified")
    assert [row["count in sample"] for row in printed(sampled)] == [
        f"{row['sample_count']:,}" for row in rows(sampled)
    ]
    assert [row["count"] for row in printed(sampled.verify())] == ["40,000", "40,000"]
    table = pa.table({"items": baskets + [["jam"]] * 120_000, "week": [1] * 120_000 + [2] * 120_000})
    sampled = duckfi.diff(table, "week = 1", 0.3, epsilon=0.2, method="certified")
    assert list(printed(sampled)[0])[-2:] == ["count_a in sample", "count_b in sample"]


def test_differences_show_their_baskets_and_their_test():
    jam = printed(duckfi.diff(two_weeks(), "week = 2", significant=False, containing="jam"))[0]
    assert (jam["itemset"], jam["count_a"], jam["count_b"]) == ("{jam}", "220", "120")
    assert list(jam)[-2:] == ["p_value", "significant"]
    untestable = duckfi.diff(on_both_sides(), "aisle = 1", basket="key", items="sku", significant=False)
    assert {(row["p_value"], row["significant"]) for row in printed(untestable)} == {("n/a", "n/a")}


@given(st.floats(-1e18, 1e18).filter(lambda number: abs(number) > 1e-15))
def test_a_rounded_figure_has_no_exponent_and_reads_back(number):
    text = figures.rounded(number)
    assert re.fullmatch(r"-?[\d,]+(\.\d*[1-9])?", text)
    assert float(text.replace(",", "")) == pytest.approx(number, rel=5.1e-4, abs=0)
