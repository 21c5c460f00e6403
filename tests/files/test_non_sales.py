"""The note on returns, cancellations and charges. Its advice must leave out just those."""

import csv
import re
import shlex

import pyarrow as pa
import pytest
from click.testing import CliRunner

import duckfi
from duckfi._shapes.non_sales import NonSales
from truth import rows

GOODS = ["tea", "jam", "rye", "figs"]


def lines_with(column, of_a_sale, of_a_return, orders=30):
    """The last two orders are returns of a lamp. Every fifth sale has postage."""
    lines = []
    for order in range(orders):
        goods = [GOODS[order % 4], GOODS[(order + 1 + order // 4 % 3) % 4], *["POSTAGE"] * (order % 5 == 0)]
        lines += [[order, good, of_a_sale[order % len(of_a_sale)]] for good in goods]
    lines += [[orders + n, "lamp", of_a_return[n % len(of_a_return)]] for n in range(2)]
    return [["invoice", "product", column], *lines]


def written(path, lines):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows(lines)
    return path


def advised(result):
    """The options of the note, or None if there is none."""
    notes = (note for note in result._answer_notes() if "To leave" in note and "look" in note)
    return next((note.suggestions[0] for note in notes), None)


def items(result):
    return sorted(row["itemset"][0] for row in rows(result))


@pytest.mark.parametrize(
    ("column", "of_a_sale", "of_a_return"),
    [
        ("quantity", [1, 2], [-1]),
        ("Qty Sold", [1, "", "NA", 2], [-1, -3]),
        ("Menge", ["1,5", "2"], ["-1,5"]),
        ("Line Total", ["$3.20", "$0.00"], ["-$3.20", "($1,200.00)"]),
        ("order status", ["paid", "", "Shipped"], ["Cancelled", "refunded"]),
        ("Void?", ["false"], ["true"]),
        ("is_returned", ["No"], ["Yes"]),
        ("voided", [0], [1]),
        ("Cancelled at", [""], ["2031-01-05 10:00"]),
    ],
)
@pytest.mark.parametrize("kind", ["small file", "large file", "table"])
def test_the_advice_leaves_out_the_returns_and_the_postage(
    tmp_path, con, kind, column, of_a_sale, of_a_return
):
    orders = 9_000 if kind == "large file" else 30
    source = written(tmp_path / "sales.csv", lines_with(column, of_a_sale, of_a_return, orders))
    asked = {"k": 9, "max_len": 1, "con": con, "method": "exact"}
    if kind == "table":
        con.read_csv(str(source)).create("sales")
        source, asked = "sales", asked | {"basket": "invoice", "items": "product"}
    plain = duckfi.topk(source, **asked)
    assert items(plain) == sorted([*GOODS, "POSTAGE", "lamp"])
    options = advised(plain)
    cleaned = duckfi.topk(source, **asked, **options)
    assert (items(cleaned), rows(cleaned)[0]["sample_size"]) == (sorted(GOODS), orders)
    assert advised(cleaned) is None


def test_the_flags_can_be_pasted_and_keep_those_that_were_given(tmp_path):
    from duckfi._cli.parsing import _group

    path = written(tmp_path / "sales.csv", lines_with("quantity", [1], [-1]))

    def run(*flags):
        return CliRunner().invoke(_group(), ["topk", str(path), "-k", "9", *flags]).output

    assert "'quantity' is negative in 2 of 68 rows" in run()
    assert "give --filter 'quantity > 0' --excluding POSTAGE\n" in run()
    flags = re.search("To leave them out, give (.*)", run("--filter", "invoice > 9", "--excluding", "tea"))[1]
    assert shlex.split(flags) == [
        *("--filter", "(invoice > 9) AND quantity > 0", "--excluding", "tea", "--excluding", "POSTAGE")
    ]
    assert "all 20 baskets" in run(*shlex.split(flags))


def test_a_code_is_known_by_its_description_and_support_gets_no_option_that_it_lacks():
    lines = pa.table(
        {"bill": [1, 1, 2], "code": [71, 5, 71], "description": ["tea", "Dotcom postage", "tea"]}
    )
    asked = {"basket": "bill", "items": "code"}
    options = advised(duckfi.topk(lines, 5, **asked))
    assert items(duckfi.topk(lines, 5, **asked, **options)) == [71]
    assert advised(duckfi.support(lines, [[71]], **asked)) is None


def test_goods_are_not_taken_for_charges():
    charges = [
        "Standard Shipping",
        "Bank Charges",
        "AMAZON FEE",
        "Discount (10%)",
        "Tip",
        "Versandkosten",
        "送料",
    ]
    goods = [
        "coffee",
        "toffees",
        "Shipping box",
        "Postage stamp album",
        "Tip Top bread",
        "Taxi toy",
        "Port wine",
    ]
    assert NonSales().with_charges_among(pa.array(charges + goods)).items == tuple(sorted(charges))


def test_what_most_rows_show_is_no_sign(tmp_path):
    spent = written(tmp_path / "card.csv", lines_with("amount", [-3.5], [2.0]))
    assert "filter" not in advised(duckfi.topk(spent, 3))
    discounts = written(tmp_path / "sales.csv", lines_with("Discount amount", [0], [-2.0]))
    assert "filter" not in advised(duckfi.topk(discounts, 3))
