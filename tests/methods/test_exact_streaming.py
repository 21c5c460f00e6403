"""The path that large sources take, on tables small enough for brute force: every limit on the way is lowered."""

import random
import signal
import tempfile
import threading
from collections import Counter

import duckdb
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import duckfi
from duckfi._base.progress import Observer, observed_by
from small_limits import OF_STREAMING, lower
from truth import all_counts, counts_of, ranked, reaches, rows

KEYS = {
    "whole number": "id * 3 - 20",
    "date": "DATE '2020-01-01' + id::INTEGER",
    "text": "repeat('k', id % 11) || id",
    "uuid": "md5(id::VARCHAR)::UUID",
    "float": "CASE WHEN id = 0 AND item % 2 = 0 THEN '-0.0'::DOUBLE ELSE id::DOUBLE END",
}


@pytest.fixture(scope="module", autouse=True)
def lowered_limits():
    with pytest.MonkeyPatch.context() as patch:
        lower(patch, OF_STREAMING)
        yield


@pytest.fixture(scope="module")
def shop():
    with duckfi.connect() as con:
        yield con


class Steps(Observer):
    def __init__(self):
        self.seen = []

    def step(self, activity):
        self.seen.append(activity)


def steps_of(call):
    with observed_by(steps := Steps()):
        return call(), steps.seen


