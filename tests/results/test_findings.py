"""The sentences with which a report opens agree with the baskets, and claim no more than was shown."""

import html
import re

import pyarrow as pa
import pytest

import duckfi
from duckfi._results.html import page
from priced_lines import LINES, create_lines, joined_values
from tied_baskets import shared, shop, two_weeks
from truth import rows

UNEVEN = shop(50) + [["tea", "rye"]] * 9 + [["jam", "egg", "rye"]] * 4 + [["tea", "egg"]] * 2


@pytest.fixture
def findings(tmp_path, monkeypatch):
    """Gives a result's lead, its sentences with their bold parts between stars, and its caution."""
    monkeypatch.setattr(page, "get_plotlyjs", str)

    def findings(result):
        result.to_html(path := tmp_path / "report.html")
        section = re.search('id="findings".*?</section>', path.read_text("utf-8"), re.DOTALL)[0]
        parts = re.findall("<(?:p|li)[^>]*>(.*?)</(?:p|li)>", re.sub('<b dir="auto">|</b>', "*", section))
        assert "<" not in "".join(parts)
        lead, *sentences, caution = map(html.unescape, parts)
        return lead, sentences, caution

    return findings


def named(sentence):
    return sentence.split("*")[1::2]


def test_rules_say_by_what_they_are_first_and_that_they_were_not_tested(findings):
    baskets = [["yogurt", "<milk>"]] * 8 + [["yogurt"]] * 12 + [["<milk>"]] * 17 + [["tea"]] * 63
    assert findings(duckfi.rules(baskets, 0.05, 0.1)) == (
        "Of the 2 rules listed, this has the highest confidence (how often the right side comes with the left):",
        [
            "Of the baskets with *yogurt*, 40% also hold *<milk>*: 1.6 times the usual rate. That rests on 8 baskets."
        ],
        "The counts are exact. These rules are listed whether or not chance could explain them.",
    )


def test_one_family_does_not_fill_the_findings_and_a_tie_is_owned(findings):
    baskets = [list("abc")] * 2 + [list("de")] * 4 + [list("fg")] * 5 + [["h"]] * 9
    lead, sentences, caution = findings(duckfi.rules(baskets, 0.1, order_by="lift"))
    assert lead.endswith(
        "lift (how many times the usual rate), skipping any that repeat two items named before:"
    )
    assert [named(one) for one in sentences] == [["a", "b"], ["a", "c"], ["d", "e"]]
    assert caution.startswith("12 of the rules listed share first place.")


@pytest.mark.parametrize("direction", ["together", "apart"])
@pytest.mark.parametrize("order_by", ["evidence", "excess", "adjusted_lift", "count", "lift"])
def test_pairs_are_as_high_or_low_as_is_said(findings, direction, order_by):
    result = duckfi.pairs(UNEVEN, direction=direction, order_by=order_by, significant=False)
    (lead, sentences, caution), found = findings(result), {(r["item"], r["partner"]): r for r in rows(result)}
    end = re.search(f"the (highest|lowest) {order_by.replace('_', ' ')}", lead)[1]
    chosen = [found[tuple(named(one))] for one in sentences]
    measures = sorted((row[order_by] for row in found.values()), reverse=end == "highest")
    assert [row[order_by] for row in chosen] == pytest.approx(measures[:3])
    for sentence, row in zip(sentences, chosen, strict=True):
        assert re.search(f" {shared(UNEVEN, *named(sentence)) or 'no'} baskets?\\.", sentence)
        assert ("could be chance" in sentence) != row["significant"]
    passed = sum(row["significant"] for row in found.values())
    assert 0 < passed < len(found)
    assert f"{passed} of the {len(found)} rows passed" in caution


