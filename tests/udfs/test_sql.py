"""The SQL functions."""

import gc
import threading
from concurrent.futures import ThreadPoolExecutor, wait

import duckdb
import pandas as pd
import pytest

import duckfi
import hard_data
from duckfi._duckdb.handle import ConnectionHandle
from duckfi._duckdb.session import Session
from duckfi.sql import Sql
from duckfi.udfs import _relay


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("database") / "shop.duckdb"
    with duckdb.connect(path) as con:
        hard_data.load(con, "baskets", hard_data.shop(400_000))
        con.execute("CREATE TABLE lines AS SELECT rowid AS id, unnest(items) AS item FROM baskets")
    return path


@pytest.fixture
def shop(database):
    with duckfi.connect(database, read_only=True) as con:
        yield con


@pytest.fixture
def empty():
    with duckfi.connect() as con:
        yield con


def top(con, source, before=""):
    return con.sql(f"{before} SELECT itemset, sample_count FROM duckfi_topk('{source}', 1)").fetchall()


SAME_CALLS = [
    ("topk", "'baskets', 10, 0.05, 0.01", {"k": 10, "epsilon": 0.05, "delta": 0.01}),
    (
        "topk",
        "'baskets', 3, superset := true, method := 'certified'",
        {"k": 3, "superset": True, "method": "certified"},
    ),
    (
        "topk",
        "'baskets', 3, min_len := 2, excluding := [0], method := 'exact'",
        {"k": 3, "min_len": 2, "excluding": [0], "method": "exact"},
    ),
    (
        "itemsets",
        "'baskets', 0.1, 0.05, engine := 'sql'",
        {"min_support": 0.1, "epsilon": 0.05, "engine": "sql"},
    ),
    ("itemsets", "'baskets', 0.1, kind := 'maximal'", {"min_support": 0.1, "kind": "maximal"}),
    ("itemsets", "'lines', 0.1, 0.05, basket := 'id'", {"min_support": 0.1, "epsilon": 0.05, "basket": "id"}),
    (
        "rules",
        "'baskets', 0.1, 0.3, 0.2, relative := true",
        {"min_support": 0.1, "min_confidence": 0.3, "epsilon": 0.2, "relative": True},
    ),
    (
        "rules",
        "'baskets', 0.1, measure := 'lift', min_measure := 1.2",
        {"min_support": 0.1, "measure": "lift", "min_measure": 1.2},
    ),
    ("support", "'baskets', [[1], [2, 1]], 0.05", {"candidates": [[1], [2, 1]], "epsilon": 0.05}),
    (
        "profile",
        "'lines', basket := 'id', d_index := true, closed_bound := true",
        {"basket": "id", "d_index": True, "closed_bound": True},
    ),
    (
        "plan",
        "'lines', k := 3, epsilon := 0.1, max_len := 2, basket := 'id'",
        {"k": 3, "epsilon": 0.1, "max_len": 2, "basket": "id"},
    ),
    *(
        (
            "topk",
            f"'baskets', 3, 0.2, max_len := 2, method := '{method}'",
            {"k": 3, "epsilon": 0.2, "max_len": 2, "method": method},
        )
        for method in (
            "vc",
            "empirical_vc",
            "rademacher",
            "union",
            "union_progressive",
            "hoeffding",
            "hoeffding_progressive",
        )
    ),
]


@pytest.mark.parametrize(("task", "arguments", "options"), SAME_CALLS)
def test_sql_gives_what_python_gives_on_a_read_only_database(shop, task, arguments, options):
    of_other_connections = set(_relay.RUNNING)  # The work of a failed query lasts until its connection goes.
    expected = getattr(duckfi, task)(arguments.split("'")[1], con=shop, **options).to_relation()
    found = shop.sql(f"FROM duckfi_{task}({arguments})")
    assert (found.columns, found.types) == (expected.columns, expected.types)
    rounded = "COLUMNS(lambda name: name != 'log10_closed_bound')"  # a sum of floats, in any order
    assert found.select(rounded).fetchall() == expected.select(rounded).fetchall() != []
    if "method" in options:
        assert set(found.select("method").fetchall()) == {(options["method"],)}
    assert set(_relay.RUNNING) <= of_other_connections


