"""`filter` gives what a view with that condition gives, in every shape and from every interface."""

import json

import pyarrow as pa
import pytest

import duckfi
from duckfi._cli import main

ORDERS = """
    SELECT i AS id, i % 12 + 1 AS month, DATE '2024-01-01' + (i % 300)::INTEGER AS day,
        list_filter(['bun', 'jam', 'tea'], lambda item: hash(hash(i, item)) % (3 + i % 12 // 9) = 0 OR item = 'tea')
        AS items
    FROM range(600) AS numbers(i)
"""
FLAGS = ", ".join(f"list_contains(items, '{item}') AS {item}" for item in ("bun", "jam", "tea"))
SHAPES = {
    "lists": ("SELECT month, day, items FROM orders", {}),
    "long": ("SELECT id, month, day, unnest(items) AS item FROM orders", {"basket": "id", "items": "item"}),
    "onehot": (f"SELECT month, day, {FLAGS} FROM orders", {"shape": "onehot", "basket": ["month", "day"]}),
    "delimited": (
        "SELECT month, day, array_to_string(items, '|') AS cart FROM orders",
        {"items": "cart", "separator": "|"},
    ),
    "lines": (
        "SELECT month, day, items[1] AS item1, items[2] AS item2, items[3] AS item3 FROM orders",
        {"shape": "lines", "basket": ["month", "day"]},
    ),
}
# As text, 10 would be less than 9.
LATE = "month > 9 AND day >= DATE '2024-02-01'"


@pytest.fixture
def shop(con):
    duckfi.register(con).execute(f"CREATE TABLE orders AS {ORDERS}")
    return con


def counts(rows):
    rows = rows if isinstance(rows, list) else rows.to_pylist()
    return {tuple(row["itemset"]): (row["sample_count"], row["sample_size"]) for row in rows}


def expected(con):
    con.execute(f"CREATE OR REPLACE VIEW late AS FROM orders WHERE {LATE}")
    found = counts(duckfi.itemsets("late", 0.01, con=con).to_arrow())
    assert len(found) == 7
    return found


@pytest.mark.parametrize("shape", SHAPES)
def test_a_filter_equals_a_view_in_every_shape(shop, shape, tmp_path):
    query, reading = SHAPES[shape]
    shop.execute(f"CREATE TABLE shaped AS {query}")
    files = [str(tmp_path / name) for name in ("orders.parquet", "orders.csv")]
    for file in files:
        shop.execute(f"COPY shaped TO '{file}'")
    wanted = expected(shop)
    for source in ("shaped", shop.table("shaped"), shop.table("shaped").to_arrow_table(), *files):
        assert counts(duckfi.itemsets(source, 0.01, filter=LATE, con=shop, **reading).to_arrow()) == wanted
    named = "".join(f", {name} := {value!r}" for name, value in reading.items())
    from_sql = shop.sql(f"FROM duckfi_itemsets('shaped', 0.01, filter := $${LATE}$${named})")
    assert counts(from_sql.to_arrow_table()) == wanted


def test_the_command_line_and_a_cte_take_a_filter(shop, tmp_path, capsys):
    shop.execute(f"COPY ({SHAPES['long'][0]}) TO '{tmp_path / 'o.csv'}'")
    flags = ["--min-support", "0.01", "--basket", "id", "--items", "item", "--format", "json"]
    with pytest.raises(SystemExit):
        main(["itemsets", str(tmp_path / "o.csv"), "--filter", LATE, *flags])
    assert counts(json.loads(capsys.readouterr().out)) == expected(shop)
    call = f"WITH some AS (FROM orders) FROM duckfi_itemsets('some', 0.01, filter := $${LATE}$$)"
    assert counts(shop.sql(call.replace("some", "picked")).to_arrow_table()) == expected(shop)


def test_a_filter_chooses_rows_before_baskets_are_formed():
    lines = pa.table({"id": [1, 1, 2, 3], "item": ["tea", "bag", "bag", "tea"]})
    found = duckfi.itemsets(lines, 0.1, basket="id", filter="item <> 'bag'")
    assert counts(found.to_arrow()) == {("tea",): (2, 2)}


@pytest.mark.parametrize("source", ["big", "joined", "parquet", "lines"])
def test_a_sample_holds_only_rows_that_meet_the_filter(con, source, tmp_path):
    duckfi.register(con).execute(f"""
        CREATE TABLE big AS SELECT i AS id, [i % 2, 2 + i % 5] AS items FROM range(100000) AS numbers(i);
        CREATE VIEW joined AS FROM big JOIN range(100000) AS other(id) USING (id);
        CREATE VIEW lines AS SELECT id, unnest(items) AS item FROM big;
        COPY big TO '{tmp_path / "big.parquet"}';
    """)
    key = {"basket": "id"} if source == "lines" else {}
    source = str(tmp_path / "big.parquet") if source == "parquet" else source
    options = {"filter": "id % 2 = 1", "method": "certified", "epsilon": 0.05} | key
    found = duckfi.topk(source, 1, con=con, **options)
    named = "".join(f", {name} := {value!r}" for name, value in options.items())
    assert found.guarantee.kind == "proved"
    assert con.sql(f"FROM duckfi_topk('{source}', 1{named})").to_arrow_table().to_pylist() == (
        found.to_arrow().to_pylist()
    )
    assert found.to_arrow()["support"].to_pylist() == [1.0]
    assert counts(found.verify().to_arrow()) == {(1,): (50_000, 50_000)}


def test_a_stored_sample_is_filtered_when_it_is_made_and_not_later(shop):
    made = duckfi.create_sample("orders", "few", size=500, filter="month = 1", con=shop)
    assert made.to_arrow().select(["source", "source_size"]).to_pylist() == [
        {"source": "orders where month = 1", "source_size": 50}
    ]
    more = duckfi.append_sample("few", "orders", filter="month = 2", con=shop)
    assert more.to_arrow()["source_size"].to_pylist() == [100]
    with pytest.raises(duckfi.OptionError, match="store a sample of just those rows") as refusal:
        duckfi.topk("few", 1, filter="month = 1", con=shop)
    assert refusal.value.suggestions == [{"filter": "month = 1"}]
    with pytest.raises(Exception, match="needs the original data"):
        shop.sql("FROM duckfi_topk('few', 1, filter := 'slot < 9')")


def test_profile_takes_a_filter(shop):
    assert duckfi.profile("orders", filter="month = 1", con=shop).baskets == 50
    assert shop.sql("SELECT baskets FROM duckfi_profile('orders', filter := 'month = 1')").fetchall() == [
        (50,)
    ]


def test_a_filter_that_no_row_meets_is_pointed_out(shop):
    found = duckfi.itemsets("orders", 0.1, filter="month = 13", con=shop)
    assert not len(found)
    assert "Nothing was found: no row meets the filter 'month = 13'." in found.notes
