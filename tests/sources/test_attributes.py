"""Ordinary tables as baskets of column=value items, against labels that are built here in plain Python."""

import pyarrow as pa
import pytest

import duckfi
from any_table import CUTS, ask, both_ways, brute_force, counts_in, labels_of, people, rows_in, single_items
from duckfi import OptionError, SourceError
from duckfi._shapes.attributes import survey
from duckfi._sources.preparing import surveying


@pytest.fixture
def con():
    with duckfi.connect(config={"autoinstall_known_extensions": False}) as con:
        con.from_arrow(pa.Table.from_pylist(people())).create("people")
        yield con


@both_ways
@pytest.mark.parametrize("weight", [None, "n"])
@pytest.mark.parametrize("kind", ["table", "view", "grouped", "parquet"])
def test_the_itemsets_are_those_of_the_labels(con, tmp_path, kind, weight, sql):
    source = {"table": "people", "parquet": str(tmp_path / "people.parquet")}.get(kind, "v")
    con.execute(f"CREATE VIEW v AS SELECT {'DISTINCT' if kind == 'grouped' else ''} * FROM people")
    con.table("people").to_parquet(str(tmp_path / "people.parquet"))
    options = {"weight": weight} if weight else {"basket": "n"}
    found = ask(con, "itemsets", source, 1e-9, sql, shape="attributes", bins=CUTS, **options)
    assert counts_in(found) == brute_force(people(), ["sex", "age", "kids"], weight=weight)


@pytest.mark.parametrize("kind", ["arrow", "pandas", "relation", "csv", "json"])
def test_frames_and_files_give_the_same(con, tmp_path, kind):
    table = con.table("people")
    source = {
        "arrow": table.to_arrow_table(),
        "pandas": table.to_arrow_table().to_pandas(),
        "relation": table,
    }.get(kind)
    if source is None:
        con.execute(f"COPY people TO '{(source := str(tmp_path / f'people.{kind}'))}'")
    found = duckfi.itemsets(source, 1e-9, shape="attributes", bins=CUTS, weight="n")
    assert counts_in(found) == brute_force(people(), ["sex", "age", "kids"], weight="n")


def test_a_cte_is_read_by_the_columns_that_are_named(con):
    query = "WITH c AS (FROM people) FROM duckfi_itemsets('c', 1e-9, weight := 'n', {})"
    found = con.sql(query.format("items := ['sex', 'age', 'kids']"))
    assert counts_in(found) == counts_in(
        duckfi.itemsets("people", 1e-9, items=["sex", "age", "kids"], weight="n", con=con)
    )
    with pytest.raises(Exception, match="list them in `items`"):
        con.sql(query.format("shape := 'attributes'"))


@both_ways
def test_each_type_reads_naturally(con, sql):
    con.execute("""SET TimeZone = 'Asia/Tokyo'; CREATE TABLE t AS SELECT DATE '2024-01-05' AS day, true AS ok,
        'b'::ENUM('a', 'b') AS grade, 3.0::DOUBLE AS whole, 0.7::FLOAT AS part, -0.0::DOUBLE AS zero,
        'NaN'::DOUBLE AS nan, 1.50 AS price, NULL AS missing, '' AS blank,
        TIMESTAMPTZ '2024-01-05 10:00:00+02' AS moment, [1] AS listed""")
    expected = {
        "day=2024-01-05",
        "ok=true",
        "grade=b",
        "whole=3",
        "part=0.7",
        "zero=0",
        "price=1.50",
        "blank=",
    }
    expected.add("moment=2024-01-05 08:00:00+00")
    assert set(single_items(con, sql=sql)) == expected
    names = con.table("t").columns[:-1]
    from_cte = con.sql(f"WITH c AS (FROM t) FROM duckfi_itemsets('c', 1, items := {names}, max_len := 1)")
    assert {item for (item,) in counts_in(from_cte)} == expected


@both_ways
def test_different_cells_never_become_one_item(con, sql):
    con.execute('''SET default_collation = 'nocase';
        CREATE TABLE t (a VARCHAR COLLATE NOCASE, "a=b" VARCHAR, """a" VARCHAR, items INTERVAL);
        INSERT INTO t VALUES ('b=c', 'c', 'b"=c', '1 month'), ('B=C', 'C', NULL, '30 days')''')
    expected = ["a=b=c", "a=B=C", '"a=b"=c', '"a=b"=C', '"""a"=b"=c', "items=1 month", "items=30 days"]
    assert single_items(con, sql=sql) == dict.fromkeys(expected, 1)