def test_work_that_is_abandoned_stops_the_query_on_its_cursor(monkeypatch):
    con = duckdb.connect()
    monkeypatch.setitem(_relay.CONNECTIONS, "own", con)
    relay = _relay.Relay({}, _relay.Call("topk", "own", {}, "'t'"), 0)

    def endless():
        with relay.cursor() as cursor:
            Session(ConnectionHandle(cursor)).rows(
                Sql("SELECT max(hash(i)) FROM range(1e15::BIGINT) AS t(i)")
            )

    with ThreadPoolExecutor() as pool:
        work = pool.submit(endless)
        while wait([work], timeout=0.05).not_done:
            relay.abandon()
    assert isinstance(work.exception(), _relay.AbandonedError)


def test_temporary_tables_frames_and_uncommitted_rows_are_seen(empty):
    empty.register("frame", pd.DataFrame({"goods": [["f"]]}))
    empty.execute(
        "CREATE TEMP TABLE passing AS SELECT ['t'] AS goods; CREATE TABLE kept AS SELECT ['old'] AS goods"
    )
    empty.execute(
        "BEGIN; INSERT INTO kept SELECT ['new'] FROM range(300000); CREATE TABLE young AS FROM passing"
    )
    assert top(empty, "frame") == [(["f"], 1)]
    assert top(empty, "passing") == top(empty, "young") == [(["t"], 1)]
    assert empty.sql("SELECT itemset, method FROM duckfi_topk('kept', 1, 0.1)").fetchall() == [
        (["new"], "certified")
    ]
    empty.execute("ROLLBACK")
    assert top(empty, "kept") == [(["old"], 1)]


def test_ctes_are_seen_even_where_they_hide_a_table(shop):
    assert top(shop, "mine", "WITH mine AS (SELECT ['c'] AS items)") == [(["c"], 1)]
    assert top(shop, "baskets", "WITH baskets AS (SELECT ['c'] AS items)") == [(["c"], 1)]
    sampled = shop.sql("""
        WITH baskets AS (FROM main.baskets WHERE list_contains(items, 7)),
             orders AS (SELECT id AS number, item AS good FROM lines WHERE item = 9)
        SELECT itemset, support, method FROM duckfi_topk('baskets', 1, 0.1, method := 'certified')
        UNION ALL
        SELECT itemset, support, method
        FROM duckfi_topk('orders', 1, 0.1, method := 'certified', basket := 'number', items := 'good')
        ORDER BY ALL
    """)
    assert sampled.fetchall() == [([7], 1.0, "certified"), ([9], 1.0, "certified")]


@pytest.mark.parametrize("candidates", ["'wanted'", "[[1], [1, 2]]"])
def test_candidates_draw_the_same_baskets_as_in_python(shop, candidates):
    given = "WITH wanted(itemset) AS (VALUES ([1]), ([1, 2]))"
    in_sql = shop.sql(
        f"{given} FROM duckfi_support('baskets', {candidates}, 0.05, method := 'certified', seed := 3)"
    )
    in_python = duckfi.support("baskets", [[1], [1, 2]], epsilon=0.05, method="certified", seed=3, con=shop)
    assert in_python.guarantee.kind == "proved"
    assert in_sql.fetchall() == in_python.to_relation().fetchall()


def test_twice_in_one_query_and_one_feeding_another(shop):
    both = """
        FROM duckfi_topk('baskets', 3, 0.05) AS a
        JOIN duckfi_topk('baskets', 3, method := 'exact') AS b USING (itemset)
    """
    assert shop.sql(f"SELECT count(*), max(abs(a.support - b.support)) < 0.025 {both}").fetchall() == [
        (3, True)
    ]
    chained = shop.sql("""
        WITH best AS (FROM duckfi_topk('baskets', 2, 0.05))
        SELECT itemset, sample_size FROM duckfi_support('baskets', 'best', method := 'exact')
    """)
    assert chained.fetchall() == [([0], 400_000), ([2], 400_000)]


def test_create_table_as_views_and_prepared_statements(empty):
    empty.execute("""
        CREATE TABLE bought AS SELECT ['a'] AS items;
        CREATE TABLE best AS FROM duckfi_topk('bought', 1);
        CREATE VIEW current AS SELECT itemset FROM duckfi_topk('bought', 1);
        PREPARE again AS SELECT itemset FROM duckfi_topk('bought', 1);
        EXECUTE again;
        INSERT INTO bought VALUES (['b']), (['b']);
    """)
    assert empty.sql("SELECT itemset FROM best").fetchall() == [(["a"],)]
    assert empty.sql("FROM current").fetchall() == empty.execute("EXECUTE again").fetchall() == [(["b"],)]


