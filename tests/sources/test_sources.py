"""Whatever holds the baskets, the answer is the same and the connection is left as it was."""

import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import duckfi
from truth import all_counts, counts_of, ranked, rows

BASKETS = [["a", "b"], ["a", "b", "c"], ["a"], [], ["c", "a"]]
EXPECTED = ranked(all_counts(BASKETS))
TABLE = pa.table({"id": range(5), "goods": BASKETS})
ODD_NAMES = [
    "a b",
    'say "hi"',
    "it's",
    "x; DROP TABLE keep; --",
    "a.b.c.d",
    "a.b",
    "select",
    "${source}",
    "é",
]
TYPED = {
    "BIGINT": ["0", "230037", "1099511627776"],
    "UBIGINT": ["1", "9", "18446744073709551615"],
    "HUGEINT": ["-5", "3", "100000000000000000000000"],
    "DECIMAL(9,2)": ["-1.50", "2.25", "10.00"],
    "DOUBLE": ["-1e300", "0.1", "0.30000000000000004"],
    "DATE": ["1999-12-31", "2024-02-29", "2024-10-01"],
    "TIMESTAMP": ["1999-12-31 23:59:59.5", "2024-02-29 00:00:00", "2024-10-01 01:02:03"],
    "TIME": ["01:00:00", "02:30:00", "23:59:59.25"],
    "UUID": [f"{digit * 8}-0000-0000-0000-000000000000" for digit in "08f"],
    "ENUM('low', 'mid', 'high')": ["low", "mid", "high"],
    "BLOB": [r"\x00", "a,b", r"\xFF"],
    "VARCHAR": ["", "NULL", 'it\'s "[a, b]"; --\\'],
}


def everything(source, **options):
    return counts_of(duckfi.itemsets(source, 0.1, **options))


def state_of(con):
    queries = ("FROM duckdb_tables()", "FROM duckdb_views() WHERE NOT internal", "FROM duckdb_settings()")
    return [con.sql(query).fetchall() for query in queries]


@pytest.mark.parametrize(
    "make",
    [
        lambda: BASKETS,
        lambda: tuple(map(frozenset, BASKETS)),
        lambda: iter(BASKETS),
        lambda: TABLE,
        lambda: TABLE.to_reader(),
        lambda: TABLE["goods"],
        lambda: pl.DataFrame(TABLE),
        lambda: pl.DataFrame(TABLE).lazy(),
        lambda: pl.Series(BASKETS),
        lambda: pl.DataFrame(TABLE).with_columns(pl.col("goods").cast(pl.List(pl.Categorical))),
        lambda: TABLE.to_pandas(),
        lambda: pd.Series([set(basket) for basket in BASKETS]),
        lambda: pd.DataFrame({item: [item in basket for basket in BASKETS] for item in "abc"}),
        lambda: duckdb.connect().from_arrow(TABLE),
    ],
)
def test_python_objects(make):
    assert everything(make()) == EXPECTED


def test_names_in_a_database(con, tmp_path):
    con.register("registered", TABLE)
    con.execute("""
        ATTACH ':memory:' AS other; CREATE SCHEMA shop;
        CREATE TABLE plain AS FROM registered; CREATE TEMP TABLE passing AS FROM registered;
        CREATE TABLE shop."Big Spenders" AS FROM registered; CREATE TABLE other.far AS FROM registered;
        CREATE VIEW seen AS FROM plain; CREATE TABLE shadowing AS SELECT 7 AS rowid, goods FROM plain;
    """)
    before = state_of(con)
    for name in (
        "registered",
        "PLAIN",
        "passing",
        'shop."Big Spenders"',
        "other.main.far",
        "seen",
        "shadowing",
    ):
        assert everything(name, con=con) == EXPECTED
    assert everything(con.table("passing")) == EXPECTED
    assert (
        everything("plain", con=con, engine="sql") == everything(con.table("plain"), engine="sql") == EXPECTED
    )
    assert state_of(con) == before


def test_the_default_connection():
    duckdb.register("for_default", TABLE)
    try:
        assert everything("for_default") == EXPECTED
    finally:
        duckdb.unregister("for_default")


def test_parquet_files_and_globs(tmp_path):
    pq.write_table(TABLE[:2], tmp_path / "it's 1.parquet")
    pq.write_table(TABLE[2:], tmp_path / "it's 2.parquet")
    assert everything(str(tmp_path / "*.parquet")) == EXPECTED
    assert everything(tmp_path / "it's 1.parquet") == ranked(all_counts(BASKETS[:2]))


def test_long_tables_with_one_or_several_keys(con):
    con.register("wide", TABLE)
    con.execute("""
        CREATE TABLE long AS
        SELECT id, id // 2 AS day, 'till ' || id % 2 AS till, unnest(list_append(goods, NULL)) AS good FROM wide
    """)
    assert everything("long", con=con, basket="id", items="good") == EXPECTED
    assert everything("long", con=con, basket=["day", "till"], items="good") == EXPECTED
    con.execute("INSERT INTO long VALUES (NULL, 1, NULL, 'a')")
    for basket in ("id", ["day", "till"]):
        with pytest.raises(duckfi.SourceError, match="NULL as their `basket` key"):
            duckfi.topk("long", 1, con=con, basket=basket, items="good", method="certified")


