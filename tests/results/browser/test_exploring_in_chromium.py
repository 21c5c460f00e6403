"""The first screen, looking up partners, folding rules, and the families of the network, in a real browser."""

import random
from itertools import combinations

import pyarrow as pa
import pytest

import duckfi
from opened_report import NETWORK_DOTS
from tied_baskets import shared, shop
from truth import rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("chromium")]

FAMILIES = [list("abc")] * 20 + [list("ab")] * 5 + [list("cde")] * 30 + [list("fghi")] * 9 + [["j"]] * 40


def itemset_of(row):
    return row.get("week"), frozenset(row["antecedent"] + row["consequent"])


def sides(found):
    return [[row["antecedent"], row["consequent"]] for row in found]


def first_of_each_itemset(found):
    firsts = {}
    for row in found:
        firsts.setdefault(itemset_of(row), row)
    return list(firsts.values())


@pytest.mark.parametrize(("width", "height", "least"), [(1366, 768, 10), (390, 800, 2)])
def test_the_first_screen_has_the_findings_and_rows(open_report, width, height, least):
    report = open_report(duckfi.rules(FAMILIES, 0.05, order_by="lift"), width=width, height=height)
    (findings,), lines = report.boxes("#findings"), report.boxes("#rows tbody tr")
    assert findings["bottom"] < lines[0]["top"]
    assert sum(line["bottom"] <= height for line in lines) >= least
    assert (report.page.is_hidden("#reading p"), report.page.is_hidden("#selection")) == (True, True)
    report.page.click("#reading summary")
    assert report.page.is_visible("#reading p")


def test_the_rules_of_an_itemset_fold_into_one_row(open_report):
    result = duckfi.rules(FAMILIES, 0.05, 0.1, order_by="lift")
    report, found = open_report(result).with_all_filters(), rows(result)
    page, firsts = report.page, first_of_each_itemset(found)
    page.check("#fold")
    assert report.text("#count") == f"{len(found)} rules, in {len(firsts)} itemsets"
    assert report.items_shown() == sides(firsts[:20])

    place = next(place for place, row in enumerate(firsts) if len(itemset_of(row)[1]) == 3)
    alike = [row for row in found if itemset_of(row) == itemset_of(firsts[place])]
    report.line(place).get_by_role("button", name=f"{len(alike) - 1} more rules").click()
    assert report.items_shown() == sides([*firsts[:place], *alike, *firsts[place + 1 :]][:20])
    page.keyboard.press("ArrowDown")
    page.keyboard.press("ArrowLeft")
    assert report.items_shown() == sides(firsts[:20])
    assert len(report.saved()) == len(firsts)

    # The row that stands for the others is the first that passes the filters, in the table's order.
    page.fill("#search-right", '"c"')
    report.sort_by("Confidence")
    by_confidence = sorted(found, key=lambda row: -row["confidence"])
    assert report.items_shown() == sides(
        first_of_each_itemset(r for r in by_confidence if "c" in r["consequent"])
    )
    page.click("#reset")
    assert report.items_shown() == sides(first_of_each_itemset(by_confidence)[:20])
    page.uncheck("#fold")
    assert report.items_shown() == sides(by_confidence[:20])


def test_groups_are_not_folded_together_and_single_rules_not_at_all(open_report):
    table = pa.table({"week": [1, 2] * 4, "items": [["a", "b"]] * 4 + [["c"]] * 4})
    report = open_report(duckfi.rules(table, 0.1, group_by="week")).drawn()
    report.page.check("#fold")
    assert report.texts("#rows td.group") == ["1", "2"]
    assert open_report(duckfi.rules(FAMILIES, k=5)).drawn().page.locator("#fold").count() == 0


def test_looking_up_partners(open_report):
    baskets = (
        shop(30, tea="cake", lemon="<i>icing</i>", jam="pancake mix", egg="cake tin") + [["cake tin"]] * 5
    )
    result = duckfi.partners(baskets, of=["cake", "<i>icing</i>", "pancake mix", "cake tin"])
    report, found = open_report(result, width=390).drawn(), rows(result)
    page = report.page

    def assert_shows(item):
        assert (
            report.items_shown() == [[[item], [row["partner"]]] for row in found if row["item"] == item] != []
        )
        assert report.text("#profile").startswith(f"{item} is in {shared(baskets, item)} baskets.")

    page.fill("#search", "CAK")
    assert report.texts("#lookup button") == ["cake tin", "cake", "pancake mix"]
    page.locator("#lookup button").last.click()
    assert_shows("pancake mix")
    page.fill("#search", "tin cake")
    assert_shows("cake tin")
    page.fill("#search", "Cake")
    assert_shows("cake")
    assert report.texts("#lookup button") == ["<i>icing</i>", "cake tin", "pancake mix"]
    report.line(0).click()
    page.click("#follow")
    assert_shows("<i>icing</i>")
    assert (page.locator("i").count(), report.overflow()) == (0, 0)

    page.fill("#search", "rye")
    assert (report.items_shown(), report.text("#lookup p")) == ([], "rye has no list here.")
    assert sorted(report.texts("#lookup button")) == sorted(r["item"] for r in found if r["partner"] == "rye")
    page.fill("#search", "caviar")
    assert report.text("#lookup") == "No item of that name has a list here."