@pytest.mark.parametrize(
    "call", ["topk('none', 3)", "itemsets('none', 0.1, method := 'vc')", "rules('none', 0.1)"]
)
def test_an_empty_source_gives_an_empty_typed_result(empty, call):
    empty.execute("CREATE TABLE none(items DATE[])")
    result = empty.sql(f"FROM duckfi_{call}")
    assert result.fetchall() == []
    assert "DATE[]" in map(str, result.types)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("topk('baskets', 0)", "k must be a whole number of at least 1, not 0"),
        ("topk('baskets', NULL)", "needs a value for k"),
        ("topk(NULL, 1)", "source must be the name of a table"),
        ("itemsets('baskets', 10)", "min_support is a fraction"),
        ("itemsets('baskets', 0.1, 5)", "epsilon is a fraction"),
        ("itemsets('baskets', 0.1, method := 'magic')", "method must be one of"),
        ("itemsets('baskets', 0.1, method := 'union')", "These methods can answer: exact, certified"),
        ("itemsets('baskets', 0.01, max_results := 5)", "more than 5 itemsets.*max_results"),
        ("topk('missing', 1)", "missing does not exist"),
        ("topk('missing.parquet', 1)", "Cannot read 'missing.parquet'"),
        ("topk('baskets', 1, items := 'goods')", "has no column 'goods'"),
        ("topk('lines', 1, items := 'item')", "not a list.*basket"),
        ("topk('baskets', 1, containing := ['x'])", "containing names 'x'.*INTEGER"),
        ("support('baskets', 5)", "candidates must be a list of itemsets"),
        ("recommend('lines', 'baskets')", "no column 'antecedent'"),
    ],
)
def test_errors_name_their_cause(shop, call, message):
    with pytest.raises(duckdb.Error, match=message) as caught:
        shop.sql(f"FROM duckfi_{call}").fetchall()
    assert "Python exception" not in str(caught.value)


@pytest.mark.parametrize("call", ["topk('keyless', 1, basket := 'id')", "profile('keyless', basket := 'id')"])
def test_a_null_key_is_an_error(empty, call):
    empty.execute("CREATE TABLE keyless AS FROM (VALUES (1, 'a'), (NULL, 'b')) AS rows(id, item)")
    with pytest.raises(duckdb.Error, match="NULL as their `basket` key"):
        empty.sql(f"FROM duckfi_{call}").fetchall()


def test_a_second_pass_fits_in_the_statement(empty, monkeypatch):
    monkeypatch.setattr("duckfi._sources.database.FEWEST_BASKETS_PREVIEWED", 10**9)
    empty.execute("""
        CREATE TABLE sorted AS SELECT CASE WHEN i < 1500000 THEN [i, -1] ELSE [-2] END AS items
        FROM range(3100000) AS n(i)
    """)
    assert empty.sql(
        "SELECT itemset, sample_count FROM duckfi_itemsets('sorted', 0.5, method := 'exact')"
    ).fetchall() == [([-2], 1_600_000)]


def test_sample_sizes(empty):
    sizes = empty.sql("""
        SELECT
            duckfi_sample_size('vc', 0.01, 0.1, d := 58),
            duckfi_sample_size('vc_topk', 0.01, 0.1, d := 58),
            duckfi_sample_size('rademacher', 0.01, 0.1),
            duckfi_sample_size('union', 0.02, 0.1, items := 41270, max_len := 2, k := 10),
            duckfi_sample_size('union_phase', 0.02, 0.1, k := 10),
            duckfi_sample_size('hoeffding', 0.1, 0.0001, candidates := 2415)
    """)
    assert sizes.fetchall() == [(1_206_052, 4_824_207, 239_659, 126_751, 133_693, 3539)]
    by_row = empty.sql("SELECT duckfi_sample_size('vc', 0.1, 0.1, d := d) FROM range(1, 3) AS ds(d)")
    assert by_row.fetchall() == [(661,), (861,)]
    with pytest.raises(duckdb.Error, match="takes d, epsilon, delta, c"):
        empty.sql("SELECT duckfi_sample_size('vc', 0.1)").fetchall()


def test_registering_is_safe_to_repeat_on_cursors_and_after_a_rollback():
    con = duckdb.connect()
    con.execute("CREATE TABLE bought AS SELECT ['a'] AS items; BEGIN")
    duckfi.register(con)
    con.execute("ROLLBACK")
    first = duckfi.register(duckdb.connect(":memory:shared_for_registering"))
    second = duckfi.register(duckdb.connect(":memory:shared_for_registering"))
    second.execute("CREATE TABLE bought AS SELECT ['a'] AS items")
    first.close()
    del first
    gc.collect()
    for connection in (duckfi.register(duckfi.register(con)), duckfi.register(con.cursor()), second):
        assert top(connection, "bought") == [(["a"], 1)]


