"""A file's own columns beside its baskets, and a file as a typed table."""

import json
from datetime import date, datetime

import pytest

from duckfi._base.errors import SourceError
from duckfi._files.loading import load_file
from duckfi._model.options import Reading


@pytest.fixture
def table(con, tmp_path):
    def load(*texts, **wanted):
        for number, text in enumerate(texts):
            (tmp_path / f"{number}.txt").write_text(text)
        loaded = load_file(str(tmp_path / "*.txt"), con, Reading(), **wanted)
        return loaded, con.sql("FROM baskets").to_arrow_table().to_pydict()

    return load


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["7", "NA", "-12"], [7, None, -12]),
        (["7", "007", "8"], ["7", "007", "8"]),
        (["1.5", "2", "1e3"], [1.5, 2.0, 1000.0]),
        (["1,5", "2", ""], [1.5, 2.0, None]),
        (["1,234", "2", "3"], ["1,234", "2", "3"]),
        (["TRUE", "false", "NULL"], [True, False, None]),
        (["NA", "EU", "?"], ["NA", "EU", None]),
        (["2024-01-05", "", "2024-12-31"], [date(2024, 1, 5), None, date(2024, 12, 31)]),
        (["2024-01-05 09:30:00", "", ""], [datetime(2024, 1, 5, 9, 30), None, None]),
        (["05.01.2024", "31.12.2024", ""], [date(2024, 1, 5), date(2024, 12, 31), None]),
        (
            ["1/5/2024 8:26", "12/31/2024 9:00", ""],
            [datetime(2024, 1, 5, 8, 26), datetime(2024, 12, 31, 9), None],
        ),
    ],
)
def test_a_column_gets_the_type_that_loses_nothing(table, cells, values):
    text = "value;id\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))
    found = table(text, whole_table=True)[1]["value"]
    assert (found, list(map(type, found))) == (values, list(map(type, values)))


def test_dates_that_could_be_read_in_two_ways_stay_text(table):
    loaded, found = table("id,day\n1,01/02/2024\n2,03/04/2024\n", whole_table=True)
    assert found["day"] == ["01/02/2024", "03/04/2024"]
    assert "'day' stays text" in loaded.description


def test_a_long_table_keeps_its_rows(table):
    first = "order_id,product,price,note\n1.1,7,2.5,a\n1.1,NULL,1,b\n1.1 Total,,3.5,\n"
    loaded, found = table(first, "Price,Product,Order ID\n4,8,1.10\n4,9,1.10\n", columns=["PRICE"])
    assert loaded.reading == Reading("product", ("order_id",))
    assert found == {
        "order_id": ["1.1", "1.1", "1.10", "1.10"],
        "product": [7, None, 8, 9],
        "price": [2.5, 1, 4, 4],
    }


@pytest.mark.parametrize(
    "text",
    [
        'items,size\n"tea,jam",5\ntea,7\n',
        json.dumps([{"items": ["tea", "jam"], "size": 5}, {"items": ["tea"], "size": 7}]),
    ],
)
def test_other_shapes_get_a_list_beside_the_columns(table, text):
    loaded, found = table(text, columns=["size"])
    assert (found[loaded.reading.items], found["size"]) == ([["tea", "jam"], ["tea"]], [5, 7])


def test_a_whole_table(table):
    assert table("sky,wind\nsun,weak\nrain,weak\n", "wind,sky\nweak,fog\n", whole_table=True)[1] == {
        "sky": ["sun", "rain", "fog"],
        "wind": ["weak"] * 3,
    }


def test_a_whole_table_without_a_header(table):
    assert table("sun,y\nrain,n\nsun,n\n", whole_table=True)[1]["column1"] == ["sun", "rain", "sun"]


def test_arff_as_a_table(table):
    text = "@relation r\n@attribute sky {sun, rain}\n@attribute heat real\n@data\nrain,2.5\n{}\n?,1\n"
    assert table(text, whole_table=True)[1] == {"sky": ["rain", "sun", None], "heat": [2.5, 0, 1]}


def test_columns_that_are_not_there(table):
    with pytest.raises(SourceError, match="no column 'price'"):
        table("order_id,product\n1,tea\n", columns=["price"])
    with pytest.raises(SourceError, match="not those of the first file"):
        table("sky,wind\nsun,weak\n", "sky,heat\nsun,hot\n", whole_table=True)