def store(con, baskets, order="sorted", key="whole number", item="item"):
    """Makes the long table `lines` and the table of lists `lists`. Returns the ways to ask each."""
    lines, draw = (
        [(id, item) for id, basket in enumerate(baskets) for item in basket or [None]],
        random.Random(0),
    )
    if order == "shuffled":
        draw.shuffle(lines)
    elif order == "nearly sorted":
        lines.append(lines.pop(draw.randrange(len(lines))))
    elif order == "in sorted halves":
        lines = lines[len(lines) // 2 :] + lines[: len(lines) // 2]
    ids, items = zip(*lines, strict=True)
    raw = pa.table({"id": ids, "item": pa.array(items, pa.int64())})  # noqa: F841
    con.execute(f"CREATE OR REPLACE TABLE lines AS SELECT {KEYS[key]} AS key, id, {item} AS item FROM raw")
    con.execute(
        "CREATE OR REPLACE TABLE lists AS SELECT list(item) AS items FROM lines GROUP BY id ORDER BY id"
    )
    return {"source": "lines", "basket": "key", "items": "item", "con": con}, {"source": "lists", "con": con}


def frequent(baskets, min_support, **limits):
    return [
        pair for pair in ranked(all_counts(baskets), **limits) if reaches(pair[1], len(baskets), min_support)
    ]


items = st.integers(0, 6)
baskets = st.lists(st.lists(items | st.none(), max_size=8), min_size=1, max_size=25)
orders = st.sampled_from(["sorted", "nearly sorted", "in sorted halves", "shuffled"])
supports = st.sampled_from([0.05, 0.2, 0.25, 0.5, 1.0])


@st.composite
def constraints(draw):
    containing = draw(st.sets(items, max_size=2))
    min_len = draw(st.none() | st.integers(1, 3))
    max_len = draw(st.none() | st.integers(max(min_len or 1, len(containing)), 5))
    excluding = draw(st.sets(items, max_size=2)) - containing
    return {"min_len": min_len, "max_len": max_len, "containing": containing, "excluding": excluding}


@settings(max_examples=80)
@given(
    baskets,
    orders,
    st.sampled_from(list(KEYS)),
    supports,
    constraints(),
    st.sampled_from(["all", "closed", "maximal"]),
)
def test_itemsets(shop, data, order, key, min_support, limits, kind):
    counts = dict(frequent(data, min_support, excluding=limits["excluding"]))

    def is_covered(itemset):
        larger = [count for other, count in counts.items() if set(other) > set(itemset)]
        return {"all": False, "closed": counts[itemset] in larger, "maximal": bool(larger)}[kind]

    expected = ranked({itemset: n for itemset, n in counts.items() if not is_covered(itemset)}, **limits)
    for source in store(shop, data, order, key):
        result = duckfi.itemsets(min_support=min_support, kind=kind, method="exact", **source, **limits)
        assert (counts_of(result), result.guarantee.sample_size) == (expected, len(data))


@settings(max_examples=40)
@given(baskets, orders, st.integers(1, 12), st.booleans(), constraints())
def test_topk(shop, data, order, k, superset, limits):
    everything = ranked(all_counts(data), **limits)
    expected = everything[:k]
    if superset and expected:
        expected = [pair for pair in everything if pair[1] >= expected[-1][1]]
    for source in store(shop, data, order):
        assert counts_of(duckfi.topk(k=k, superset=superset, method="exact", **source, **limits)) == expected


@settings(max_examples=25)
@given(baskets, orders, st.lists(st.lists(st.integers(0, 8), min_size=1, max_size=3), max_size=8))
def test_support(shop, data, order, candidates):
    counts = all_counts(data)
    expected = ranked({key: counts[key] for key in {tuple(sorted(set(one))) for one in candidates}})
    for source in store(shop, data, order):
        assert counts_of(duckfi.support(candidates=candidates, method="exact", **source)) == expected


@settings(max_examples=25)
@given(baskets, orders, supports, st.sets(items, max_size=1), st.none() | st.sets(items, min_size=3))
def test_rules_are_those_of_the_search_in_memory(shop, data, order, min_support, containing, sides):
    options = {"min_support": min_support, "containing": containing, "antecedent": sides, "consequent": sides}
    lists = pa.table({"items": pa.array(data, pa.list_(pa.int64()))})
    expected = rows(duckfi.rules(lists, min_confidence=0.3, engine="sql", **options))
    assert rows(duckfi.rules(min_confidence=0.3, **options, **store(shop, data, order)[0])) == expected


def seeded_baskets(count, item_count=7):
    draw = random.Random(count)
    return [draw.choices(range(item_count), k=draw.randint(0, 8)) for _ in range(count)]


@pytest.mark.parametrize("order", ["sorted", "nearly sorted", "shuffled"])
@pytest.mark.parametrize("source", ["lines", "lines_view", "in_the_query", "lists"])
def test_sql_takes_the_same_path(shop, monkeypatch, order, source):
    monkeypatch.setattr("duckfi._sources.reader.BATCH_ROWS", 5000)
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 5000)
    store(shop, data := seeded_baskets(3000), order)
    shop.execute("CREATE OR REPLACE VIEW lines_view AS FROM lines JOIN range(3000) AS n(id) USING (id)")
    columns = "" if source == "lists" else ", basket := 'key', items := 'item'"
    found = shop.sql(f"""
        WITH in_the_query AS (FROM lines)
        SELECT itemset, sample_count FROM duckfi_itemsets('{source}', 0.03, method := 'exact'{columns})
    """).fetchall()
    assert [(tuple(itemset), count) for itemset, count in found] == frequent(data, 0.03)


def test_a_key_of_several_columns_is_compared_column_by_column(shop):
    shop.execute("""
        CREATE OR REPLACE TABLE visits AS
        FROM (VALUES ('a', 'bc', 1), ('ab', 'c', 2), ('a', 'BC', 3), ('a', 'bc', 4), ('', 'abc', 5))
        AS v(who, day, item);
        ALTER TABLE visits ALTER day TYPE VARCHAR COLLATE NOCASE
    """)
    found = duckfi.itemsets("visits", 0.1, basket=["who", "day"], min_len=2, con=shop)
    assert (counts_of(found), found.guarantee.sample_size) == ([((1, 4), 1)], 4)


