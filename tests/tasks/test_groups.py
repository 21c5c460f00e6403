"""`group_by` gives each group the answer that a filter for that group gives."""

import csv
import json

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import duckfi
from duckfi._cli import main
from duckfi._engines import spooled
from duckfi._kernel.streaming import store
from duckfi._sources import reader
from parts_data import ORDERS, SHAPES, in_sql
from truth import all_counts, ranked, rows

REGIONS = {"north": "region = 'north'", "south": "region = 'south'", None: "region IS NULL"}
QUESTIONS = {
    "itemsets": ("itemsets", {"min_support": 0.1}),
    "closed": ("itemsets", {"min_support": 0.1, "kind": "closed"}),
    "count": ("itemsets", {"min_count": 40, "containing": ["bun"]}),
    "topk": ("topk", {"k": 3, "min_len": 2}),
    "by sql": ("topk", {"k": 3, "superset": True, "engine": "sql"}),
    "rules": ("rules", {"min_support": 0.05, "min_confidence": 0.3}),
    "best rules": ("rules", {"k": 2}),
    "support": ("support", {"candidates": [["bun", "jam"], ["rye"]]}),
}


@pytest.fixture(scope="module")
def shop():
    with duckfi.connect() as con:
        con.execute(f"SET autoinstall_known_extensions = false; CREATE TABLE orders AS {ORDERS}")
        yield con


def from_sql(con, task, source, options):
    return con.sql(f"FROM duckfi_{task}('{source}'{in_sql(options)})").to_arrow_table().to_pylist()


def by_filters(con, task, options):
    return [
        {"region": region} | row
        for region, condition in REGIONS.items()
        for row in rows(getattr(duckfi, task)("orders", filter=condition, con=con, **options))
    ]


@pytest.mark.parametrize("question", QUESTIONS)
def test_a_grouped_answer_equals_the_filtered_answers(shop, question):
    task, options = QUESTIONS[question]
    found = getattr(duckfi, task)("orders", group_by="region", con=shop, **options)
    assert {row["region"] for row in rows(found)} == set(REGIONS)
    assert rows(found) == by_filters(shop, task, options)
    assert found.to_arrow().column_names[0] == "region"
    assert (found.guarantee.kind, found.guarantee.sample_size) == ("exact", 600)
    assert from_sql(shop, task, "orders", options | {"group_by": "region"}) == rows(found)


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_has_the_same_groups(shop, shape, tmp_path):
    query, options = SHAPES[shape]
    shop.execute(f"CREATE OR REPLACE TABLE shaped AS {query}; COPY shaped TO '{tmp_path / 'orders.csv'}'")
    options = options | {"min_support": 0.1, "group_by": "region"}
    sources = "shaped", shop.table("shaped").to_arrow_table(), tmp_path / "orders.csv"
    answers = [rows(duckfi.itemsets(source, con=shop, **options)) for source in sources]
    for answer in (*answers, from_sql(shop, "itemsets", "shaped", options)):
        plain = [row | {"itemset": [item.removesuffix("=in") for item in row["itemset"]]} for row in answer]
        assert plain == by_filters(shop, "itemsets", {"min_support": 0.1})


LINES = st.lists(
    st.tuples(st.integers(0, 12), st.sampled_from([0, 1, 2, None]), st.sampled_from([*"abcd", None]))
)


@pytest.mark.parametrize("path", ["lists", "rows", "rows in passes"])
@settings(max_examples=25)
@given(lines=LINES.filter(bool), is_sorted=st.booleans(), key_type=st.sampled_from([int, str]))
def test_an_order_is_a_basket_in_each_group_that_it_has_lines_in(path, lines, is_sorted, key_type):
    lines = sorted(lines, key=lambda line: line[0]) if is_sorted else lines
    keys, aisles, items = zip(*lines, strict=True)
    columns = [list(map(key_type, keys)), pa.array(aisles, pa.int8()), pa.array(items, pa.string())]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reader, "FEWEST_LONG_ROWS", 10**9 if path == "lists" else 0)
        patch.setattr(store, "MOST_ITEMS_HELD", 0 if path == "rows in passes" else 10**9)
        table = pa.table(columns, ["id", "aisle", "item"])
        found = duckfi.itemsets(table, 0.01, basket="id", group_by="aisle", method="exact")
    expected = []
    for aisle in (0, 1, 2, None):
        own = [line for line in lines if line[1] == aisle]
        baskets = [[item for key, _, item in own if key == one] for one in {line[0] for line in own}]
        expected += [(aisle, list(itemset), n, len(baskets)) for itemset, n in ranked(all_counts(baskets))]
    assert [(r["aisle"], r["itemset"], r["sample_count"], r["sample_size"]) for r in rows(found)] == expected
    assert ("AS hash" in found.sql[-1]) == (path != "lists")


