"""What a report's file says and holds, and how it is asked for. `browser/` has the tests of its scripts."""

import html
import json
import re
import sys
import tomllib
from pathlib import Path
from uuid import UUID

import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

import duckfi
from duckfi._base.passwords import without_url_secrets
from duckfi._cli import main
from duckfi._results.grouping import Group
from duckfi._results.html import page
from duckfi._results.html.packing import first_rows
from duckfi._tasks.describing import _name_of
from tied_baskets import on_both_sides, shop, two_weeks

BASKETS = [["tea", "milk"], ["tea", "milk", "honey"], ["milk"], ["coffee"]]


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(page, "get_plotlyjs", str)  # Its 5 MB are of use only in a browser.
    Path("shop.csv").write_text("\n".join(map(",".join, BASKETS)))


def top_of(result=None):
    """The words above the table."""
    if result is not None:
        result.to_html("report.html")
    header = re.search("<header>.*</header>", Path("report.html").read_text("utf-8"), re.DOTALL)[0]
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", header)).split())


def data_of_report():
    return json.loads(
        re.search('application/json">(.*?)</script>', Path("report.html").read_text("utf-8"))[1]
    )


def column_of_report(name):
    return next(column for column in data_of_report()["columns"] if column["name"] == name)


def exit_status(command):
    with pytest.raises(SystemExit) as stop:
        main(command.split())
    return stop.value.code


def test_it_says_what_was_asked_of_which_data(tmp_path):
    top = top_of(duckfi.rules(tmp_path / "shop.csv", 0.25, max_len=2, excluding="coffee"))
    assert (
        "Association rules in shop.csv. Each should have a support of at least 25% and a confidence of at least "
        "50%. The number of items is at most 2. These items are ignored: coffee."
    ) in top
    assert "Reading 'shop.csv' as one basket a line" in top
    assert "The figures are exact." in top
    assert str(tmp_path) not in top
    assert "Frequent itemsets. Each should be found in at least 2 baskets." in top_of(
        duckfi.itemsets(BASKETS, min_count=2)
    )
    assert top_of(duckfi.rules(BASKETS)).startswith("The 20 best rules by leverage")


def test_it_promises_no_more_than_the_guarantee():
    sampled = duckfi.topk(BASKETS * 20_000, 2, epsilon=0.1, delta=0.05, method="certified")
    top = top_of(sampled)
    assert "estimates from a random sample" in top
    assert "is at most 5%." in top
    assert str(sampled.guarantee) in top
    assert top.count("Reading the source") == 1
    assert "A random sample chose what is listed" in top_of(sampled.verify())
    assert "not on a proof" in top_of(duckfi.itemsets(BASKETS * 20_000, 0.3, epsilon=0.1, method="vc"))


def test_a_url_loses_its_secrets():
    url = "https://me:secret@example.invalid/shop/lines.parquet?token=secret"
    assert _name_of(url) == "lines.parquet"
    assert (
        without_url_secrets(f"Reading {url!r} as lists.")
        == "Reading 'https://example.invalid/shop/lines.parquet' as lists."
    )


@given(st.lists(st.integers(1, 30), min_size=1, max_size=8), st.integers(8, 120))
def test_groups_share_the_limit_on_rows(sizes, most):
    kept = first_rows([Group("", pa.table({"row": range(size)})) for size in sizes], most)
    longest = max(length for length in range(31) if sum(min(size, length) for size in sizes) <= most)
    assert [group.rows["row"].to_pylist() for group in kept] == [
        list(range(min(size, longest))) for size in sizes
    ]


def test_the_command_line(capfd):
    assert exit_status("rules shop.csv -o report.html") == 0
    assert "Wrote a report on 4 rows to report.html." in capfd.readouterr().err
    assert top_of().startswith("The 20 best rules by leverage in shop.csv")
    assert exit_status("profile shop.csv -o profile.html") == 1
    assert "Write .csv, .json or .parquet" in capfd.readouterr().err
    assert exit_status("topk shop.csv -k 1 -o table.html --format csv") == 0
    assert Path("table.html").read_text().startswith("rank,itemset")