@pytest.mark.parametrize(
    "item",
    [
        "'label ' || item",
        "(CASE WHEN item % 2 THEN 'X' ELSE 'x' END || item // 2) COLLATE NOCASE",
        "CASE item WHEN 0 THEN 'NaN' WHEN 1 THEN '-0.0' ELSE (item - 2)::VARCHAR END::DOUBLE",
        "item::VARCHAR::ENUM('6', '5', '4', '3', '2', '1', '0')",
        "md5(item::VARCHAR)::UUID",
        "item::DECIMAL(30, 2)",
        "DATE '2020-01-01' + item::INTEGER",
        "item > 2",
    ],
)
def test_items_of_every_type(shop, monkeypatch, item):
    long, lists = store(shop, seeded_baskets(40), item=item)
    found = [duckfi.itemsets(min_support=0.1, **source).to_arrow() for source in (long, lists)]
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 10**6)
    assert found == [duckfi.itemsets(min_support=0.1, **lists).to_arrow()] * 2
    assert len(found[0])


@pytest.mark.parametrize("basket", ["'key'", "['key', 'id']"])
def test_keys_that_arrive_as_string_views(basket):
    with duckfi.connect() as con:
        long, _ = store(con, data := seeded_baskets(40), key="uuid")
        con.execute("SET arrow_output_version = '1.4'; SET produce_arrow_string_view = true")
        assert counts_of(duckfi.itemsets(min_support=0.1, **long)) == frequent(data, 0.1)
        call = f"duckfi_itemsets('lines', 0.1, basket := {basket}, items := 'item')"
        found = con.sql(f"SELECT itemset, sample_count FROM {call}").fetchall()
    assert [(tuple(itemset), count) for itemset, count in found] == frequent(data, 0.1)


def test_a_cte_that_hides_the_table_may_have_a_key_of_another_type(shop):
    store(shop, data := seeded_baskets(40))
    found = shop.sql("""
        WITH lines AS (SELECT key::HUGEINT AS key, item FROM main.lines)
        SELECT itemset, sample_count FROM duckfi_itemsets('lines', 0.1, basket := 'key', items := 'item')
    """).fetchall()
    assert [(tuple(itemset), count) for itemset, count in found] == frequent(data, 0.1)


def test_text_keys_that_differ_only_in_trailing_zero_bytes_or_length_stay_apart(shop):
    long, _ = store(shop, data := seeded_baskets(40), key="text")
    shop.execute(
        "INSERT INTO lines (key, item) VALUES ('2', 1), ('1' || chr(0), 2), ('1', 3), ('', 4), (chr(0), 5)"
    )
    found = duckfi.itemsets(min_count=1, method="exact", **long)
    assert counts_of(found) == ranked(all_counts([*data, [1], [2], [3], [4], [5]]))


def colliding_labels(con):
    serials = "SELECT 'SKU-000' || i % 10 || '0000000' || i // 10 AS label FROM range(100) AS n(i)"
    twins = con.sql(
        f"SELECT list(label ORDER BY label) FROM ({serials}) GROUP BY hash(encode(label)) HAVING count(*) > 1"
    )
    return min(twins.fetchall(), default=None) or pytest.skip(
        "This DuckDB gives these labels different hashes."
    )


def test_items_that_share_a_hash_stay_apart(shop):
    ((one, other, *_),) = colliding_labels(shop)
    long, _ = store(shop, [[0, 2], [1, 2], [0]], item=f"['{one}', '{other}', 'tea'][item + 1]")
    expected = [((one,), 2), (("tea",), 2), ((other,), 1), ((one, "tea"), 1), ((other, "tea"), 1)]
    assert counts_of(duckfi.itemsets(min_support=0.1, **long)) == expected
    in_sql = shop.sql(
        "SELECT itemset, sample_count FROM duckfi_itemsets('lines', 0.1, basket := 'key', items := 'item')"
    )
    assert [(tuple(itemset), count) for itemset, count in in_sql.fetchall()] == expected


@pytest.mark.parametrize("order", ["sorted", "shuffled"])
def test_a_table_that_drifts_is_read_once(shop, monkeypatch, order):
    monkeypatch.setattr("duckfi._sources.reader.BATCH_ROWS", 200)
    monkeypatch.setattr("duckfi._sources.database.FEWEST_BASKETS_PREVIEWED", 0)
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 200)
    data = [*seeded_baskets(900), *[[10, 11, 12, 13]] * 100]
    for source in store(shop, data, order):
        found, steps = steps_of(
            lambda source=source: duckfi.itemsets(min_support=0.1, method="exact", **source)
        )
        assert counts_of(found) == frequent(data, 0.1)
        assert steps.count("Reading all the baskets") == 1


