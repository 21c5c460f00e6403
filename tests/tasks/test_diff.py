"""`diff` against brute force and known answers, and from every interface."""

import json

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import duckfi
from duckfi._cli import main
from duckfi._kernel import Itemsets
from duckfi._methods.differences.pruning import possible, surely_in_answer
from duckfi._model.differences import DiffCriteria, DiffRows, Side
from parts_data import ORDERS, SHAPES, differences, in_sql
from truth import all_counts, rows

NORTH = "region = 'north'"
COLUMNS = """itemset length support_a support_a_low support_a_high support_b support_b_low support_b_high difference
    difference_low difference_high ratio ratio_low ratio_high certain count_a size_a count_b size_b method"""


@pytest.fixture(scope="module")
def shop():
    with duckfi.connect() as con:
        con.execute(f"SET autoinstall_known_extensions = false; CREATE TABLE orders AS {ORDERS}")
        yield con


def counts(found):
    return [(tuple(row["itemset"]), row["count_a"], row["count_b"]) for row in found]


def two_sides(side_a, side_b):
    items = pa.array([*side_a, *side_b], pa.list_(pa.string()))
    return pa.table({"is_a": [True] * len(side_a) + [False] * len(side_b), "items": items})


def expected(con):
    sides = (con.sql(f"SELECT items FROM orders WHERE {side}").fetchall() for side in (NORTH, f"NOT {NORTH}"))
    found = differences(*([items for (items,) in side] for side in sides))
    assert len(found) > 4
    return found


SIDE = st.lists(st.lists(st.sampled_from("abcde"), max_size=6), min_size=1, max_size=12)
OPTIONS = st.fixed_dictionaries(
    {"min_difference": st.sampled_from([0.05, 0.1, 0.25, 0.5, 1]), "prune_redundant": st.booleans()},
    optional={
        "min_ratio": st.sampled_from([1, 1.5, 2]),
        "k": st.integers(1, 6),
        "min_len": st.just(2),
        "max_len": st.sampled_from([2, 5]),
        "containing": st.just(["a"]),
        "excluding": st.just(["b"]),
    },
)


@given(SIDE, SIDE, OPTIONS)
def test_an_exact_difference_equals_brute_force(side_a, side_b, options):
    found = rows(duckfi.diff(two_sides(side_a, side_b), "is_a", **options))
    assert counts(found) == differences(side_a, side_b, **options)
    for row in found:
        a, b = row["count_a"] / len(side_a), row["count_b"] / len(side_b)
        figures = {"support_a": a, "support_b": b, "difference": a - b, "ratio": a / b if b else float("inf")}
        for name, value in figures.items():
            assert row[f"{name}_low"] == row[name] == row[f"{name}_high"] == pytest.approx(value)
        assert (row["size_a"], row["size_b"], row["certain"]) == (len(side_a), len(side_b), True)


@pytest.mark.parametrize("weight", [1, 10**12])
def test_both_thresholds_are_inclusive(weight):
    assert 0.35 - 0.3 < 0.05
    table = two_sides([["x"], ["y"], []], [["x"], ["y"], []]).append_column(
        "n", pa.array([count * weight for count in (7, 6, 7, 6, 2, 12)])
    )
    assert [row["itemset"] for row in rows(duckfi.diff(table, "is_a", 0.05, weight="n"))] == [["y"], ["x"]]
    assert [row["ratio"] for row in rows(duckfi.diff(table, "is_a", min_ratio=3, weight="n"))] == [3]


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_has_the_same_difference(shop, shape, tmp_path):
    query, options = SHAPES[shape]
    shop.execute(f"CREATE OR REPLACE TABLE shaped AS {query}; COPY shaped TO '{tmp_path / 'orders.csv'}'")
    sources = "shaped", shop.table("shaped"), tmp_path / "orders.csv"
    tables = [duckfi.diff(source, NORTH, con=shop, **options).to_arrow() for source in sources]
    tables.append(shop.sql(f"FROM duckfi_diff('shaped', $${NORTH}$${in_sql(options)})").to_arrow_table())
    for table in tables:
        assert table.column_names == COLUMNS.split()
        plain = [
            row | {"itemset": [item.removesuffix("=in") for item in row["itemset"]]}
            for row in table.to_pylist()
        ]
        assert counts(plain) == expected(shop)
        assert (plain[0]["size_a"], plain[0]["size_b"]) == (200, 200)  # The rest have no region.


def test_the_columns_of_the_split_are_no_items(shop):
    for items in (None, ["region", "month"]):
        found = duckfi.diff("orders", NORTH, shape="attributes", items=items, con=shop)
        assert {item.partition("=")[0] for row in rows(found) for item in row["itemset"]} <= {
            "month",
            "day",
            "id",
        }
        assert len(found)
    with pytest.raises(duckfi.OptionError, match="names only columns of the split"):
        duckfi.diff("orders", NORTH, items=["region"], con=shop)