@both_ways
def test_numbers_with_over_twelve_values_get_bins_of_equal_frequency(con, sql):
    con.execute("""CREATE TABLE t AS SELECT i % 12 AS month, i % 20 AS hour, (i % 40) / 8 AS rate
        FROM range(120) AS r(i)""")
    found = single_items(con, sql=sql)
    hours = ["hour=[-inf, 5)", "hour=[5, 10)", "hour=[10, 15)", "hour=[15, inf)"]
    rates = ["rate=[-inf, 1.2)", "rate=[1.2, 2.5)", "rate=[2.5, 3.7)", "rate=[3.7, inf)"]
    assert found == {f"month={month}": 10 for month in range(12)} | dict.fromkeys(hours + rates, 30)
    assert single_items(con, sql=sql, items="hour", bins=2) == {"hour=[-inf, 10)": 60, "hour=[10, inf)": 60}
    assert len(single_items(con, sql=sql, items="hour", bins={"hour": []})) == 20


@both_ways
def test_a_value_on_a_cut_is_above_it_whatever_its_type(con, sql):
    con.execute(f"""CREATE TABLE t (f FLOAT, d DOUBLE, big BIGINT, small TINYINT);
        INSERT INTO t VALUES (0.7, 'NaN', {2**60 - 1}, 2), ('NaN', 'inf', {2**60}, 3), (0.6, '-inf', NULL, NULL)""")
    found = single_items(con, sql=sql, bins={"f": [0.7], "d": [0], "big": [2**60], "small": [2.5, 1e30]})
    cuts = {"f": 0.7, "d": 0, "big": 2**60}
    expected = [
        label for name, cut in cuts.items() for label in (f"{name}=[-inf, {cut})", f"{name}=[{cut}, inf)")
    ]
    assert found == dict.fromkeys([*expected, "small=[-inf, 2.5)", "small=[2.5, 1e+30)"], 1)


@both_ways
def test_nearly_unique_columns_are_left_out_unless_named(con, sql):
    con.execute("""CREATE TABLE t AS SELECT id AS nummer, remark, sex, sqrt(id) AS height, id * id AS income,
        id * id AS person_id FROM people""")
    found = ask(con, "topk", "t", 1, sql, shape="attributes")
    notes = (
        found.notes
        if not sql
        else found.fetchall() and [note for (note,) in con.sql("FROM duckfi_notes()").fetchall()]
    )
    assert any("nearly unique" in note and "'nummer', 'remark', 'person_id'." in note for note in notes)
    assert any("'height': [" in note for note in notes)
    assert {item.split("=")[0] for item in single_items(con, sql=sql)} == {"sex", "height", "income"}
    assert len(single_items(con, sql=sql, items=["remark"])) == 300


def test_a_large_table_has_the_same_cuts_for_every_seed_and_interface(con, monkeypatch):
    monkeypatch.setattr(survey, "MOST_ROWS_SURVEYED_WHOLE", 1000)
    monkeypatch.setattr(survey, "ROWS_DRAWN", 4000)
    # The few heavy rows hold half of the weight, and a draw that ignored it would miss most of them.
    con.execute(
        "CREATE TABLE t AS SELECT sqrt(i) AS x, if(i < 40, 1000, 1) AS n, i FROM range(40000) AS r(i)"
    )
    found = [
        single_items(con, sql=sql, weight="n", seed=seed, method="exact")
        for sql in (False, True)
        for seed in (1, 2)
    ]
    assert all(one == found[0] for one in found)
    assert list(found[0].values()) == pytest.approx([20_000] * 4, rel=0.1)


def test_a_huge_table_is_surveyed_by_blocks_that_span_it(con, monkeypatch):
    for name, value in {"_FEWEST_ROWS_TO_SKIP": 1000, "_BLOCK_BITS": 4, "_CHOSEN_ROWS": 32 * 16}.items():
        monkeypatch.setattr(surveying, name, value)
    monkeypatch.setattr(survey, "MOST_ROWS_SURVEYED_WHOLE", 500)
    con.execute(
        "CREATE TABLE t AS SELECT sqrt(i) AS x FROM range(60000) AS r(i); DELETE FROM t WHERE rowid < 20000"
    )
    found = single_items(con, method="exact")
    assert found == single_items(con, sql=True, method="exact")
    assert list(found.values()) == pytest.approx([10_000] * 4, rel=0.1)


@both_ways
@pytest.mark.parametrize("source", ["t", "v"])
def test_a_sampled_answer_holds_the_true_supports(con, source, sql):
    con.execute("CREATE TABLE t AS SELECT sex, age, kids FROM people, range(300)")
    con.execute("CREATE VIEW v AS SELECT sex, age, kids FROM people, range(300)")
    found = ask(
        con, "itemsets", source, 0.2, sql, shape="attributes", bins=CUTS, epsilon=0.05, method="certified"
    )
    rows = rows_in(found)
    truth = {itemset: count / 300 for itemset, count in brute_force(people(), ["sex", "age", "kids"]).items()}
    assert {row["method"] for row in rows} == {"certified"}
    assert {tuple(row["itemset"]) for row in rows} >= {itemset for itemset in truth if truth[itemset] >= 0.2}
    assert all(row["support_low"] <= truth[tuple(row["itemset"])] <= row["support_high"] for row in rows)


