"""The report, used in a real browser and compared with the Python result."""

import json
import random
import re
from itertools import combinations

import pyarrow as pa
import pytest

import duckfi
from opened_report import NETWORK_DOTS
from truth import rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("chromium")]

PRODUCTS = ["whole milk", "yogurt", "milk", "Crème fraîche", "bread", "butter", "tea", "jam"]
HOSTILE = [
    "</script><script>alert(1)</script>",
    "<img src=x onerror=alert(2)>",
    "<a href='https://example.invalid'>link</a>",
    "<b>bold</b><br>&amp; &lt;",
    "<!--<script>",
    "%{x} $x^2$ ${title}",
    '=HYPERLINK("x"),+1',
    "__proto__",
]


def shop(labels, count=2000):
    """Some shoppers buy more of everything, so that there are rules of many strengths."""
    luck = random.Random(1)
    appetites = (luck.choice([0.3, 0.6, 1.5]) for _ in range(count))
    return [
        [label for place, label in enumerate(labels) if luck.random() < appetite * 0.6 / (1 + place / 4)]
        for appetite in appetites
    ]


def sides(found):
    return [[row["antecedent"], row["consequent"]] for row in found]


def as_read_back(saved, like):
    """The saved fields, in the types of the Python rows."""
    readers = {list: json.loads, bool: json.loads, float: float, int: int, str: str}
    return [{name: readers[type(like[name])](field) for name, field in row.items()} for row in saved]


def bare(text):
    """Without the spaces, at which a chart may break a line."""
    return re.sub(r"\s", "", text)


@pytest.fixture(scope="module")
def rules():
    return duckfi.rules(shop(PRODUCTS), 0.025, 0.2)


