"""The shapes of tables and frames."""

import pandas as pd
import pytest

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.columns import Column
from duckfi._model.options import Reading
from duckfi._shapes.layout import find_layout

NAN = float("nan")


@pytest.fixture
def baskets_of(con):
    def baskets(columns, peek=True, **options):
        con.register("frame", pd.DataFrame(columns))
        described = [Column(*row[:2]) for row in con.execute("DESCRIBE frame").fetchall()]
        first_rows = (lambda: con.execute("FROM frame").fetchall()) if peek else None
        layout = find_layout(described, Reading(**options), "the frame", first_rows)
        assert not layout.key
        found = con.sql(f"SELECT {layout.items} FROM frame")
        assert str(found.types[0]) == f"{layout.item_type}[]"
        return [items for (items,) in found.fetchall()]

    return baskets


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"a": [3, 1], "b": [0, 1], "c": [0, 1]}, [["a"], ["a", "b", "c"]]),
        ({"a": [True, False], "it's": [True, None]}, [["a", "it's"], []]),
        ({"a": [2.5, NAN, -1], "b": [0, 1, 0]}, [["a"], ["b"], []]),
        ({"order_id": [8, 9], "a": [1, 0], "b": [1, 1]}, [["a", "b"], ["b"]]),
        ({"a": ["yes", "no"], "b": [0, 1]}, [["a"], ["b"]]),
        ({"id": [1, 2], "items": ["a; b", " c;"]}, [["a", "b"], ["c"]]),
        ({"items": ["['a', 'b, c']", "[]"]}, [["a", "b, c"], []]),
        ([["a", "b "], ["b", None]], [["a", "b"], ["b"]]),
        ([[5, 7], [7, None]], [[5, 7], [7]]),
        ({"item1": [5, 7], "item2": [7, NAN]}, [[5, 7], [7]]),
        ({"id": [1, 2], "tags": [["a"], ["b", "c"]]}, [["a"], ["b", "c"]]),
    ],
)
def test_clear_shapes(baskets_of, columns, expected):
    assert baskets_of(columns) == expected


@pytest.mark.parametrize(
    "columns",
    [
        {"order_id": [1, 1, 2], "product_id": [10, 11, 10]},
        {"order_id": [0, 0, 1], "product_id": [0, 1, 0]},
        {"order_id": [0, 1], "product_id": [0, 1], "flag": [0, 1]},
        {"order_id": [1, 1, 2], "product_id": [10, 11, 10], "flag": [True, False, True]},
        {"order_id": [1, 2, 3], "product_id": [10, 11, 10], "new": [0, 1, 0], "gift": [0, 0, 1]},
        {"o": [1, 1, 2], "p": [10, 11, 10], "flag": [0, 1, 0]},
        {"order_id": [1, 1, 2], "a": [1, 0, 0], "b": [0, 1, 1]},
        {"order_id": [1, 1, 2], "product": ["milk, whole", "tea, black", "jam"]},
        {"who": ["Ann", "Ann", "Bo"], "what": ["milk", "tea", "milk"]},
    ],
)
def test_a_long_table_is_no_other_shape(baskets_of, columns):
    with pytest.raises(SourceError, match="`basket` and `items`"):
        baskets_of(columns)


def test_without_rows_only_types_and_options_tell(baskets_of):
    assert baskets_of({"id": [1], "a": [True], "b": [False]}, peek=False) == [["a"]]
    counts = {"who": ["Ann"], "a": [2], "b": [0]}
    with pytest.raises(SourceError, match="shape='onehot'"):
        baskets_of(counts, peek=False)
    assert baskets_of(counts, peek=False, shape="onehot", basket=("who",)) == [["a"]]
    assert baskets_of({"x": [4], "y": [2]}, peek=False, shape="lines") == [[4, 2]]
    with pytest.raises(SourceError, match="items='text', separator=','"):
        baskets_of({"text": ["a,b"]}, peek=False, items="text")
    assert baskets_of({"text": ["a::b"]}, peek=False, separator="::") == [["a", "b"]]


def test_basket_names_the_id_of_a_one_hot_table(baskets_of):
    assert baskets_of({"n": [7, 3], "a": [1, 0], "b": [1, 1]}, basket=("n",)) == [["a", "b"], ["b"]]


def test_lists_and_long_tables_need_no_rows():
    columns = [Column("order_id", "INTEGER"), Column("product", "DATE")]
    layout = find_layout(columns, Reading(basket=("Order ID",)), "t", pytest.fail)
    assert (layout.key, layout.item_type) == ((columns[0],), "DATE")
    assert find_layout(columns, Reading(shape="long"), "t") == layout
    assert find_layout([Column("x", "DATE[]")], Reading(), "t", pytest.fail).item_type == "DATE"


@pytest.mark.parametrize(
    "options",
    [
        {"shape": "onehot", "items": "a"},
        {"shape": "lines", "separator": ","},
        {"shape": "long", "separator": ","},
        {"shape": "lists", "basket": ("a",)},
        {"shape": "round"},
        {"separator": ""},
    ],
)
def test_contradictions(options):
    with pytest.raises(OptionError):
        find_layout([Column("a", "VARCHAR")], Reading(**options), "t")