def test_verify_keeps_the_cuts_though_the_data_would_now_give_others(con):
    con.execute("CREATE TABLE t AS SELECT i % 20 AS hour FROM range(100000) AS r(i)")
    found = duckfi.itemsets("t", 0.1, shape="attributes", epsilon=0.05, method="certified", con=con)
    con.execute("UPDATE t SET hour = hour + 1")
    counts = {
        "hour=[-inf, 5)": 20_000,
        "hour=[5, 10)": 25_000,
        "hour=[10, 15)": 25_000,
        "hour=[15, inf)": 30_000,
    }
    assert counts_in(found.verify()) == {(label,): count for label, count in counts.items()}


@both_ways
def test_candidates_bring_their_own_cuts(con, sql):
    cuts = {"age": [20, 30, 33, 40, 50, 60]}
    truth = brute_force(people(), ["sex", "age"], cuts)
    assert counts_in(ask(con, "support", "people", [*map(list, truth)], sql, shape="attributes")) == truth
    with pytest.raises(Exception, match="none of the bins of 'age'"):
        ask(
            con, "support", "people", [["age=[20, 40)"], ["age=[30, 50)"]], sql, shape="attributes"
        ).fetchall()


def test_recommend_cuts_new_rows_where_the_rules_were_cut(con):
    con.execute("CREATE TABLE t AS SELECT i % 80 AS age, i % 80 >= 60 AS retired FROM range(800) AS r(i)")
    rules = duckfi.rules("t", 0.1, 1, shape="attributes", con=con)
    con.from_arrow(rules.to_arrow()).create("found")
    con.execute(
        "CREATE TABLE fresh AS FROM (VALUES ('ann', 60, 1), ('bo', 59, 2), ('cy', NULL, 3)) AS v(items, age, rank)"
    )
    in_python = duckfi.recommend(rules, "fresh", shape="attributes", con=con).to_arrow()
    in_sql = con.sql("FROM duckfi_recommend('found', 'fresh', shape := 'attributes')").to_arrow_table()
    for table in (in_python, in_sql):
        assert table.select(["items", "basket_rank", "recommendation"]).to_pydict() == {
            "items": ["ann", "bo"],
            "basket_rank": [1, 2],
            "recommendation": ["retired=true", "retired=false"],
        }


def test_profile_and_plan_see_the_same_baskets_as_in_lists(con):
    lists = [list(labels_of(row, ["sex", "age", "kids"])) for row in people() for _ in range(row["n"])]
    options = {"shape": "attributes", "bins": CUTS, "weight": "n", "con": con}
    written = "shape := 'attributes', bins := {'age': [25, 45]}, weight := 'n'"
    expected = duckfi.profile(lists).to_arrow().to_pylist()
    assert duckfi.profile("people", **options).to_arrow().to_pylist() == expected
    assert con.sql(f"FROM duckfi_profile('people', {written})").to_arrow_table().to_pylist() == expected
    plans = [
        duckfi.plan(lists, k=3, max_len=2, epsilon=0.1).to_arrow(),
        duckfi.plan("people", k=3, max_len=2, epsilon=0.1, **options).to_arrow(),
        con.sql(
            f"FROM duckfi_plan('people', k := 3, max_len := 2, epsilon := 0.1, {written})"
        ).to_arrow_table(),
    ]
    by_formula = ("exact", "vc", "union", "hoeffding")  # The others' sizes depend on what is drawn.
    sizes = [
        [row["sample_size"] for row in plan.to_pylist() if row["method"] in by_formula] for plan in plans
    ]
    assert len(sizes[0]) == 4
    assert sizes[0] == sizes[1] == sizes[2]


@both_ways
def test_an_empty_table_has_no_itemsets(con, sql):
    con.execute("CREATE TABLE t AS FROM people LIMIT 0")
    assert single_items(con, sql=sql) == {}


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"bins": 1}, OptionError, "at least 2"),
        ({"bins": [25, 45]}, OptionError, "cut points by column"),
        ({"bins": {"age": 3}}, OptionError, "list of cut points"),
        ({"bins": {"age": [45, 25]}}, OptionError, "rising order"),
        ({"bins": {"sex": [1]}}, SourceError, "only numbers"),
        ({"bins": {"aeg": [1]}}, SourceError, "no column 'aeg'"),
        ({"bins": CUTS, "items": ["sex"]}, OptionError, "not mined"),
        ({"bins": 3, "shape": "onehot"}, OptionError, "only to an attribute table"),
        ({"items": ["sex", "age"], "basket": "id"}, OptionError, "only to an attribute table"),
        ({"items": ["sex", "n"], "weight": "n"}, SourceError, "cannot be both"),
        (
            {"shape": "attributes", "basket": ["sex", "age", "kids", "n"]},
            SourceError,
            "Every column is nearly unique",
        ),
    ],
)
def test_bad_options_are_explained(con, options, error, words):
    with pytest.raises(error, match=words):
        duckfi.topk("people", 1, con=con, **options)