def test_filtering_sorting_and_saving_agree_with_python(open_report, rules):
    report, found = open_report(rules).with_all_filters(), rows(rules)
    page = report.page
    assert len(found) > 200
    assert report.items_shown() == sides(found[:20])
    assert as_read_back(report.saved(), found[0]) == found

    def expect(wanted):
        assert 0 < len(wanted) < len(found)
        assert report.text("#count") == f"{len(wanted):,} of {len(found):,} rules"
        assert report.items_shown() == sides(wanted[:20])

    def either(row):
        return " / ".join(row["antecedent"] + row["consequent"])

    page.fill("#search", "CREME")
    expect([row for row in found if "Crème" in either(row)])
    page.fill("#search", "milk")
    expect([row for row in found if "milk" in either(row)])
    page.click("#reset")
    page.fill("#search-left", '"milk"')
    page.fill("#search-right", "yog")
    expect([row for row in found if "milk" in row["antecedent"] and "yogurt" in row["consequent"]])
    page.click("#reset")

    support = sorted(row["support"] for row in found)[len(found) // 3]  # A bound is inclusive.
    page.fill("#least-support-typed", f"{100 * support:.2f}")
    page.fill("#least-confidence-typed", "40")
    page.fill("#least-lift", "30")
    lift = float(page.input_value("#least-lift-typed"))
    wanted = [
        row for row in found if row["support"] >= support and row["confidence"] >= 0.4 and row["lift"] >= lift
    ]
    expect(wanted)
    report.sort_by("Lift")
    by_lift = sorted(wanted, key=lambda row: -row["lift"])
    expect(by_lift)
    assert as_read_back(report.saved(), found[0]) == by_lift
    dots = report.traces("scatter")[0]
    assert sorted(zip(dots["x"], dots["y"], strict=True)) == sorted(
        (100 * row["support"], 100 * row["confidence"]) for row in wanted
    )
    assert set(report.texts("#network .annotation-text")) == {
        item for rule in sides(by_lift[:20]) for side in rule for item in side
    }
    report.sort_by("Lift")
    expect(sorted(wanted, key=lambda row: row["lift"]))
    report.sort_by("Lift")
    expect(wanted)
    report.sort_by("Then")
    expect(sorted(wanted, key=lambda row: [item.lower() for item in row["consequent"]]))

    page.fill("#search", "caviar")
    assert (report.drawn().items_shown(), page.is_visible("#nothing")) == ([], True)


def test_a_selected_rule_is_a_sentence(open_report):
    baskets = [["yogurt", "whole milk"]] * 8 + [["yogurt"]] * 12 + [["whole milk"]] * 17 + [["tea"]] * 63
    report = open_report(duckfi.rules(baskets, 0.05, 0.1)).drawn()
    sentence = "Of the baskets with yogurt, 40% also hold whole milk: 1.6 times the usual rate."
    reverse = "Of the baskets with whole milk, 32% also hold yogurt: 1.6 times the usual rate."
    report.line(0).click()
    assert report.text("#sentence") == sentence
    assert report.text("#detail") == "The usual rate is 25%. Both sides are in 8 of 100 baskets."
    report.line(1).click()
    assert report.text("#sentence") == reverse
    report.click(report.drawn().page.locator("#scatter .trace").first.locator(".point").last)
    assert (report.text("#sentence"), report.line(0).get_attribute("aria-selected")) == (sentence, "true")
    report.click(report.drawn().page.locator(NETWORK_DOTS).last)
    assert report.text("#sentence") == reverse
    report.drawn().page.locator("#network .annotation-text-g", has_text="yogurt").click()
    assert report.page.input_value("#search") == '"yogurt"'


def test_the_keyboard_alone_is_enough(open_report, rules):
    report, found = open_report(rules).drawn(), rows(rules)
    keyboard = report.page.keyboard

    def tab_to(selector):
        for _ in range(30):
            keyboard.press("Tab")
            if report.page.locator(f"{selector}:focus").count():
                return
        pytest.fail(f"The Tab key does not reach {selector}")

    tab_to("#more")
    keyboard.press("Enter")
    tab_to("#search-right")
    keyboard.type("bread")
    tab_to("#least-confidence")
    keyboard.press("PageUp")
    least = float(report.page.input_value("#least-confidence-typed")) / 100
    tab_to("th:nth-child(3) button")
    keyboard.press("Enter")
    wanted = [row for row in found if "bread" in row["consequent"] and row["confidence"] >= least]
    wanted.sort(key=lambda row: -row["support"])
    tab_to("tbody tr")
    for key in ("ArrowDown", "PageDown", "ArrowUp", "ArrowUp"):  # to the second page, and back
        keyboard.press(key)
    assert (
        report.texts("tr:focus[aria-selected=true] .item")
        == wanted[19]["antecedent"] + wanted[19]["consequent"]
    )
    assert report.texts("#sentence b") == report.texts("tr:focus .item")
    (line,), (sentence,) = report.boxes("tr:focus"), report.boxes("#selection")
    assert line["bottom"] <= sentence["top"]
    keyboard.press("Escape")
    assert report.page.is_hidden("#selection")
    tab_to("#next")
    keyboard.press("Space")
    assert report.items_shown() == sides(wanted[20:40])


def test_sampled_itemsets_show_their_intervals_and_their_doubt(open_report):
    result = duckfi.itemsets(shop(PRODUCTS) * 50, 0.2, epsilon=0.04, method="certified")
    report, found = open_report(result).drawn(), rows(result)
    assert {row["certain"] for row in found[:20]} == {True, False}
    assert str(result.guarantee) in report.text("#assurance")
    for row, text in zip(found, report.texts("#rows tbody tr"), strict=False):
        assert ("too close to call" in text) != row["certain"]
    for row, text in zip(found[:20], report.texts("#rows td small"), strict=True):
        low, high = (float(end.rstrip("%")) / 100 for end in text.split(" to "))
        assert row["support_low"] - 0.001 < low <= row["support_low"]
        assert row["support_high"] <= high < row["support_high"] + 0.001
    bars = report.traces("bars")[0]
    ends = zip(bars["x"], bars["error_x"]["arrayminus"], bars["error_x"]["array"], strict=True)
    assert [((x - below) / 100, (x + above) / 100) for x, below, above in ends] == [
        pytest.approx((row["support_low"], row["support_high"])) for row in found[:20]
    ]
    assert report.page.locator("#bars .xerror").count() == len(found[:20])
    report.page.check("#only-certain")
    assert as_read_back(report.saved(), found[0]) == [row for row in found if row["certain"]]


def test_a_wide_table_is_not_cut_off(open_report):
    baskets = shop(PRODUCTS[:4]) * 100
    table = pa.table({"store": [place % 2 for place in range(len(baskets))], "items": baskets})
    result = duckfi.rules(table, k=3, epsilon=0.05, method="certified", group_by="store")
    report = open_report(result, width=1240)
    assert (report.overflow(), report.line(0).locator("small").count()) == (0, 4)


def test_labels_stay_text(open_report):
    baskets = shop(HOSTILE)
    markup = "img, a, br, #sentence b *, #findings b *, .item :not(wbr), tspan[style], h1 *"
    result = duckfi.rules(baskets, k=28, max_len=2)
    report, found = open_report(result, title=HOSTILE[0]).drawn(), rows(result)
    report.page.select_option("#network-size", "50")
    assert (report.page.title(), report.text("h1")) == (HOSTILE[0], HOSTILE[0])
    assert report.items_shown() == sides(found[:20])
    assert set(map(bare, report.drawn().texts("#network .annotation-text"))) == set(map(bare, HOSTILE))
    dots = report.page.locator(NETWORK_DOTS)
    for place, (left, right) in enumerate(sides(found[:4])):
        report.page.mouse.move(0, 0)
        report.page.locator(".hovertext").wait_for(state="detached")
        assert bare("".join(report.tooltip(dots.nth(place)))).startswith(bare(f"{left[0]}→{right[0]}Support"))
    assert report.page.locator(markup).count() == 0
    assert as_read_back(report.saved(), found[0]) == found

    report = open_report(duckfi.topk(baskets, 8, max_len=1)).drawn()
    labels = report.page.locator("#bars .scatterlayer .trace").last.locator("text").all_text_contents()
    assert sorted(map(bare, labels)) == sorted(map(bare, HOSTILE))
    assert report.tooltip(report.page.locator("#bars .barlayer .point").first)[0] == HOSTILE[0]
    assert report.page.locator(markup).count() == 0


def test_long_numbers_and_control_characters_are_saved_as_they_are(open_report):
    for labels, shown in ([2**63 - 1, -5], "9223372036854775807"), (["a\nb\u202e", ""], "a\\u000ab\\u202e"):
        result = duckfi.itemsets([labels[:1], labels], 0.1)
        report = open_report(result).drawn()
        assert report.items_shown()[0] == [[shown]]
        assert as_read_back(report.saved(), rows(result)[0]) == rows(result)


def test_long_labels_fit_whole_on_a_phone(open_report):
    labels = [f"{name} {'organic and locally sourced ' * 3}"[:80].strip() for name in PRODUCTS[1:]]
    baskets = shop(["W" * 80, *labels])
    report = open_report(duckfi.rules(baskets, k=10), width=360, has_touch=True, is_mobile=True)
    assert report.overflow() == 0
    boxes, (frame,) = report.boxes("#network .annotation-text-g"), report.boxes("#network")
    assert bare("W" * 80) in map(bare, report.texts("#network .annotation-text"))
    assert all(frame["left"] <= box["left"] and box["right"] <= frame["right"] for box in boxes)
    for one, other in combinations(boxes, 2):
        assert min(one["right"], other["right"]) <= max(one["left"], other["left"]) or (
            min(one["bottom"], other["bottom"]) <= max(one["top"], other["top"])
        )
    report.line(0).tap()
    assert report.page.is_visible("#sentence")

    report = open_report(duckfi.topk(baskets, 10, min_len=2))
    report.drawn().page.set_viewport_size({"width": 360, "height": 700})
    report.page.wait_for_function("() => document.querySelector('#bars svg').clientWidth < 360")
    assert report.overflow() == 0
    (frame,) = report.boxes("#bars")
    assert max(box["right"] for box in report.boxes("#bars .textpoint")) <= frame["right"]


def test_more_rules_than_the_limit(open_report):
    result = duckfi.rules(shop(list(range(12)), 400), 0.0025, 0)
    report, found = open_report(result).with_all_filters(), result.to_polars().head(100_000)
    assert f"holds 100,000 of the result's {len(result):,} rows" in report.text("#warnings")
    assert report.text("#count") == "100,000 rules"
    assert 100 < report.page.locator("#scatter .point").count() < 2500
    report.page.fill("#search-right", '"10"')
    report.sort_by("Lift")
    wanted = found.filter(found["consequent"].list.contains(10)).sort(
        "lift", descending=True, maintain_order=True
    )
    assert as_read_back(report.saved(), found.row(0, named=True)) == wanted.to_dicts()
    assert max(found["lift"][report.traces("scatter")[0]["customdata"]]) == wanted["lift"][0]


def test_without_scripts_and_without_rows(open_report, rules):
    report = open_report(rules, java_script_enabled=False)
    assert (report.page.locator("#plain tbody tr").count(), report.page.is_hidden("#explorer")) == (50, True)
    report = open_report(duckfi.rules([["a"], ["b"]], 0.9))
    assert "Nothing was found" in report.text("#findings")
    assert report.page.is_hidden("#explorer")


def test_groups_are_chosen_compared_and_saved_as_text(open_report):
    stores = ["=1+1", "<b>north</b>", None, "south"]
    baskets = shop(PRODUCTS)
    table = pa.table({"@store": [stores[place % 4] for place in range(len(baskets))], "items": baskets})
    table = pa.concat_tables([table, pa.table({"@store": ["tiny"], "items": [["jam"]]})])
    result = duckfi.topk(table, 3, group_by='"@store"')
    report, found = open_report(result).drawn(), rows(result)
    saved = report.saved()
    as_text = {"=1+1": "'=1+1", None: ""}
    assert [row.pop("'@store") for row in saved] == [
        as_text.get(row["@store"], row["@store"]) for row in found
    ]
    assert as_read_back(saved, found[0]) == [{name: row[name] for name in saved[0]} for row in found]

    report.page.select_option("#group", "<b>north</b>")
    north = [row for row in found if row["@store"] == "<b>north</b>"]
    assert report.items_shown() == [[row["itemset"]] for row in north]
    report.line(0).click()
    assert report.text("#sentence").startswith("@store: <b>north</b>. ")
    alike = [row for row in found if row["itemset"] == north[0]["itemset"]]
    assert report.traces("across")[0]["x"] == [100 * row["support"] for row in alike]
    labels = report.page.locator("#across .scatterlayer .trace").last.locator("text").all_text_contents()
    assert labels == [row["@store"] or "NULL" for row in alike]
    assert len(alike) == 4
    assert "not listed for tiny" in report.text("#across-caption")


def test_a_difference_shows_both_sides(open_report):
    late = [("EV", "EWR")] * 6 + [("UA", "EWR")] * 2 + [("XX", "JFK")] * 2
    others = [("EV", "EWR")] * 4 + [("UA", "JFK")] * 16
    carriers, origins = zip(*late, *others, strict=True)
    table = pa.table({"carrier": carriers, "origin": origins, "delay": [60] * 10 + [0] * 20})
    result = duckfi.diff(table, "delay > 30", shape="attributes", max_len=1)
    report, found = open_report(result, width=700).drawn(), rows(result)
    assert report.overflow() == 0
    bars = [trace["x"] for trace in report.traces("bars") if trace.get("type") == "bar"]
    assert bars == [[100 * row[side] for row in found] for side in ("support_a", "support_b")]
    report.page.fill("#search", "=EV")
    report.line(0).click()
    assert report.text("#sentence") == (
        "Where delay > 30, 60% of the rows have carrier=EV, against 20% on the other side: 3.0 times as often."
    )
    report.page.click("#reset")
    report.sort_by("Ratio")
    assert report.line(0).locator("td").all_text_contents() == [
        "carrier=XX",
        "20.0%",
        "0%",
        "+20.0",
        "∞\N{MULTIPLICATION SIGN}",
        "2",
        "0",
    ]
    assert as_read_back(report.saved(), found[0]) == sorted(found, key=lambda row: -row["ratio"])
    report.page.select_option("#leaning", index=2)
    report.page.fill("#least-difference-typed", "50")
    assert sorted(report.items_shown()) == [[["carrier=UA"]], [["origin=JFK"]]]
