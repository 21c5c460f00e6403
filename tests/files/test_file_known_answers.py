"""The public data sets, against their published counts."""

import pytest

from duckfi._base.errors import SourceError
from duckfi._files.loading import load_file
from duckfi._model.options import Reading

MEMBERS = {"basket": ("Member_number", "Date")}
INVOICES = {"basket": ("InvoiceNo",), "items": "StockCode"}


@pytest.mark.parametrize(
    ("name", "options", "baskets", "items", "counts"),
    [
        ("groceries.csv", {}, 9_835, 169, {"whole milk": 2_513}),
        ("Market_Basket_Optimisation.csv", {}, 7_501, 119, {"mineral water": 1_788}),
        ("Groceries_dataset.csv", MEMBERS, 14_963, 167, {"whole milk": 2_363}),
        ("online_retail_2010-12-01.csv", INVOICES, 143, 1_351, {"22632": 19}),
        ("basket_analysis_onehot.csv", {}, 999, 16, {"Chocolate": 421}),
        ("retail.dat.gz", {}, 88_162, 16_470, {39: 50_675}),
        ("T10I4D100K.dat.gz", {}, 100_000, 870, {}),
        ("chess.dat.gz", {}, 3_196, 75, {}),
        ("mushroom.dat.gz", {}, 8_124, 119, {}),
    ],
)
def test_known_answers(con, data_folder, name, options, baskets, items, counts):
    load_file(str(data_folder / name), con, Reading(**options))
    query = (
        "SELECT item, count(*) FROM (SELECT unnest(list_distinct(items)) AS item FROM baskets) GROUP BY item"
    )
    found = dict(con.execute(query).fetchall())
    assert (len(con.table("baskets")), len(found)) == (baskets, items)
    assert {item: found[item] for item in counts} == counts


def test_an_uncertain_key_is_suggested(load, data_folder):
    with pytest.raises(SourceError) as raised:
        load(data_folder / "Groceries_dataset.csv")
    assert raised.value.suggestions[0] == {"basket": ["Member_number", "Date"], "items": "itemDescription"}


def test_names_are_taken_before_codes_and_their_gaps_are_counted(load, data_folder):
    loaded = load(data_folder / "online_retail_2010-12-01.csv")
    assert len(loaded.baskets) == 143
    assert "'Description' is empty in 10 rows" in loaded.notes