@pytest.mark.parametrize("may_cut", [False, True])
@pytest.mark.parametrize("order", ["sorted", "in sorted halves", "nearly sorted", "shuffled"])
def test_only_rows_out_of_order_are_grouped(shop, monkeypatch, order, may_cut):
    """The stray row of "nearly sorted" belongs to the first run of a piece, so a cut before it is enough."""
    from duckfi._kernel.streaming.grouping import Grouper

    if not may_cut:
        monkeypatch.setattr("duckfi._kernel.streaming.grouping._ROWS_FOR_A_CUT", 10**9)
    verdicts, is_in_order = [], Grouper.is_in_order
    monkeypatch.setattr(
        Grouper, "is_in_order", lambda self: verdicts.append(is_in_order(self)) or verdicts[-1]
    )
    duckfi.itemsets(min_support=0.5, **store(shop, [[0, 1, 2]] * 40, order)[0])
    assert verdicts == [order != "shuffled" and (may_cut or order != "nearly sorted")]


@pytest.mark.parametrize("kind", ["all", "closed"])
def test_an_anchor_too_large_for_memory_is_counted_level_by_level(shop, monkeypatch, kind):
    long, _ = store(shop, data := [*seeded_baskets(30), *[[0, 1, 2, 3, 4, 5]] * 10])
    by_anchors, steps = steps_of(lambda: duckfi.itemsets(min_support=0.25, kind=kind, **long))
    assert (steps.count("Sorting the baskets by their items"), steps.count("Counting itemsets")) == (1, 0)
    monkeypatch.setattr("duckfi._engines.passes._MOST_BITS_OF_AN_ANCHOR", 10)
    by_levels, steps = steps_of(lambda: duckfi.itemsets(min_support=0.25, kind=kind, **long))
    assert "Counting itemsets" in steps
    assert counts_of(by_levels) == counts_of(by_anchors)
    assert kind == "closed" or counts_of(by_levels) == frequent(data, 0.25)


@pytest.mark.parametrize("seed", range(6))
def test_long_baskets_and_many_items_give_the_itemsets_of_the_search_in_memory(shop, monkeypatch, seed):
    """Baskets span several vectors, and an anchor's several words. The weights have several powers of two."""
    monkeypatch.setattr("duckfi._sources.reader.BATCH_ROWS", 4000)
    monkeypatch.setattr("duckfi._kernel.streaming.anchors._BLOCK_ITEMS", 3000)
    monkeypatch.setattr("duckfi._kernel.streaming.pairs.MOST_CELLS_OF_A_THREAD", 3000)
    draw, popularity = random.Random(seed), [1 / (rank + 8) for rank in range(150)]
    data = [draw.choices(range(150), popularity, k=int(draw.expovariate(1 / 18))) for _ in range(900)]
    weights = [draw.choice([1, 2, 7, 2**33]) if seed % 2 else 1 for _ in data]
    long, _ = store(shop, data)
    shop.execute("CREATE OR REPLACE TABLE lines AS SELECT *, ?[id + 1] AS n FROM lines", [weights])
    options = {"min_support": 0.05, "method": "exact", "weight": "n" if seed % 2 else None}
    found, steps = steps_of(lambda: duckfi.itemsets(**options, **long))
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 10**6)
    assert counts_of(found) == counts_of(duckfi.itemsets(pa.table({"items": data, "n": weights}), **options))
    assert "Searching" in steps
    assert max(len(itemset) for itemset, _ in counts_of(found)) > 3


weights = st.sampled_from([0, 1, 2, 5, 10**12])