@pytest.mark.parametrize("name", ODD_NAMES)
def test_names_and_items_are_only_data(name):
    con, quoted = duckfi.connect(), '"' + name.replace('"', '""') + '"'
    con.execute(
        f"CREATE TABLE keep(x INT); CREATE TABLE {quoted} AS SELECT [?, 'z'] AS {quoted}, [1] AS other",
        [name],
    )
    expected = ranked(all_counts([[name, "z"]]), containing=[name])
    for engine in ("native", "sql"):
        assert everything(name, con=con, items=name, containing=name, engine=engine) == expected
    in_sql = con.execute("SELECT itemset FROM duckfi_topk($1, 5, items := $1, containing := [$1])", [name])
    assert [tuple(itemset) for (itemset,) in in_sql.fetchall()] == [itemset for itemset, _ in expected]
    assert con.sql("FROM keep").fetchall() == []


@pytest.mark.parametrize("engine", ["native", "sql"])
@pytest.mark.parametrize("item_type", TYPED)
def test_items_keep_their_type_and_its_order(item_type, engine):
    con, (low, middle, high) = duckfi.connect(), TYPED[item_type]
    con.execute(
        f"CREATE TABLE typed AS SELECT unnest(?::VARCHAR[][])::{item_type}[] AS items",
        [[[high, low, middle], [high]]],
    )
    expected = con.sql("SELECT list_sort(items) FROM typed WHERE len(items) = 3").fetchall()
    wanted = con.sql("SELECT items[1] FROM typed").fetchall()[0][0]
    from_python = duckfi.topk(
        "typed", 1, min_len=3, containing=[wanted], engine=engine, con=con
    ).to_relation()
    from_sql = con.sql(f"FROM duckfi_topk('typed', 1, min_len := 3, engine := '{engine}')")
    for relation in (from_python, from_sql):
        assert relation.select("itemset").fetchall() == expected
        assert relation.select("itemset").types == con.table("typed").types


def test_fixed_size_arrays_and_arrow_settings(con):
    con.execute("""
        CREATE TABLE arrays AS SELECT ['b', 'a']::VARCHAR[2] AS items FROM range(3000);
        SET arrow_output_version = '1.4'; SET produce_arrow_string_view = true; SET arrow_output_list_view = true;
    """)
    assert everything("arrays", con=con, min_len=2) == [(("a", "b"), 3000)]
    assert everything("arrays", con=con, min_len=2, method="hoeffding", epsilon=0.1)[0][0] == ("a", "b")


@pytest.mark.parametrize("item", ["{'a': 1}", "[1]", "INTERVAL 1 DAY", "'101'::BIT"])
def test_item_types_that_cannot_be_mined_are_refused(con, item):
    con.execute(f"CREATE TABLE unfit AS SELECT [{item}] AS items")
    with pytest.raises(duckfi.SourceError, match="Cast them to VARCHAR"):
        duckfi.topk("unfit", 1, con=con)


@pytest.mark.parametrize("method", ["auto", "exact", "certified", "vc", "rademacher", "union", "hoeffding"])
@pytest.mark.parametrize("options", [{}, {"basket": "id", "items": "day"}, {"engine": "sql"}])
def test_an_empty_source_gives_an_empty_typed_result(con, method, options):
    con.execute("CREATE TABLE nothing_yet(id INT, day DATE, days DATE[])")
    result = duckfi.topk("nothing_yet", 3, con=con, method=method, max_len=2, **options)
    assert (len(result), result.guarantee.kind, result.guarantee.sample_size) == (0, "exact", 0)
    assert result.to_arrow().schema.field("itemset").type == pa.list_(pa.date32())


def test_a_transaction_stays_open_and_usable(con):
    con.execute("BEGIN; CREATE TABLE fresh AS SELECT ['a'] AS items, NULL::INT AS id, 1 AS item")
    failing = [
        ("missing", {}),
        ("missing.parquet", {}),
        ("fresh", {"items": "x"}),
        ("fresh", {"basket": "id", "items": "item"}),
    ]
    for source, options in failing:
        with pytest.raises(duckfi.SourceError):
            duckfi.topk(source, 1, con=con, **options)
    assert everything("fresh", con=con) == everything(con.table("fresh")) == [(("a",), 1)]
    con.execute("ROLLBACK")
    assert con.sql("FROM duckdb_tables()").fetchall() == []


def test_no_transaction_is_left_open(con):
    con.execute("CREATE VIEW broken AS SELECT [word::INT] AS items FROM (VALUES ('1'), ('x')) AS words(word)")
    with pytest.raises(duckfi.SourceError, match="Could not convert"):
        duckfi.topk("broken", 1, con=con)
    con.execute("BEGIN; CREATE TABLE made(x INT); ROLLBACK")
    assert con.sql("FROM duckdb_tables()").fetchall() == []


def test_a_connection_without_file_access_reads_no_file(tmp_path):
    (tmp_path / "baskets.csv").write_text("a,b\n")
    con = duckfi.connect(config={"enable_external_access": False})
    with pytest.raises(duckfi.SourceError, match="enable_external_access"):
        duckfi.topk(tmp_path / "baskets.csv", 1, con=con)


def test_to_relation_joins_with_the_callers_tables(con):
    con.execute("CREATE TABLE bought AS SELECT ['a'] AS items")
    for result in (duckfi.topk("bought", 1, con=con), duckfi.topk(con.table("bought"), 1)):
        assert result.to_relation().set_alias("found").join(con.table("bought"), "itemset = items").count(
            "*"
        ).fetchall() == [(1,)]
        assert result.to_polars().to_dicts() == rows(result)
        assert list(result.to_pandas()["sample_count"]) == [1]