def test_mistakes_are_named_and_leave_the_old_file(monkeypatch, capfd):
    result = duckfi.topk(BASKETS, 1)
    Path("old.html").write_text("old")
    for path, title, cause in (
        ("missing/report.html", None, "folder does not exist"),
        (None, None, "path must name the file"),
        ("old.html", 5, "title"),
    ):
        with pytest.raises(duckfi.OptionError, match=cause):
            result.to_html(path, title=title)
    monkeypatch.setitem(sys.modules, "plotly", None)
    with pytest.raises(duckfi.DuckfiError, match="pip install plotly"):
        result.to_html("old.html")
    assert exit_status("rules absent.csv -o old.html") == 1
    assert "pip install plotly" in capfd.readouterr().err
    assert Path("old.html").read_text() == "old"


def test_every_static_file_is_used_and_installed():
    folder = Path(page.__file__).parent
    settings = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())
    patterns = settings["tool"]["setuptools"]["package-data"]["duckfi._results.html"]
    installed = {path.name for pattern in patterns for path in folder.glob(pattern)}
    assert installed == {"page.html", "style.css", *(f"{name}.js" for name in page._SCRIPTS)}


def test_a_notebook_shows_the_title_the_guarantee_and_the_notes():
    result = duckfi.rules("shop.csv", 0.5)
    shown = html.unescape(result._repr_html_())
    for text in ("Association rules in shop.csv", "{tea}</td>", str(result.guarantee), *result.notes):
        assert text in shown


@pytest.mark.parametrize(
    ("value", "labels"),
    [
        ("DATE '2020-01-01' + n::INT", ["2020-01-01", "2020-01-02"]),
        ("TIMESTAMP '2020-01-01' + to_hours(n)", ["2020-01-01", "2020-01-01 01:00:00"]),
        ("['a', 'b'][n + 1]::ENUM('a', 'b')", ["a", "b"]),
        ("n = 1", ["false", "true"]),
        ("(n + 0.5)::DECIMAL(3, 1)", ["0.5", "1.5"]),
        ("repeat(n::TEXT, 32)::UUID", [str(UUID(digit * 32)) for digit in "01"]),
    ],
)
def test_items_and_groups_of_any_type(con, value, labels):
    con.execute(
        f"CREATE TABLE typed AS SELECT {value} AS store, [store] AS items FROM range(2) AS numbers(n)"
    )
    duckfi.topk("typed", 1, group_by="store", con=con).to_html("report.html")
    data = data_of_report()
    assert data["groups"] == [{"label": label, "count": 1} for label in labels]
    assert [column["labels"] for column in data["columns"] if column["type"] == "items"] == [labels]
    duckfi.partners("typed", fill=True, con=con).to_html("report.html")
    assert [column_of_report(name)["labels"] for name in ("item", "partner")] == [labels, labels[::-1]]


def test_no_rows_by_group_or_by_side():
    table = pa.table({"items": [["a"], ["b"]] * 2, "week": [1, 1, 2, 2]})
    for result in duckfi.rules(table, 0.9, group_by="week"), duckfi.diff(table, "week = 1"):
        assert "There are no rows." in top_of(result)
        assert result.plot().axes[0].get_title().startswith("0 ")


def test_it_says_what_was_asked_of_the_test_against_chance():
    top = top_of(duckfi.partners(shop(), 2, of=["tea", "jam"], fill=True, significant=True, delta=0.05))
    for words in (
        "They share more baskets than chance would give, and are ranked by excess. Each item gets at most 2.",
        "Only the lists of these items were made: tea, jam. Only what chance does not explain is listed.",
        "filled with the best sellers",
        "If the data were pure chance, the probability of any significant row would be at most 5%.",
        "Significant does not mean caused, or large",
    ):
        assert words in top
    top = top_of(duckfi.pairs(shop(), direction="apart", min_count=3, significant=False))
    assert "They share fewer baskets" in top
    assert "Chance should give each at least 3 baskets. What could be chance is listed too." in top