def test_cursors_can_ask_at_the_same_time(shop):
    def ask(seed):
        with duckfi.register(shop.cursor()) as cursor:
            return cursor.execute("FROM duckfi_topk('baskets', 3, 0.05, seed := ?)", [seed % 2]).fetchall()

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(ask, range(8)))
    assert answers == answers[:2] * 4
    assert answers[0] != answers[1]


def test_a_failed_query_leaves_no_thread_behind(empty):
    empty.execute("""
        CREATE TABLE words AS SELECT ['1'] AS items FROM range(5000) UNION ALL SELECT ['x'];
        CREATE VIEW broken AS SELECT items::INT[] AS items FROM words;
    """)
    of_other_connections = set(threading.enumerate())
    with pytest.raises(duckdb.ConversionException):
        top(empty, "broken")
    assert top(empty, "words") == [(["1"], 5000)]
    for thread in set(threading.enumerate()) - of_other_connections:
        if thread.name.startswith("duckfi-"):
            thread.join(10)
            assert not thread.is_alive()


def test_a_call_for_each_outer_row_is_refused_with_a_cure_that_works():
    con = duckfi.connect(config={"memory_limit": "500MB", "temp_directory": ""})
    con.execute("CREATE TABLE s AS FROM (VALUES (1, ['a', 'b']), (2, ['a']), (3, ['b'])) AS v(id, items)")
    holders = (
        "SELECT id FROM s WHERE EXISTS (FROM {} AS top WHERE list_has_all(s.items, top.itemset)) ORDER BY id"
    )
    for query in (
        holders.format("duckfi_topk('s', 1)"),
        "FROM s, LATERAL (FROM duckfi_topk('s', 1) WHERE rank = id)",
    ):
        with pytest.raises(duckdb.Error, match=r"correlated.*MATERIALIZED CTE"):
            con.execute(query).fetchall()
    cured = "WITH best AS MATERIALIZED (FROM duckfi_topk('s', 1)) " + holders.format("best")
    assert con.execute(cured).fetchall() == [(1,), (2,)]


@pytest.mark.parametrize(
    ("view", "is_held"),
    [
        ("FROM lines JOIN products USING (sku)", False),
        ("SELECT id, sku::VARCHAR AS name FROM lines GROUP BY ALL", True),
    ],
)
def test_a_view_is_held_only_where_reading_it_again_would_cost_more(empty, view, is_held):
    empty.execute(f"""
        CREATE TABLE lines AS SELECT i // 2 AS id, i % 4 AS sku FROM range(100) AS n(i);
        CREATE TABLE products AS SELECT i AS sku, i::VARCHAR AS name FROM range(4) AS n(i);
        CREATE VIEW named AS {view}
    """)
    call = "duckfi_itemsets('named', 0.5, basket := 'id', items := 'name', min_len := 2)"
    assert empty.sql(f"SELECT itemset FROM {call}").fetchall() == [(["0", "1"],), (["2", "3"],)]
    assert ("duckfi_source" in empty.sql(f"EXPLAIN (FORMAT JSON) FROM {call}").fetchall()[-1][1]) == is_held


@pytest.mark.parametrize(
    ("view", "options"),
    [
        ("SELECT [sku] AS items FROM lines WHERE id > 3", ""),
        ("FROM lines WHERE id > 3", ", basket := 'id'"),
        ("SELECT id, name FROM lines JOIN products USING (sku)", ", basket := 'id'"),
    ],
)
def test_duckdb_finds_nothing_to_hold_in_the_scans_of_a_view(empty, view, options):
    empty.execute(f"""
        CREATE TABLE lines AS SELECT i // 2 AS id, i % 4 AS sku FROM range(10000) AS n(i);
        CREATE TABLE products AS SELECT i AS sku, i::VARCHAR AS name FROM range(4) AS n(i);
        CREATE VIEW named AS {view}
    """)
    plan = empty.sql(f"EXPLAIN (FORMAT JSON) FROM duckfi_itemsets('named', 0.5{options})").fetchall()[-1][1]
    assert "__common_subplan" not in plan
    assert '"WINDOW"' not in plan  # Unlike STREAMING_WINDOW, it gathers its rows.