@given(
    baskets=st.lists(
        st.tuples(st.booleans(), st.lists(st.integers(0, 7), max_size=5), st.integers(1, 3)), min_size=1
    ),
    k=st.integers(1, 9),
    limits=st.fixed_dictionaries(
        {"max_len": st.just(2)}, optional={"min_len": st.just(2), "excluding": st.just([0])}
    ),
    in_memory=st.booleans(),
)
@settings(max_examples=40)
def test_the_top_pairs_of_each_group_equal_brute_force(baskets, k, limits, in_memory):
    flags, lists, weights = zip(*baskets, strict=True)
    table = pa.table({"g": flags, "items": pa.array(lists, pa.list_(pa.int32())), "n": weights})
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(spooled, "_SPARE_ITEMS", 0)  # So that the first guess often falls short.
        patch.setattr(store, "MOST_ITEMS_HELD", 10**9 * in_memory)
        found = duckfi.topk(table, k, group_by="g", weight="n", method="exact", **limits)
    expected = [
        (flag, list(itemset), count)
        for flag in (False, True)
        for itemset, count in ranked(
            all_counts([items for own, items, n in baskets if own == flag for _ in range(n)]), **limits
        )[:k]
    ]
    assert [(row["g"], row["itemset"], row["sample_count"]) for row in rows(found)] == expected


def test_batches_with_different_items_are_merged(con, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 5000)
    con.execute(
        "CREATE TABLE t AS SELECT i % 2 AS g, ['x' || (9 - i // 10000)] AS items FROM range(50000) AS r(i)"
    )
    found = duckfi.itemsets("t", 0.1, group_by="g", method="exact", con=con)
    assert [(row["g"], row["itemset"], row["sample_count"]) for row in rows(found)] == [
        (group, [f"x{item}"], 5000) for group in (0, 1) for item in range(5, 10)
    ]


@pytest.mark.parametrize(
    "values",
    [
        "[DATE '2024-02-01', DATE '2024-01-01', NULL]",
        "['b', 'a', 'NULL', '', NULL]",
        "['b', 'a', NULL]::ENUM('b', 'a')[]",
        "['1.5', 'nan', 'inf', NULL]::DOUBLE[]",
        "[12.50, 3.25]::DECIMAL(30, 2)[]",
        "['00000000-0000-0001-0000-000000000002', '00000000-0000-0002-0000-000000000001']::UUID[]",
        "[[], [NULL], NULL, ['a', 'b'], ['a, b']]::VARCHAR[][]",
        "[{'a': 1, 'b': NULL}, {'a': NULL, 'b': 1}]",
        "[true, false, NULL]",
    ],
)
def test_a_group_comes_back_in_its_own_type_and_order(shop, values):
    shop.execute(f"CREATE OR REPLACE TABLE typed AS SELECT unnest({values}) AS g, [1] AS items")
    expected = shop.sql("SELECT g::VARCHAR, typeof(g) FROM typed ORDER BY g NULLS LAST").fetchall()
    in_python = duckfi.topk("typed", 1, group_by="g", con=shop)
    for relation in (in_python.to_relation(), shop.sql("FROM duckfi_topk('typed', 1, group_by := 'g')")):
        assert relation.project("g::VARCHAR, typeof(g)").fetchall() == expected
    assert len(repr(in_python).splitlines()) > len(expected)
    assert len(in_python.to_mlxtend()) == len(expected)


def test_a_collation_does_not_merge_groups(con):
    con.execute(
        "CREATE TABLE t(g VARCHAR COLLATE NOCASE, items INT[]); INSERT INTO t VALUES ('a', [1]), ('A', [2])"
    )
    assert sorted((row["g"], row["itemset"]) for row in rows(duckfi.topk("t", 5, group_by="g", con=con))) == [
        ("A", [2]),
        ("a", [1]),
    ]


