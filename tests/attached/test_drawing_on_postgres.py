"""Postgres draws the sample itself, and sends its rows at most once when all are counted."""

import tempfile

import duckdb
import numpy as np
import pytest
from scipy import stats

import duckfi
import postgres_server
from duckfi._base.errors import SourceError
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.opening import open_source
from duckfi._sources.reader import Need
from truth import rows

ORDERS = 120_000
LINES = {"basket": "order_id", "items": "item"}
SAMPLED = {"epsilon": 0.2, "delta": 1e-6, "method": "certified"}
ODD_SCHEMA = '"it\'s \\ ""odd"" one"'
ODD_VIEW = f'{ODD_SCHEMA}."a\'; b"'
# An order has the item b if b + 1 divides its number.
SHOP = f"""
    CREATE TYPE size AS ENUM ('small', 'large');
    CREATE TABLE lines AS
    SELECT
        i AS order_id, 'item ' || b AS item, b AS code, i % 7 AS store, 1 + i % 3 AS times,
        (b * 1.5)::numeric(6, 2) AS price,
        CASE WHEN b < 3 THEN 'small' ELSE 'large' END::size AS size, md5(i::text)::uuid AS receipt,
        timestamptz '2026-03-01 00:00+00' + i % 24 * interval '1 hour' AS sold_at
    FROM generate_series(1, {ORDERS}) AS i, generate_series(1, 6) AS b WHERE i % (b + 1) = 0;
    CREATE VIEW recent AS SELECT * FROM lines WHERE order_id > 1000;
    CREATE TABLE kinds AS
    SELECT
        *,
        (ARRAY[0.1, 1e-300, 'NaN', '-Infinity', NULL]::float8[])[1 + order_id % 5] AS ratio,
        (ARRAY['2026-02-28', '0001-01-01', NULL]::date[])[times] AS day,
        (ARRAY['NULL', '', ' a, "b" ', 'A', 'a', NULL])[code] AS words,
        md5(times::text)::uuid AS tag, times * interval '1 microsecond' AS span, ARRAY[item, NULL] AS tags
    FROM lines WHERE order_id <= 8000;
    CREATE TABLE carts AS
    SELECT array_agg(item) AS items, string_agg(item, ';') AS listed, min(times) AS times FROM lines GROUP BY order_id;
    CREATE VIEW some_carts AS SELECT * FROM carts WHERE times > 1;
    CREATE TABLE flags AS SELECT i % 2 = 0 AS tea, i % 3 = 0 AS jam FROM generate_series(1, {ORDERS}) AS i;
    CREATE TABLE halves (items text[], times int) PARTITION BY LIST (times);
    CREATE TABLE first_half PARTITION OF halves FOR VALUES IN (1);
    CREATE TABLE second_half PARTITION OF halves DEFAULT;
    INSERT INTO halves SELECT items, times FROM carts;
    CREATE SCHEMA {ODD_SCHEMA};
    CREATE VIEW {ODD_VIEW} AS SELECT order_id AS "k""ey", item AS "it\\em'%s" FROM lines;
    CREATE SCHEMA other;
    CREATE VIEW other.lines AS SELECT order_id, 'else' AS item FROM lines;
    CREATE USER reader PASSWORD '{postgres_server.PASSWORD}';
    ALTER USER reader SET default_transaction_read_only = on;
    GRANT SELECT (order_id, item) ON lines TO reader;
    ANALYZE;
"""
QUESTIONS = {
    "a table": ("lines", LINES),
    "a view": ("recent", LINES),
    "no options": ("carts", {}),
    "a key of two columns": ("lines", {"basket": ["store", "receipt"], "items": "code"}),
    "items of an enum": ("lines", {"basket": "order_id", "items": "size"}),
    "a filter": ("lines", LINES | {"filter": "price > 1.5 AND (store IN (1, 2, 3) OR size = 'large')"}),
    "weights": ("lines", LINES | {"weight": "times"}),
    "names": ("lines", {"basket": "order_id", "items": "code", "label": "item"}),
    "a count": ("lines", LINES | {"min_count": ORDERS // 4}),
    "weighted lists": ("carts", {"items": "items", "weight": "times"}),
    "lists in a view": ("some_carts", {"items": "items"}),
    "lists in partitions": ("halves", {"items": "items"}),
    "text with a separator": ("carts", {"items": "listed", "separator": ";"}),
    "one-hot": ("flags", {}),
    "odd names": (ODD_VIEW, {"basket": 'k"ey', "items": "it\\em'%s"}),
}


@pytest.fixture(scope="module")
def shop(server):
    server.run("CREATE DATABASE shop")
    server.run(SHOP, "shop")
    yield "shop"
    server.run("DROP DATABASE shop WITH (FORCE); DROP USER reader")


@pytest.fixture
def con(server, shop):
    with postgres_server.connect("postgres_scanner") as con:
        con.execute(f"ATTACH '{server.address(shop)}' AS pg (TYPE postgres)")
        yield duckfi.register(con)


def in_python(con, task, source, first, **options):
    return rows(getattr(duckfi, task)(source, first, con=con, **options))


def in_sql(con, task, source, first, **options):
    named = "".join(f', "{name}" := ?' for name in options)
    query = f"FROM duckfi_{task}(?, ?{named})"
    return con.execute(query, [source, first, *options.values()]).to_arrow_table().to_pylist()


@pytest.fixture(params=[in_python, in_sql], ids=["Python", "SQL"])
def ask(request, con):
    return lambda *arguments, **options: request.param(con, *arguments, **options)


def copy_here(con, server, table):
    """Copy it into `here`, and return its number of rows."""
    con.execute(f"CREATE OR REPLACE TABLE memory.here AS FROM pg.{table}")
    server.rows_sent()
    return con.sql("SELECT count(*) FROM memory.here").fetchall()[0][0]


def assert_holds_the_truth(found, exact):
    truth = {tuple(row["itemset"]): row for row in exact}
    assert found
    for row in found:
        true_row = truth[tuple(row["itemset"])]
        assert row["method"] == "certified"
        assert row["support_low"] <= true_row["support"] <= row["support_high"]
        assert row.get("itemset_labels") == true_row.get("itemset_labels")


@pytest.mark.parametrize("question", QUESTIONS)
def test_only_drawn_rows_are_sent(con, server, ask, question):
    table, options = QUESTIONS[question]
    size = copy_here(con, server, table)
    task, first = ("itemsets", None) if "min_count" in options else ("topk", 2)
    found = ask(task, f"pg.{table}", first, **options, **SAMPLED)
    assert 0 < server.rows_sent() < 0.4 * size
    reading = {name: value for name, value in options.items() if name != "min_count"}
    assert_holds_the_truth(found, ask("topk", "here", 100, method="exact", **reading))
    assert found == in_python(con, task, f"pg.{table}", first, **options, **SAMPLED)


@pytest.mark.parametrize(
    ("task", "first", "options"),
    [
        ("itemsets", 0.002, {"method": "exact"}),
        ("itemsets", 0.002, {}),
        ("pairs", 5, {"value": "price", "label": "size"}),
        ("pairs", 5, {"value": "times * price", "across": "size", "significant": False}),
        ("topk", 2, {"value": "price / 2"}),
        ("topk", 2, {"group_by": "store", "method": "exact"}),
        ("topk", 2, {"group_by": "store"}),
        ("topk", 2, {"filter": "store % 2 = 0"}),
        ("topk", 2, {"weight": "times", "epsilon": 0.0001}),
    ],
)
def test_counting_fetches_the_rows_once(con, server, ask, task, first, options):
    size = copy_here(con, server, "lines")
    found = ask(task, "pg.lines", first, **LINES, **options)
    assert size <= server.rows_sent() < 1.2 * size
    assert found == ask(task, "here", first, **LINES, **options)
    assert con.sql("FROM duckdb_tables() WHERE temporary").fetchall() == []


GROUPS = [
    ["size", "store > 3"],
    ["price", "times * 2 - 1"],
    ["sold_at"],
    ["ratio", "day"],
    ["words", "tag"],
    ["span"],
    ["tags"],
]


@pytest.mark.parametrize(
    "begins", ["", "BEGIN; SELECT count(*) FROM pg.kinds"], ids=["fresh", "with a history"]
)
@pytest.mark.parametrize("groups", GROUPS, ids=str)
def test_groups_keep_their_values_and_types(con, server, ask, groups, begins):
    size = copy_here(con, server, "kinds")
    con.execute(f"SET SESSION TimeZone = 'Asia/Kathmandu'; {begins}")
    server.rows_sent()
    found = ask("topk", "pg.kinds", 2, group_by=groups, **LINES)
    assert server.rows_sent() < 2 * size
    assert repr(found) == repr(ask("topk", "here", 2, group_by=groups, **LINES))


def test_two_sides_are_compared(con, server, ask):
    size, split = copy_here(con, server, "kinds"), "store > 2 AND times <> 3"
    found = ask("diff", "pg.kinds", split, k=5, method="exact", **LINES)
    assert server.rows_sent() < 2 * size
    assert found
    assert found == ask("diff", "here", split, k=5, method="exact", **LINES)


@pytest.mark.parametrize("may_write", [True, False])
def test_the_fetched_rows_leave_no_file_and_need_none(con, server, tmp_path, monkeypatch, may_write):
    folder = tmp_path / "it's [a]" / "item=b"
    folder.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    copy_here(con, server, "kinds")
    if not may_write:
        con.execute("SET enable_external_access = false")
    con.execute("BEGIN; CREATE TABLE own (n int)")
    with open_source("pg.kinds", con, Reading(items="item", basket=("order_id",)), Seed(0)) as source:
        source.all_baskets(Need())
        assert len(list(folder.rglob("*.parquet"))) == may_write
    assert in_python(con, "pairs", "pg.kinds", 5, value="price", **LINES) == in_python(
        con, "pairs", "here", 5, value="price", **LINES
    )
    assert list(folder.iterdir()) == []
    assert con.sql("FROM own").fetchall() == []


def test_the_server_counts_its_rows_only_if_a_draw_may_pay(pg, server, database):
    filling = "INSERT INTO t SELECT i, 'item ' || i % 3 FROM generate_series({}, {}) AS i"
    server.run(
        f"""CREATE TABLE t (order_id int, item text) WITH (autovacuum_enabled = off);
        {filling.format(1, 11_000)}; ANALYZE t""",
        database,
    )

    def method_and_whether_counted():
        server.rows_sent()
        (found,) = in_python(pg, "topk", "pg.t", 1, epsilon=0.1, **LINES)[:1]
        counts = server.run("SELECT count(*) FROM pg_stat_statements WHERE query ~ 'AS keyless_rows'")
        return found["method"], counts != "0"

    assert method_and_whether_counted() == ("exact", False)
    server.run(filling.format(11_001, 400_000), database)  # Its statistics do not know of these.
    assert method_and_whether_counted() == ("certified", True)


def test_a_small_table_is_fetched_once_for_all(con, server, shop):
    server.run("CREATE OR REPLACE VIEW few AS SELECT * FROM lines WHERE order_id <= 600", shop)
    size = copy_here(con, server, "few")
    found = in_python(con, "topk", "pg.few", 3, filter="store > 1", **LINES)
    assert server.rows_sent() < 1.1 * size
    assert found == in_python(con, "topk", "here", 3, filter="store > 1", **LINES)


def test_a_small_table_keeps_a_column_that_only_a_subquery_reads(pg, server, database):
    server.run("CREATE TABLE t AS SELECT 1 AS order_id, 'tea' AS item, ARRAY['hot'] AS tags", database)
    hot = "EXISTS (FROM unnest(tags) AS own(tag) WHERE tag = 'hot')"
    assert [row["itemset"] for row in in_python(pg, "topk", "pg.t", 1, filter=hot, **LINES)] == [["tea"]]


def test_a_note_says_why_all_was_fetched(con):
    notes = " ".join(duckfi.topk("pg.lines", 1, filter="store % 2 = 0", con=con, **LINES).notes)
    assert "All the rows of 'pg.lines' were fetched from the server, because the filter" in notes


def test_a_sample_is_stored_and_an_answer_verified(con, server):
    size = copy_here(con, server, "lines")
    report = duckfi.create_sample("pg.lines", "kept", size=5000, con=con, **LINES)
    assert server.rows_sent() < 0.2 * size
    assert (
        rows(report)[0]["source_size"]
        == con.sql("SELECT count(DISTINCT order_id) FROM here").fetchall()[0][0]
    )
    exact = in_python(con, "topk", "here", 100, method="exact", **LINES)
    assert_holds_the_truth(in_python(con, "topk", "kept", 2, epsilon=0.2), exact)
    verified = rows(duckfi.topk("pg.lines", 1, con=con, **LINES, **SAMPLED).verify())
    assert verified[0]["support"] == exact[0]["support"]


@pytest.mark.parametrize(
    ("made", "reading"),
    [
        ("TABLE t AS SELECT i AS id, i % 500 AS item", Reading(items="item", basket=("id",))),
        ("TABLE t AS SELECT ARRAY[i % 500] AS items", Reading()),
        ("VIEW t AS SELECT ARRAY[i % 500] AS items", Reading()),
        ("TABLE t AS SELECT ARRAY[i % 500] AS items, 1 + i % 2 * 3 AS n", Reading(items="items", weight="n")),
    ],
)
def test_the_draws_are_uniform_however_they_are_cut_into_fetches(pg, server, database, made, reading):
    server.run(f"CREATE {made} FROM generate_series(0, 19999) AS i", database)

    def drawn(*stops):
        with open_source("pg.t", pg, reading, Seed(3)) as source:
            slices = [source.sample(start, stop) for start, stop in zip((0, *stops), stops, strict=False)]
            assert any("hashtextextended" in query for query in source.log)
        return np.bincount([items[0] for one in slices for items in one.to_pylist()], minlength=500)

    counts, weights = drawn(50, 2000, 9000, 60_000), 1 + np.arange(500) % 2 * (3 if reading.weight else 0)
    assert (counts == drawn(60_000)).all()
    assert 0.001 < stats.chisquare(counts, weights / weights.sum() * 60_000).pvalue < 0.999


def test_the_right_to_read_two_columns_is_enough(con, server, shop, ask):
    size = copy_here(con, server, "lines")
    con.execute(f"ATTACH '{server.address(shop, 'reader')}' AS guest (TYPE postgres, READ_ONLY)")
    found = ask("topk", "guest.lines", 2, **LINES, **SAMPLED)
    assert server.rows_sent() < 0.4 * size
    assert found == ask("topk", "pg.lines", 2, **LINES, **SAMPLED)
    with pytest.raises((SourceError, duckdb.Error), match="permission denied for view recent") as refusal:
        ask("topk", "guest.recent", 2, **LINES, **SAMPLED)
    assert isinstance(refusal.value, duckdb.Error) or "Ask the owner" in str(refusal.value)


def test_the_callers_own_changes_are_seen_and_kept(con, ask):
    con.execute("BEGIN; DELETE FROM pg.lines WHERE item = 'item 1'")
    assert [row["itemset"] for row in ask("topk", "pg.lines", 1, **LINES, **SAMPLED)] == [["item 2"]]
    (best,) = ask("topk", "pg.lines", 1, value="times * price", label="size", method="exact", **LINES)
    assert [(best["value"],)] == con.sql("SELECT sum(times * price) FROM pg.lines WHERE code = 2").fetchall()
    con.execute("DELETE FROM pg.lines")
    assert ask("topk", "pg.lines", 1, **LINES, **SAMPLED) == []
    con.execute("ROLLBACK")
    assert [row["itemset"] for row in ask("topk", "pg.lines", 1, **LINES, **SAMPLED)] == [["item 1"]]


def test_the_callers_snapshot_and_settings_hold(pg, server, database):
    server.run(
        """CREATE TABLE t AS SELECT i AS order_id, 'old' AS item FROM generate_series(1, 30000) AS i;
        CREATE VIEW own AS SELECT order_id, coalesce(current_setting('shop.own', true), '') AS item FROM t""",
        database,
    )
    duckfi.register(pg).execute("BEGIN; CALL postgres_execute('pg', 'SET LOCAL shop.own = mine')")
    pg.sql("FROM pg.t LIMIT 1").fetchall()
    server.run("UPDATE t SET item = 'new'", database)
    for way in (in_python, in_sql):
        assert way(pg, "topk", "pg.t", 1, **LINES, **SAMPLED)[0]["itemset"] == ["old"]
        assert way(pg, "topk", "pg.own", 1, **LINES, **SAMPLED)[0]["itemset"] == ["mine"]


def test_a_prepared_statement_sees_the_transaction_that_runs_it(pg, server, database):
    server.run(
        """CREATE VIEW own AS
        SELECT i AS order_id, current_setting('shop.own', true) || '.' AS item FROM generate_series(1, 30000) AS i""",
        database,
    )
    call = "duckfi_topk('pg.own', 1, 0.2, basket := 'order_id', items := 'item')"
    duckfi.register(pg).execute(f"PREPARE best AS SELECT itemset FROM {call}")
    pg.execute("BEGIN; CALL postgres_execute('pg', 'SET LOCAL shop.own = mine')")
    assert pg.execute("EXECUTE best").fetchall() == [(["mine."],)]


def test_a_small_table_is_filtered_as_the_users_own_query_would(pg, server, database):
    server.run(
        """CREATE EXTENSION citext;
        CREATE TABLE t (order_id, item, land) AS VALUES (1, 'tea', 'UK'::citext), (2, 'jam', 'uk')""",
        database,
    )
    found = in_python(pg, "topk", "pg.t", 2, filter="land = 'uk'", **LINES)
    assert [tuple(row["itemset"]) for row in found] == sorted(
        pg.sql("SELECT item FROM pg.t WHERE land = 'uk'").fetchall()
    )


def test_a_column_that_is_not_needed_is_not_computed(pg, server, database):
    server.run(
        "CREATE VIEW t AS SELECT i AS order_id, 'tea' AS item, 1 / (i - 2) AS odd FROM generate_series(1, 3) AS i",
        database,
    )
    assert len(in_python(pg, "topk", "pg.t", 1, **LINES)) == 1


def test_returns_are_pointed_out(pg, server, database):
    server.run(
        "CREATE TABLE t AS SELECT i AS order_id, 'tea' AS item, i - 2 AS qty FROM generate_series(1, 9) AS i",
        database,
    )
    assert "filter='qty > 0'" in " ".join(duckfi.pairs("pg.t", con=pg, **LINES).notes)


def test_locked_settings_do_no_harm(con):
    con.execute("SET lock_configuration = true")
    assert len(in_sql(con, "topk", "pg.lines", 1, filter="store > 1", **LINES, **SAMPLED)) == 1


def test_one_call_sees_one_snapshot(pg, server, database):
    server.run(
        "CREATE TABLE t AS SELECT i AS id, 'old' AS item FROM generate_series(1, 30000) AS i", database
    )
    with open_source("pg.t", pg, Reading(items="item", basket=("id",)), Seed(0)) as source:
        server.run("UPDATE t SET item = 'new'", database)
        assert {items[0] for items in source.sample(0, 500).to_pylist()} == {"old"}


def test_without_snapshots_the_rows_are_fetched_once(con, server, shop):
    size = copy_here(con, server, "lines")
    con.execute(f"ATTACH '{server.address(shop)}' AS loose (TYPE postgres, ISOLATION_LEVEL 'READ COMMITTED')")
    assert in_python(con, "topk", "loose.lines", 2, **LINES, **SAMPLED)
    assert size <= server.rows_sent() < 1.1 * size


@pytest.mark.parametrize("chance", ["WHERE random() < 2", "TABLESAMPLE bernoulli (100)"])
def test_a_view_that_is_random_is_fetched_once(pg, server, database, chance):
    server.run(
        f"""CREATE TABLE t AS SELECT i AS order_id, 'tea' AS item FROM generate_series(1, 60000) AS i;
        CREATE VIEW below AS SELECT * FROM t {chance}; CREATE VIEW above AS SELECT * FROM below""",
        database,
    )
    server.rows_sent()
    assert in_python(pg, "topk", "pg.above", 1, **LINES, **SAMPLED)[0]["method"] == "certified"
    assert server.rows_sent() == 60_000


def test_a_name_means_what_it_means_to_the_caller(con, ask):
    con.execute("USE pg.other")
    for name, item in {"lines": "else", "pg.lines": "else", "public.lines": "item 1"}.items():
        assert con.sql(f"SELECT min(item) FROM {name}").fetchall() == [(item,)]
        assert ask("topk", name, 1, **LINES, **SAMPLED)[0]["itemset"] == [item]
    hidden = (
        "WITH lines AS (SELECT 1 AS order_id, 'own' AS item) SELECT itemset FROM duckfi_topk('lines', 1, {})"
    )
    assert con.sql(hidden.format("basket := 'order_id', items := 'item'")).fetchall() == [(["own"],)]


def test_a_filter_on_a_time_has_the_callers_zone(con, server, ask):
    size = copy_here(con, server, "lines")
    con.execute("SET SESSION TimeZone = 'Asia/Tokyo'")
    options = LINES | {"filter": "sold_at BETWEEN '2026-03-01 12:00' AND '2026-03-01 13:30'"}
    found = ask("topk", "pg.lines", 6, **options, **SAMPLED)
    assert server.rows_sent() < 0.4 * size
    assert_holds_the_truth(found, ask("topk", "here", 100, method="exact", **options))


@pytest.mark.parametrize(
    ("cells", "options", "fault"),
    [
        ("nullif(i, 29000) AS order_id", {}, "NULL as their"),
        ("i AS order_id, 28000 - i AS n", {"weight": "n"}, "holds -1"),
        ("least(i, 29999) AS order_id, i AS n", {"weight": "n"}, "basket '29999' differ"),
    ],
)
@pytest.mark.parametrize("sampling", [SAMPLED, {"epsilon": 0.001}], ids=["drawn", "counted"])
def test_a_fault_far_down_is_found(pg, server, database, cells, options, fault, sampling):
    server.run(
        f"CREATE TABLE t AS SELECT {cells}, 'tea' AS item FROM generate_series(1, 30000) AS i; ANALYZE t",
        database,
    )
    with pytest.raises(SourceError, match=fault):
        duckfi.topk("pg.t", 1, con=pg, **LINES, **sampling, **options)