def test_an_estimate_has_its_range_and_is_not_called_exact(findings):
    result = duckfi.topk(shop(20_000), 4, epsilon=0.1, method="certified")
    lead, sentences, caution = findings(result)
    assert "the highest estimated support" in lead
    assert caution.endswith("The figures are estimates from a sample, so the true order may differ.")
    for sentence, row in zip(sentences, rows(result)[:3], strict=True):
        value, low, high = (float(figure) / 100 for figure in re.findall(r"([\d.]+)%", sentence))
        assert (named(sentence), value) == (row["itemset"], pytest.approx(row["support"], abs=0.0005))
        assert row["support_low"] - 0.001 < low <= row["support_low"]
        assert row["support_high"] <= high < row["support_high"] + 0.001
        assert "sampled baskets" in sentence
        assert ("too close to call" in sentence) != row["certain"]

    lead, sentences, caution = findings(result.verify())
    assert "estimated" not in lead
    assert ": in 33.3% of the baskets. That is 40,000 baskets." in sentences[0]
    assert caution.endswith("A sample chose the rows, and then they were counted exactly.")
    assert "not proved" in findings(duckfi.itemsets(shop(20_000), 0.3, epsilon=0.1, method="vc"))[2]


def test_partners_are_those_of_the_most_frequent_items_and_never_fills(findings):
    baskets = shop(10) + [["bag"]] * 50 + [["tea"]] * 9 + [["jam"]] * 5 + [["egg"]] * 3
    lead, sentences, _ = findings(duckfi.partners(baskets, 2, fill=True))
    assert lead.endswith("for each of the most frequent items that have one:")
    assert [named(one) for one in sentences] == [["tea", "lemon"], ["jam", "egg"], ["egg", "jam"]]
    lead, sentences, caution = findings(duckfi.partners([["a"], ["b"]], fill=True))
    assert (lead.startswith("No partner was found."), sentences) == (True, [])
    assert caution.endswith("No row passed the test against chance.")


def test_a_difference_names_its_condition(findings):
    _, sentences, caution = findings(duckfi.diff(two_weeks(), "week < 2", 0.01, significant=False, max_len=1))
    assert (
        sentences[0]
        == "*egg*: in 33.3% of the baskets where week < 2, against 23.1% where not. It could be chance."
    )
    assert caution.endswith("No row passed the test against chance.")


def test_groups_are_the_largest_that_have_a_row(findings):
    sizes = {"a": 1, "b": 9, "c": 2, "d": 4, "e": 3}
    lines = [
        (store, [] if store == "b" else [store * 2]) for store, size in sizes.items() for _ in range(size)
    ]
    table = pa.table(dict(zip(("store", "items"), zip(*lines, strict=True), strict=True)))
    lead, sentences, _ = findings(duckfi.topk(table, 1, group_by="store"))
    assert lead.endswith("in each of the largest groups that have one:")
    assert sentences == [
        f"For store *{store}*: *{store * 2}*: in 100% of the baskets. That is {sizes[store]} baskets."
        for store in "dec"
    ]


def test_names_and_values(findings, con):
    result = duckfi.pairs(
        "lines", label="name", value="price", order_by="value", con=create_lines(con), **LINES
    )
    (lead, sentences, _), first = findings(result), rows(result)[0]
    value, _ = joined_values(con, [first["item"], first["partner"]], "price")
    assert "the highest value" in lead
    assert named(sentences[0]) == [first["item_label"], first["partner_label"]]
    assert sentences[0].endswith(f"Together they take in {value:,.2f}.")


def test_a_long_row_is_cut_and_says_so(findings):
    _, (sentence,), _ = findings(duckfi.topk([["a" * 200, *"bcdefgh"]], 1, min_len=8))
    assert sentence.startswith(f"*{'a' * 150}…*, *b*, *c*, *d*, *e* and 3 more items: in 100%")


def test_an_empty_result_opens_with_the_reason(findings):
    lead, _, reason = findings(duckfi.itemsets(shop(), 0.9))
    assert (lead, "The highest support of any itemset is 0.3333" in reason) == ("There are no rows.", True)