def test_an_exact_count_is_not_called_a_real_pattern():
    for result in duckfi.rules(shop()), duckfi.diff(two_weeks(), "week = 2"):
        top = top_of(result)
        assert "How it was counted The figures are exact." in top
        assert "A right count does not make a pattern real." in top
        assert "Significant" not in top


def test_partners_beyond_the_limit_keep_the_most_frequent_items(monkeypatch):
    monkeypatch.setattr(page, "MOST_ROWS", 4)
    top = top_of(duckfi.partners(shop() + [["tea"]] * 9 + [["rye"]] * 5, 2, fill=True))
    assert "holds 4 of the result's 10 rows" in top
    assert "the lists of the most frequent items: 2 of 5." in top
    assert column_of_report("item")["labels"] == ["tea", "rye"]


def test_a_test_that_is_not_valid_promises_nothing():
    result = duckfi.diff(on_both_sides(), "aisle = 1", basket="key", items="sku", significant=False)
    assert "pure chance" not in str(result)
    top = top_of(result)
    assert "pure chance" not in top
    assert "test's promise" not in top
    assert "These differences are listed whether or not chance could explain them." in top
    assert "pure chance" in str(duckfi.diff(two_weeks(), "week = 2", significant=False))


def part_of_report(pattern):
    return html.unescape(re.search(pattern, Path("report.html").read_text("utf-8"), re.DOTALL)[1])


def test_how_the_data_was_read_is_folded_unless_it_holds_a_warning():
    duckfi.rules("shop.csv").to_html("report.html")
    assert part_of_report('<details id="reading"(.*?)>') == ""
    Path("shop.csv").write_text("tea,milk\nTea,milk,honey\nmilk\n")
    duckfi.rules("shop.csv").to_html("report.html")
    assert re.search(" open>.*differ only in case", part_of_report('<details id="reading"(.*?)</details>'))


def test_a_doubt_about_the_first_line_opens_the_reading_and_an_offer_does_not():
    Path("shop.csv").write_text("Purchases\ntea,milk\ntea,milk,honey\nmilk\n")
    duckfi.rules("shop.csv").to_html("report.html")
    assert re.search(" open>.*is read as a basket", part_of_report('<details id="reading"(.*?)</details>'))
    header = "Name,Lineitem quantity,Lineitem name,Lineitem price\n"
    Path("shop.csv").write_text(f"{header}#1,2,tea,3.20\n#1,1,jam,4.00\n#2,1,tea,3.20\n")
    duckfi.rules("shop.csv").to_html("report.html")
    assert re.match(">.*what the items sold for", part_of_report('<details id="reading"(.*?)</details>'))


def test_only_notes_that_warn_stand_open():
    duckfi.rules(BASKETS, k=2).to_html("report.html")
    warnings, asked = part_of_report('id="warnings"(.*?)</div>'), part_of_report('id="asked"(.*?)</details>')
    assert ("Only one or two baskets" in warnings, "Only one or two baskets" in asked) == (True, False)
    assert ("These are the 2 best" in warnings, "These are the 2 best" in asked) == (False, True)


def test_advice_is_spelled_as_the_interface_that_wrote_the_report():
    Path("shop.csv").write_text("\n".join(",".join([*basket, "gift bag"]) for basket in BASKETS))
    assert "give excluding=['gift bag']." in top_of(duckfi.rules("shop.csv"))
    assert exit_status("rules shop.csv -o report.html") == 0
    assert "give --excluding 'gift bag'" in top_of()
    assert "excluding=" not in top_of()


def test_the_sides_of_a_difference_are_named_by_the_condition():
    top = top_of(duckfi.diff(two_weeks(), "week > 1"))
    assert "The support where week > 1, divided by that where not." in top
    assert not re.search("side [ab]\\b", top, re.IGNORECASE)
    headings = re.findall("<th [^>]*>(.*?)</th>", part_of_report("<thead>(.*?)</thead>"))
    assert headings[1:3] == ["support where week > 1", "support where not"]