@settings(max_examples=40)
@given(baskets, orders, st.sampled_from(list(KEYS)), supports, st.lists(weights, min_size=25, max_size=25))
def test_a_long_table_with_weights_is_read_by_its_rows(shop, data, order, key, min_support, own_weights):
    long, _ = store(shop, data, order, key)
    shop.execute("CREATE OR REPLACE TABLE lines AS SELECT *, ?[id + 1] AS n FROM lines", [own_weights])
    counts, size = Counter(), sum(own_weights[: len(data)])
    for basket, weight in zip(data, own_weights, strict=False):
        counts.update(dict.fromkeys(all_counts([basket]), weight))
    found = duckfi.itemsets(min_support=min_support, weight="n", method="exact", **long)
    expected = [pair for pair in ranked(+counts) if reaches(pair[1], size, min_support)]
    assert (counts_of(found), found.guarantee.sample_size) == (expected, size)
    assert not any("total_weight" in statement for statement in found.sql)


@pytest.mark.parametrize("order", ["sorted", "shuffled"])
@pytest.mark.parametrize("key", ["whole number", "text"])
@pytest.mark.parametrize("row", [0, 5, 6, 11, 12, 13, 59])
@pytest.mark.parametrize(
    ("weight", "fault"), [("0", "differ in 'n'"), ("3", "differ in 'n'"), ("-1", "holds -1")]
)
def test_a_faulty_weight_is_found_in_any_row(shop, order, key, row, weight, fault):
    long, _ = store(shop, [[0, 1, 2, 3, 4]] * 12, order, key)
    shop.execute(f"CREATE OR REPLACE TABLE lines AS SELECT *, if(rowid = {row}, {weight}, 2) AS n FROM lines")
    with pytest.raises(duckfi.SourceError, match=fault):
        duckfi.itemsets(min_support=0.5, weight="n", **long)
    with pytest.raises(duckdb.Error, match=fault):
        shop.execute(
            "FROM duckfi_itemsets('lines', 0.5, basket := 'key', items := 'item', weight := 'n')"
        ).fetchall()


