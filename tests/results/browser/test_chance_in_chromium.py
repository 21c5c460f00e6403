"""The report of what was tested against chance, used in a real browser and compared with the Python result."""

import csv
from pathlib import Path

import pyarrow as pa
import pytest

import duckfi
from duckfi._cli.output import _export
from priced_lines import LINES, create_lines
from tied_baskets import on_both_sides, shared, shop, two_weeks
from truth import rows

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("chromium")]


def pairs_of(found):
    return [[[str(row["item"])], [str(row["partner"])]] for row in found]


def cells(report, place):
    return dict(
        zip(report.texts("#rows th"), report.line(place).locator("td").all_text_contents(), strict=True)
    )


def assert_saved_as_on_the_command_line(report, table, folder):
    def values(lines):
        return [
            {name: float(field) if field[:1].isdigit() else field for name, field in line.items()}
            for line in lines
        ]

    _export(table, "csv", path := Path(folder, "command.csv"))
    with path.open(encoding="utf-8", newline="") as written:
        assert values(report.saved()) == values(csv.DictReader(written))


def test_names_are_shown_and_searched_and_codes_are_saved(open_report, con, tmp_path):
    create_lines(con).execute("UPDATE lines SET name = '=<b>tea</b>' WHERE name = 'tea'")
    result = duckfi.pairs("lines", label="name", value="price", con=con, **LINES)
    report, found = open_report(result).drawn(), rows(result)
    assert report.items_shown() == [[[row["item_label"]], [row["partner_label"]]] for row in found]
    money = [f"{found[0][name]:,.2f}" for name in ("value", "basket_value")]
    assert list(cells(report, 0).values())[-2:] == money
    assert_saved_as_on_the_command_line(report, result.to_arrow(), tmp_path)
    report.page.fill("#search", "lemon")
    assert [sorted(line) for line in report.items_shown()] == [[["=<b>tea</b>"], ["lemon"]]]


def test_pairs_are_read_searched_drawn_and_saved(open_report, tmp_path):
    result = duckfi.pairs(shop(60, lemon="=<b>lemon</b>"), significant=False)
    report, found = open_report(result).drawn(), rows(result)
    report.line(0).click()
    assert report.text("#sentence") == "=<b>lemon</b> and tea share 120 baskets. Chance would give 45."
    assert report.text("#detail").endswith("The gap is significant.")
    assert report.items_shown() == pairs_of(found)
    assert list(cells(report, 0).values())[3:] == ["120", "45", "2.67\N{MULTIPLICATION SIGN}", "43"]
    bars = [trace["x"] for trace in report.traces("bars") if trace.get("type") == "bar"]
    assert bars == [[row[name] for row in found] for name in ("count", "expected_count")]
    assert set(report.texts("#network .annotation-text")) == {
        row[name] for row in found for name in ("item", "partner")
    }
    assert_saved_as_on_the_command_line(report, result.to_arrow(), tmp_path)

    doubts = [not row["significant"] for row in found]
    assert ["could be chance" in text for text in report.texts("#rows tbody tr")] == doubts
    report.line(doubts.index(True)).click()
    assert report.text("#detail").endswith("A gap of that size could be chance.")
    report.page.check("#only-certain")
    assert report.items_shown() == pairs_of(row for row in found if row["significant"])
    report.page.click("#reset")
    report.page.fill("#search", "TEA")
    assert report.items_shown() == pairs_of(row for row in found if "tea" in (row["item"], row["partner"]))


def test_pairs_that_avoid_each_other_by_group_on_a_phone(open_report):
    result = duckfi.pairs(two_weeks(), 3, direction="apart", group_by="week", significant=False)
    report, found = open_report(result, width=360).drawn(), rows(result)
    assert report.overflow() == 0
    report.line(0).click()
    first = found[0]
    assert report.text("#sentence") == (
        f"week: 1. {first['item']} and {first['partner']} share no basket. "
        f"Chance would give {first['expected_count']:.0f}."
    )
    alike = [row for row in found if pairs_of([row]) == pairs_of([first])]
    assert report.traces("across")[2]["x"] == [row["expected_count"] for row in alike]


def test_a_pair_is_found_in_other_groups_whichever_item_is_the_rarer(open_report):
    weeks = [*shop(60), ["tea"]], [*shop(80), ["lemon"]]
    table = pa.table({"week": [1] * len(weeks[0]) + [2] * len(weeks[1]), "items": weeks[0] + weeks[1]})
    report = open_report(duckfi.pairs(table, 1, group_by="week")).drawn()
    assert report.items_shown() == [[["lemon"], ["tea"]], [["tea"], ["lemon"]]]
    assert report.traces("across")[0]["x"] == [120, 160]


def test_fills_and_long_numbers(open_report, tmp_path):
    result = duckfi.partners([[-5], [-5], [2**63 - 1]], fill=True)
    report = open_report(result).drawn()
    report.line(0).click()
    assert report.text("#sentence") == "-5 and 9223372036854775807 share no basket. Chance would give none."
    assert report.text("#detail").endswith("a best seller that only fills the list.")
    assert (cells(report, 0)["Adjusted lift"], report.texts("#rows .doubt")) == (
        "\N{EN DASH}",
        ["◇ fill: a best seller"] * 2,
    )
    assert_saved_as_on_the_command_line(report, result.to_arrow(), tmp_path)


def test_the_partners_of_100_000_items(open_report):
    baskets = [[item, item + 1] for item in range(0, 100_000, 2)] + [[99_998, 99_999]] * 3
    report = open_report(duckfi.partners(baskets, 2, fill=True)).drawn()
    assert "holds 100,000 of the result's 200,000 rows" in report.text("#warnings")
    assert "the most frequent items: 50,000 of 100,000" in report.text("#warnings")
    assert report.items_shown()[0] == [["99998"], ["99999"]]
    report.page.fill("#search", '"40000"')
    assert report.items_shown() == [[["40000"], ["40001"]], [["40000"], ["99998"]]]


def test_rules_show_their_count_and_if_tested_what_chance_would_give(open_report):
    baskets = shop(60)
    for significant in None, False:
        result = duckfi.rules(baskets, 0.1, 0.1, significant=significant)
        report, found = open_report(result, width=1240).drawn(), rows(result)
        assert report.overflow() == 0
        assert [cells(report, place)["Count"] for place in range(len(found))] == [
            str(shared(baskets, *row["antecedent"], *row["consequent"])) for row in found
        ]
    assert cells(report, 0)["Chance would give"] == "45"
    report.line(0).click()
    assert "in 120 of 360 baskets. Chance would give 45. The gap is significant." in report.text("#detail")
    assert ["could be chance" in text for text in report.texts("#rows tbody tr")] == [
        not row["significant"] for row in found
    ]


def test_differences_with_a_test_and_without_a_valid_one(open_report, tmp_path):
    result = duckfi.diff(two_weeks(), "week = 2", 0.01, significant=False, containing="jam")
    report, first = open_report(result).drawn(), rows(result)[0]
    shown = cells(report, 0)
    assert (shown["Count where week = 2"], shown["Count where not"]) == ("220", "120")
    assert float(shown["P-value"]) == pytest.approx(first["p_value"], rel=0.05)

    result = duckfi.diff(on_both_sides(), "aisle = 1", basket="key", items="sku", significant=False)
    report = open_report(result).drawn()
    assert (cells(report, 0)["P-value"], report.texts("#rows .doubt")) == ("\N{EN DASH}", [])
    report.line(0).click()
    assert "significant" not in report.text("#detail")
    assert_saved_as_on_the_command_line(report, result.to_arrow(), tmp_path)