def test_expressions_make_columns_with_their_own_names(shop):
    group_by = ["date_trunc('month', day)::DATE AS start", "id % 2"]
    found = duckfi.topk("orders", 1, group_by=group_by, filter="region = 'north'", con=shop).to_arrow()
    sizes = (
        f"SELECT {', '.join(group_by)}, count(*) FROM orders WHERE region = 'north' GROUP BY ALL ORDER BY ALL"
    )
    assert found.column_names[:3] == ["start", "id % 2", "rank"]
    columns = found.select(["start", "id % 2", "sample_size"])
    assert [tuple(row.values()) for row in columns.to_pylist()] == shop.sql(sizes).fetchall()
    cte = "WITH picked AS (FROM orders WHERE region = 'north') "
    cte += "FROM duckfi_topk('picked', 1, group_by := [$${}$$, $${}$$])"
    assert shop.sql(cte.format(*group_by)).to_arrow_table().to_pylist() == found.to_pylist()


@pytest.fixture(scope="module")
def uneven():
    """Two large groups, and many that a sample of the whole would miss."""
    with duckfi.connect() as con:
        con.execute("""
            CREATE TABLE t AS SELECT i AS id, CASE WHEN i % 10000 = 0 THEN i + 2 ELSE i % 2 END AS g, 1 + i % 3 AS n,
                list_filter([1, 2, 3], lambda item: item = 1 + i % 2 OR hash(hash(i, item)) % 5 = 0) AS items
            FROM range(200000) AS numbers(i);
            CREATE TABLE lines AS SELECT id, g, n, unnest(items) AS item FROM t;
            CREATE VIEW joined AS FROM t JOIN range(200000) AS other(id) USING (id);
        """)
        yield con


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("t", {}),
        ("joined", {}),
        ("t", {"weight": "n"}),
        ("lines", {"basket": "id", "items": "item"}),
        ("lines", {"basket": "id", "items": "item", "weight": "n"}),
    ],
)
def test_large_groups_are_sampled_and_small_ones_counted_in_one_scan(uneven, source, options):
    options = options | {"min_support": 0.3, "group_by": "g", "epsilon": 0.05}
    found = duckfi.itemsets(source, method="certified", con=uneven, **options)
    exact = duckfi.itemsets(source, method="exact", con=uneven, **options)
    methods = {row["g"]: row["method"] for row in rows(found)}
    assert [methods[group] for group in sorted(methods)] == ["certified"] * 2 + ["exact"] * 20
    assert (found.guarantee.kind, found.guarantee.delta) == ("proved", 0.01)
    assert "in every group at once" in str(found.guarantee)
    assert "in 2 groups, and 20 groups counted whole" in str(found.guarantee)
    assert sum("ticket" in statement for statement in found.sql) == 1
    assert "ticket" in found.sql[-1]
    for row, true in zip(rows(found), rows(exact), strict=True):
        assert (row["g"], row["itemset"]) == (true["g"], true["itemset"]) or row["method"] == "exact"
        assert row["support_low"] <= true["support"] <= row["support_high"]
    assert from_sql(uneven, "itemsets", source, options | {"method": "certified"}) == rows(found)
    assert found.verify().to_arrow().drop_columns("method") == exact.to_arrow().drop_columns("method")


def test_each_group_gets_its_share_of_delta(uneven, monkeypatch):
    from duckfi._methods import planner

    deltas, answer = [], planner.answer
    monkeypatch.setattr(
        planner, "answer", lambda *given: deltas.append(given[0].sampling.delta) or answer(*given)
    )
    duckfi.topk("t", 1, group_by="g", delta=0.11, con=uneven)
    assert deltas == [pytest.approx(0.005)] * 22


def test_the_scans_do_not_grow_with_the_groups(uneven):
    few, many = (duckfi.topk("t", 1, group_by=f"id % {count}", con=uneven) for count in (2, 300))
    assert (len(few), len(many)) == (2, 300)
    assert len(many.sql) == len(few.sql) <= 3


def test_verify_refuses_groups_that_have_changed(con):
    con.execute("CREATE TABLE t AS SELECT i % 2 AS g, [i % 3] AS items FROM range(100000) AS numbers(i)")
    found = duckfi.topk("t", 1, group_by="g", method="certified", epsilon=0.1, con=con)
    con.execute("UPDATE t SET g = 1 - g WHERE rowid = 0")
    with pytest.raises(duckfi.SourceError, match="groups have changed"):
        found.verify()