def planted(seed):
    """Baskets of one tie each. A name starts with its family's number, and a bag joins the first three families."""
    luck, ties = random.Random(seed), []
    for family, size in enumerate([7, 6, 6, *(luck.randint(2, 6) for _ in range(9))]):
        names = [
            f"{family} {place} {'WIDE tiny ' * luck.choice([0, 0, 1, 6])}".strip() for place in range(size)
        ]
        ties += [[name, luck.choice(names[:place])] for place, name in enumerate(names) if place]
        ties += [*(luck.sample(names, 2) for _ in range(size)), *([[names[0], "bag"]] if family < 3 else [])]
    return [tie for tie in ties for _ in range(luck.randint(3, 9))]


def are_apart(one, other):
    return min(one["right"], other["right"]) <= max(one["left"], other["left"]) or (
        min(one["bottom"], other["bottom"]) <= max(one["top"], other["top"])
    )


def holds(outer, inner):
    return all(
        outer[a] <= inner[a] and inner[b] <= outer[b] for a, b in (("left", "right"), ("top", "bottom"))
    )


@pytest.mark.parametrize(("seed", "width"), [(0, 1360), (1, 360), (2, 1920), (3, 800)])
def test_families_stand_apart_and_no_labels_overlap(open_report, seed, width):
    result = duckfi.pairs(planted(seed), 100, significant=False)
    report = open_report(result, width=width).drawn()
    report.page.select_option("#network-size", "100")
    labels, tiles = report.boxes("#network .annotation-text-g"), report.boxes("#network .shapelayer path")
    dots = report.boxes(NETWORK_DOTS)
    names, (frame,) = report.texts("#network .annotation-text"), report.boxes("#network")
    assert len(dots) == len(result) < 100
    assert all(are_apart(*both) for both in combinations(labels + dots, 2))
    assert all(are_apart(*both) for both in combinations(tiles, 2))
    assert all(holds(frame, tile) for tile in tiles)

    def names_in(tile):
        return ["".join(name.split()) for name, box in zip(names, labels, strict=True) if holds(tile, box)]

    # Both ends of every line are in its dot's tile, so no line leaves it.
    for dot, row in zip(dots, rows(result), strict=True):
        (tile,) = (tile for tile in tiles if holds(tile, dot))
        assert {"".join(row[end].split()) for end in ("item", "partner")} <= set(names_in(tile))
    for tile in tiles:
        assert (
            len(
                {name.split()[0] for name, box in zip(names, labels, strict=True) if holds(tile, box)}
                - {"bag"}
            )
            == 1
        )


def test_the_colour_bar_reaches_the_largest_lift(open_report):
    baskets = [list("abcdef")] * 30 + [["g"]] * 69 + [["caviar", "blini"]]
    ticks = open_report(duckfi.rules(baskets, 0.01, 0.5)).traces("scatter")[0]["marker"]["colorbar"][
        "ticktext"
    ]
    assert ticks[::4] == ["3.33\N{MULTIPLICATION SIGN}", "100\N{MULTIPLICATION SIGN}"]


def test_of_many_groups_the_largest_come_first_until_they_are_sorted(open_report):
    weeks = [week for week in range(14) for _ in range(1 + week * 5 % 14)]
    report = open_report(
        duckfi.topk(pa.table({"week": weeks, "items": [["tea"]] * len(weeks)}), 1, group_by="week")
    )

    def drawn():
        return [int(label) for label in report.traces("across")[-1]["text"]]

    assert drawn() == sorted(range(14), key=weeks.count, reverse=True)
    report.sort_by("week")
    assert drawn() == list(range(14))
    report.page.select_option("#group", "10")
    assert report.texts("#rows td.group") == ["10"]