def test_a_split_may_look_at_the_items(shop):
    found = duckfi.diff("orders", "list_contains(items, 'bun')", k=1, con=shop)
    assert [(row["itemset"], row["difference"], row["ratio"]) for row in rows(found)] == [
        (["bun"], 1, float("inf"))
    ]


def test_an_order_with_lines_on_both_sides_is_a_basket_on_each():
    lines = pa.table({"id": [1, 1, 2, 3], "price": [9, 1, 1, None], "item": ["tea", "bag", "bag", "jam"]})
    found = rows(duckfi.diff(lines, "price > 5", basket="id"))
    assert counts(found) == [(("bag",), 0, 2), (("tea",), 1, 0)]
    assert (found[0]["size_a"], found[0]["size_b"]) == (1, 2)


def test_macrobase_demo(data_folder):
    found = duckfi.diff(data_folder / "macrobase_sample.csv", "usage > 1000", items=["location", "version"])
    listed = {itemset: figures for itemset, *figures in counts(rows(found))}
    assert (rows(found)[0]["size_a"], rows(found)[0]["size_b"]) == (38, 1019)
    assert list(listed)[:2] == [("location=CAN",), ("location=CAN", "version=v1")]
    assert [listed["location=CAN",], listed["version=v1",]] == [[38, 219], [30, 249]]
    assert listed["location=CAN", "version=v1"] == [30, 49]


@pytest.fixture(scope="module")
def large():
    with duckfi.connect() as con:
        con.execute("""
            CREATE TABLE t AS SELECT i AS id, i % 200 AS store,
                list_filter([1, 2, 3], lambda item: hash(hash(i, item)) % 10 < CASE WHEN item < 3 AND store % 2 = 0
                    THEN 3 + 2 * item ELSE 2 END) AS items
            FROM range(200000) AS numbers(i);
            CREATE TABLE lines AS SELECT id, store, unnest(list_append(items, NULL)) AS item FROM t;
        """)
        yield con


@pytest.mark.parametrize(
    ("source", "options", "basis"),
    [
        ("t", {"split": "store % 2 = 0"}, "sampled baskets of side a and"),
        ("t", {"split": "store = 0"}, "all 1,000 baskets of side a"),
        ("t", {"split": "store <> 0", "k": 1}, "all 1,000 baskets of side b"),
        (
            "lines",
            {"split": "store % 2 = 0", "basket": "id", "min_ratio": 2},
            "sampled baskets of side a and",
        ),
    ],
)
def test_a_sampled_difference_holds_the_truth_and_can_be_verified(large, source, options, basis):
    options = options | {"min_difference": 0.2, "epsilon": 0.08, "method": "certified"}
    found, exact = (duckfi.diff(source, con=large, **options | more) for more in ({}, {"method": "exact"}))
    assert found.guarantee.kind == "proved"
    assert basis in str(found.guarantee)
    assert sum("ticket" in statement for statement in found.sql) == 1
    assert "ticket" in found.sql[-1]
    estimates = {tuple(row["itemset"]): row for row in rows(found)}
    assert len(exact)
    for true in rows(exact):
        for name in ("support_a", "support_b", "difference", "ratio"):
            row = estimates[tuple(true["itemset"])]
            assert row[f"{name}_low"] <= true[name] <= row[f"{name}_high"]
    assert large.sql(f"FROM duckfi_diff('{source}'{in_sql(options)})").to_arrow_table().to_pylist() == rows(
        found
    )
    assert found.verify().to_arrow().drop_columns("method") == exact.to_arrow().drop_columns("method")


@pytest.mark.parametrize(("x_alone_in_b", "listed"), [(19, [("x",)]), (21, [("x", "y"), ("x",)])])
def test_a_row_that_is_hidden_by_a_hair_is_not_certain_and_is_verified(x_alone_in_b, listed):
    """The differences of x and of x with y are 0.0001 apart, so a sample cannot tell whether x hides the pair."""
    baskets = [["x", "y"], ["x"], ["y"], []]
    weights = [3000, 20, 1000, 5980, 1500, x_alone_in_b, 2500, 6000 - x_alone_in_b]
    table = two_sides(baskets, baskets).append_column("n", pa.array([1000 * weight for weight in weights]))
    exact = counts(rows(duckfi.diff(table, "is_a", 0.1, weight="n", method="exact")))
    assert [itemset for itemset, *_ in exact] == listed
    for seed in range(12):
        found = duckfi.diff(table, "is_a", 0.1, weight="n", method="certified", seed=seed)
        assert found.guarantee.kind == "proved"
        assert [row["itemset"] for row in rows(found) if row["certain"]] == [["x"]]
        assert counts(rows(found.verify())) == exact