def test_bins_are_shared_by_the_groups():
    table = pa.table({"g": np.arange(100) // 50, "age": np.arange(100)})
    found = duckfi.itemsets(table, 0.1, items=["age"], bins=2, group_by="g")
    assert [(row["g"], row["support"]) for row in rows(found)] == [(0, 1.0), (1, 1.0)]


@pytest.mark.parametrize(
    ("options", "fault"),
    [
        ({"group_by": "shop"}, "no column 'shop'"),
        ({"group_by": "lower(shop)"}, "does not fit"),
        ({"group_by": "region, month"}, "Give them as a list"),
        ({"group_by": ["region", "region"]}, "two columns called 'region'"),
        ({"group_by": "region AS length"}, "two columns called 'length'"),
        ({"group_by": "count(*)"}, "an aggregate"),
        ({"group_by": "random() < 0.5"}, r"random\(\)"),
        ({"group_by": "region", "method": "vc"}, "These methods can answer: exact, certified"),
        ({"group_by": "region", "max_results": 5}, "max_results"),
    ],
)
def test_bad_groups_are_refused_with_their_cause(shop, options, fault):
    with pytest.raises(duckfi.DuckfiError, match=fault):
        duckfi.topk("orders", 2, con=shop, **options)
    with pytest.raises(duckdb.Error, match=f"duckfi: .*{fault}"):
        from_sql(shop, "topk", "orders", {"k": 2} | options)


def test_too_many_groups_are_refused(uneven):
    with pytest.raises(duckfi.SourceError, match="more than 10,000 groups"):
        duckfi.topk("t", 1, group_by="id % 10001", con=uneven)


def test_a_stored_sample_is_refused(shop):
    duckfi.create_sample("orders", "few", size=100, con=shop)
    with pytest.raises(duckfi.OptionError, match="store a sample of each group"):
        duckfi.topk("few", 1, group_by="slot % 2", con=shop)


@pytest.mark.parametrize("question", QUESTIONS)
def test_no_rows_give_no_groups_but_all_the_columns(shop, question):
    task, options = QUESTIONS[question]
    ask, options = getattr(duckfi, task), options | {"group_by": "region"}
    found = ask("orders", filter="month = 13", con=shop, **options)
    assert found.to_arrow().schema == ask("orders", con=shop, **options).to_arrow().schema
    assert rows(found) == from_sql(shop, task, "orders", options | {"filter": "month = 13"}) == []
    assert any("no row meets the filter" in note for note in found.notes)


def test_notes_name_empty_groups_and_mistyped_items(shop):
    found = duckfi.itemsets("orders", 0.42, containing="bun", excluding="Jam", group_by="region", con=shop)
    assert "Nothing was found in 2 of the 3 groups: 'south', 'NULL'." in found.notes
    assert any("No basket holds the item 'Jam'" in note for note in found.notes)
    assert not any("'bun'." in note for note in found.notes[1:])


def test_a_group_is_printed_as_a_name(shop):
    assert "\n2024 " in repr(duckfi.topk("orders", 1, group_by="year(day)", con=shop)).replace(
        "\n ", "\n"
    ).replace("    ", "")


def test_the_command_line_writes_groups_in_every_format(tmp_path, capsys):
    source = tmp_path / "lines.csv"
    source.write_text(
        "Order No,Shop Name,day,item\n1,=x,2024-01-09,tea\n2,=x,2024-02-01,jam\n3,y,2024-02-10,tea\n"
    )
    call = ["topk", str(source), "-k", "1", "--basket", "Order No", "--group-by", "Shop Name,month(day) AS m"]
    for ending in ("csv", "json", "parquet", "html"):
        with pytest.raises(SystemExit) as ended:
            main([*call, "-o", str(tmp_path / f"out.{ending}")])
        assert ended.value.code == 0, capsys.readouterr().err
    expected = [("=x", 1, ["tea"]), ("=x", 2, ["jam"]), ("y", 2, ["tea"])]
    assert duckdb.sql(f"SELECT #1, #2, itemset FROM '{tmp_path / 'out.parquet'}'").fetchall() == expected
    written = json.loads((tmp_path / "out.json").read_text())
    assert [(row["Shop Name"], row["m"], row["itemset"]) for row in written] == expected
    assert [row[0] for row in csv.reader((tmp_path / "out.csv").read_text().splitlines())][1:] == [
        "'=x",
        "'=x",
        "y",
    ]