def test_weights_that_add_up_to_too_much_are_refused(shop):
    long, _ = store(shop, [[0, 1]] * 3)
    for weight in (10**15 // 2, 2**62):
        shop.execute(f"CREATE OR REPLACE TABLE lines AS SELECT key, item, {weight} AS n FROM lines")
        with pytest.raises(duckfi.SourceError, match=r"the limit is 10\^15"):
            duckfi.itemsets(min_support=0.5, weight="n", method="exact", **long)


SWAP = "if(item < 2 AND id < 2, 1 - item, item)"
HIDDEN_CHANGES = {
    "none": ("", ""),
    "an uncommitted swap": (f"UPDATE lines SET item = {SWAP}", ""),
    "an uncommitted key": ("UPDATE lines SET key = (SELECT min(key) FROM lines) WHERE id = 1", ""),
    "a temporary table": (f"CREATE TEMP TABLE lines AS SELECT * REPLACE ({SWAP} AS item) FROM lines", ""),
    "an uncommitted table": (
        f"CREATE OR REPLACE TABLE lines AS SELECT * REPLACE ({SWAP} AS item) FROM lines",
        "",
    ),
    "a CTE with other keys": (
        "",
        "WITH lines AS (SELECT * REPLACE (key || item % 2 AS key) FROM main.lines)",
    ),
    "a CTE": ("", f"WITH lines AS (SELECT * REPLACE ({SWAP} AS item) FROM main.lines)"),
}


@pytest.mark.parametrize("key", ["whole number", "text"])
@pytest.mark.parametrize("change", HIDDEN_CHANGES)
def test_sql_reads_on_a_cursor_only_what_the_caller_sees(monkeypatch, key, change):
    """The swaps leave every item its number of rows, and so only the rows' signatures can show them."""
    from duckfi.udfs._relay import Relay

    relayed, feed = [], Relay.feed
    monkeypatch.setattr(Relay, "feed", lambda *given: relayed.append(1) or feed(*given))
    statement, cte = HIDDEN_CHANGES[change]
    with duckfi.connect() as con:
        store(con, [[0, 2], [1, 3], [0, 2], [4]], key=key)
        con.execute(f"BEGIN; {statement}")
        data = [items for (items,) in con.sql(f"{cte} SELECT list(item) FROM lines GROUP BY key").fetchall()]
        call = "duckfi_itemsets('lines', 0.1, basket := 'key', items := 'item', method := 'exact')"
        found = con.sql(f"{cte} SELECT itemset, sample_count FROM {call}").fetchall()
    assert [(tuple(itemset), count) for itemset, count in found] == frequent(data, 0.1)
    assert bool(relayed) == (change != "none")


@pytest.mark.parametrize("sign", ["", "U"])
@pytest.mark.parametrize(
    ("width", "bits"), [("TINYINT", 8), ("SMALLINT", 16), ("INTEGER", 32), ("BIGINT", 64)]
)
def test_the_signatures_of_any_whole_number_are_those_of_duckdb(monkeypatch, sign, width, bits):
    monkeypatch.delattr("duckfi.udfs._relay.Relay.feed")
    least = 0 if sign else -(2 ** (bits - 1))
    keys = [least, least + 2 ** (bits - 1) - 1, least + 2**bits - 1]
    with duckfi.connect() as con:
        con.execute(f"CREATE TABLE t AS SELECT unnest({keys})::{sign}{width} AS key, 'tea' AS item")
        call = "duckfi_itemsets('t', 0.1, basket := 'key', items := 'item', method := 'exact')"
        assert con.sql(f"SELECT itemset, sample_count FROM {call}").fetchall() == [(["tea"], 3)]


@pytest.mark.parametrize(
    ("source", "is_on_cursor"), [("lines", 1), ("a_view", 1), ("x.parquet", 1), ("x.csv", 0), ("of_csv", 0)]
)
def test_the_second_cursor_reads_only_what_is_quick_to_scan_again(
    monkeypatch, tmp_path, source, is_on_cursor
):
    from duckfi.udfs._relay import Relay

    readings, read = [], Relay._read_on_cursor
    monkeypatch.setattr(Relay, "_read_on_cursor", lambda *given: readings.append(1) or read(*given))
    monkeypatch.chdir(tmp_path)
    with duckfi.connect() as con:
        store(con, data := seeded_baskets(30))
        con.execute("""
            COPY lines TO 'x.parquet'; COPY lines TO 'x.csv';
            CREATE VIEW a_view AS FROM lines WHERE id >= 0; CREATE VIEW of_csv AS FROM 'x.csv'
        """)
        call = f"duckfi_itemsets('{source}', 0.1, basket := 'key', items := 'item')"
        found = con.sql(f"SELECT itemset, sample_count FROM {call}").fetchall()
    assert [(tuple(itemset), count) for itemset, count in found] == frequent(data, 0.1)
    assert len(readings) == is_on_cursor


@pytest.mark.parametrize("cpus", [1, 2])
@pytest.mark.parametrize("is_lasting", [False, True])
def test_a_batch_that_fails_on_the_second_cursor_is_not_lost(monkeypatch, cpus, is_lasting):
    from duckfi._kernel.streaming.grouping import Grouper

    failures, add = [], Grouper.add

    def add_or_fail(*given):
        if is_lasting or not failures:
            failures.append(1)
            raise duckfi.SourceError("No space left on device.")
        add(*given)

    monkeypatch.setattr(Grouper, "add", add_or_fail)
    monkeypatch.setattr("duckfi._kernel.runtime.threads.usable_cpus", lambda: cpus)
    query = (
        "SELECT itemset, sample_count FROM duckfi_itemsets('lines', 0.1, basket := 'key', items := 'item')"
    )
    with duckfi.connect() as con:
        store(con, data := seeded_baskets(30))
        if is_lasting:
            with pytest.raises(duckdb.Error, match="No space left"):
                con.sql(query).fetchall()
        else:
            assert [(tuple(itemset), n) for itemset, n in con.sql(query).fetchall()] == frequent(data, 0.1)
    assert failures


def test_two_functions_in_one_statement_each_get_their_rows(shop):
    store(shop, data := seeded_baskets(30))
    call = "duckfi_itemsets('lines', {}, basket := 'key', items := 'item')".format
    found = shop.sql(f"SELECT count(*) FROM {call(0.1)} JOIN {call(0.2)} USING (itemset, sample_count)")
    assert found.fetchall() == [(len(frequent(data, 0.2)),)]


def test_an_item_that_was_dropped_in_error_gets_a_second_reading(shop, monkeypatch):
    monkeypatch.setattr("duckfi._sources.reader.MOST_ITEMS_ON_A_GUESS", 1)
    monkeypatch.setattr("duckfi._sources.reader.BATCH_ROWS", 200)
    long, _ = store(shop, data := [[0] * 600 + [1, 2], [1, 2], [3]], "shuffled")
    for ask in (lambda: duckfi.itemsets(min_support=0.5, **long), lambda: duckfi.topk(k=3, **long)):
        found, steps = steps_of(ask)
        assert (counts_of(found), steps.count("Reading all the baskets")) == (frequent(data, 0.5), 2)


def test_a_long_basket_with_a_text_key_stays_whole(shop):
    long, _ = store(shop, [list(range(700)), [699]], key="text")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("duckfi._sources.reader.BATCH_ROWS", 1000)
        found = counts_of(duckfi.itemsets(min_support=0.5, max_len=1, **long))
    assert found == [((699,), 2), *(((item,), 1) for item in range(699))]


def test_an_answer_too_large_for_passes_is_searched_in_memory(shop):
    long, _ = store(shop, [list(range(40))] * 2)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("duckfi._kernel.streaming.pairs.MOST_CELLS_OF_A_THREAD", 1000)
        assert counts_of(duckfi.itemsets(min_support=1, kind="closed", **long)) == [(tuple(range(40)), 2)]
        with pytest.raises(duckfi.TooManyResultsError):
            duckfi.itemsets(min_support=1, **long)


def test_a_source_that_changes_is_read_once_more_as_a_whole(shop, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 10**6)
    shop.execute("CREATE SEQUENCE next")
    shop.execute("CREATE VIEW moving AS SELECT i AS key, nextval('next') AS item FROM range(5) AS n(i)")
    found = counts_of(duckfi.itemsets("moving", 0.1, basket="key", items="item", method="exact", con=shop))
    assert [count for _, count in found] == [1] * 5


def test_verify_counts_on_the_same_path(shop, monkeypatch):
    monkeypatch.setattr("duckfi._sources.reader.BATCH_ROWS", 20_000)
    long, _ = store(shop, data := seeded_baskets(20_000, 4), "shuffled", "text")
    sampled = duckfi.itemsets(min_support=0.3, epsilon=0.1, method="certified", **long)
    verified, steps = steps_of(sampled.verify)
    assert (sampled.guarantee.kind, counts_of(verified)) == ("proved", frequent(data, 0.3))
    assert "Counting the rows of each item" in steps


def test_a_temporary_folder_that_fails_is_named(shop, monkeypatch, tmp_path):
    long, _ = store(shop, seeded_baskets(50))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "gone"))
    with pytest.raises(duckfi.SourceError, match=r"Make room in .*gone.* TMPDIR"):
        duckfi.itemsets(min_support=0.1, **long)
    with pytest.raises(duckdb.Error, match="duckfi: This needs a temporary file"):
        shop.sql("FROM duckfi_itemsets('lines', 0.1, basket := 'key', items := 'item')").fetchall()


@pytest.mark.parametrize(
    "stage", ["Reading all the baskets", "Grouping the rows into baskets", "Counting pairs", "Searching"]
)
def test_ctrl_c_ends_each_stage_and_leaves_the_connection_usable(shop, stage):
    class Interrupter(Steps):
        def advance(self, share):
            if self.seen[-1] == stage and threading.current_thread() is threading.main_thread():
                signal.raise_signal(signal.SIGINT)

    long, _ = store(shop, data := seeded_baskets(50), "shuffled")
    with observed_by(Interrupter()), pytest.raises(KeyboardInterrupt):
        duckfi.itemsets(min_support=0.1, **long)
    assert counts_of(duckfi.itemsets(min_support=0.1, **long)) == frequent(data, 0.1)