@given(SIDE, SIDE, OPTIONS, st.data())
def test_a_certain_row_is_in_the_exact_answer_wherever_the_intervals_lie(side_a, side_b, options, data):
    options = {name: options[name] for name in options if name in DiffCriteria.__annotations__}
    every = sorted({*all_counts(side_a), *all_counts(side_b)} - {()}, key=lambda one: (len(one), one))
    every = [itemset for itemset in every if len(itemset) <= 3]
    assume(every)
    slack = st.lists(st.sampled_from([1e-9, 0.01, 0.1]), min_size=len(every), max_size=len(every))

    def blurred(baskets):
        true = np.array([all_counts(baskets)[itemset] for itemset in every]) / len(baskets)
        low, high = np.maximum(true - data.draw(slack), 0), np.minimum(true + data.draw(slack), 1)
        return Side(np.round((low + high) * 500).astype(np.int64), 1000, low, high)

    codes = np.array(["abcde".index(item) for itemset in every for item in itemset], np.int32)
    offsets = np.cumsum([0, *map(len, every)])
    itemsets = Itemsets(pa.array("abcde"), offsets, codes, np.zeros(len(every), np.int64))
    criteria = DiffCriteria(**options)
    may = possible(DiffRows(itemsets, blurred(side_a), blurred(side_b), np.zeros(len(every), bool)), criteria)
    certain = may.take(surely_in_answer(may, criteria))
    exact = {itemset for itemset, *_ in differences(side_a, side_b, **options)}
    assert set(map(tuple, certain.itemsets.to_arrow().to_pylist())) <= exact
    assert exact <= set(map(tuple, may.itemsets.to_arrow().to_pylist()))


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"split": "month > 12"}, "true for no row, so side a is empty"),
        (
            {"split": NORTH, "filter": "region <> 'south'"},
            "false for no row that meets the filter, so side b",
        ),
        ({"split": "month > NULL"}, "both sides are empty"),
        ({"split": "week > 3"}, "does not fit"),
        ({"split": "month > avg(month)"}, "an aggregate"),
        ({"split": NORTH, "epsilon": 0.05}, "must be below"),
        ({"split": NORTH, "min_ratio": 0.5}, "from 1 up"),
        ({"split": NORTH, "min_difference": 5}, "min_difference"),
        ({"split": NORTH, "method": "rademacher"}, "These methods can answer: exact, certified"),
    ],
)
def test_a_bad_difference_is_refused_with_its_cause(shop, options, fault):
    with pytest.raises(duckfi.DuckfiError, match=fault):
        duckfi.diff("orders", con=shop, **options)
    with pytest.raises(duckdb.Error, match=f"duckfi: .*{fault}"):
        shop.sql(f"FROM duckfi_diff('orders'{in_sql(options)})").fetchall()


def test_a_stored_sample_is_refused(shop):
    duckfi.create_sample("orders", "few", size=100, con=shop)
    with pytest.raises(duckfi.OptionError, match="store a sample of each side"):
        duckfi.diff("few", "slot > 5", con=shop)


def test_an_empty_difference_has_its_columns_and_says_why(shop):
    found = duckfi.diff("orders", NORTH, 0.4, con=shop)
    assert found.to_arrow().schema == duckfi.diff("orders", NORTH, con=shop).to_arrow().schema
    largest = abs(rows(duckfi.diff("orders", NORTH, k=1, con=shop))[0]["difference"])
    assert any(
        f"the largest difference is {largest:.4g}. Lower min_difference" in note for note in found.notes
    )
    assert shop.sql(f"FROM duckfi_diff('orders', $${NORTH}$$, 0.4)").fetchall() == []


def test_the_command_line_compares_dates_and_writes_valid_json(tmp_path, capsys):
    source = tmp_path / "lines.csv"
    source.write_text("id,day,item\n1,2024-1-9,tea\n1,2024-1-9,jam\n2,2024-1-10,tea\n")
    call = ["diff", str(source), "--split", "day < '2024-01-10'", "--basket", "id", "--format", "json"]
    for flags, itemsets in [([], [["jam"]]), (["--no-prune-redundant"], [["jam"], ["jam", "tea"]])]:
        with pytest.raises(SystemExit):
            main([*call, *flags])
        found = json.loads(capsys.readouterr().out)
        assert [row["itemset"] for row in found] == itemsets
        assert (found[0]["difference"], found[0]["ratio"]) == (1, None)


def test_late_flights(monkeypatch, tmp_path):
    from attributes import COLUMNS as MINED
    from attributes import flights

    monkeypatch.setattr("data.KEPT_FOLDER", tmp_path)  # A kept file may be from a newer DuckDB.
    with duckdb.connect(flights(1), read_only=True) as con:
        found = rows(duckfi.diff("flights", "arr_delay > 30", items=MINED, con=con))
    assert (found[0]["size_a"], found[0]["size_b"]) == (51_499, 275_847)
    assert (("carrier=EV",), 11_666, 39_442) in counts(found)


def test_differences_and_groups_can_be_drawn_and_reported(shop, tmp_path):
    results = duckfi.diff("orders", NORTH, con=shop), duckfi.rules("orders", k=2, group_by="region", con=shop)
    for result, panels in zip(results, (1, 3), strict=True):
        assert sum(axes.has_data() for axes in result.plot().axes) >= panels
        result.to_html(tmp_path / "report.html")
        assert "region" in (tmp_path / "report.html").read_text("utf-8")
