"""A row of weight w is w baskets."""

import random

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from any_table import ask, both_ways, counts_in, rows_in
from duckfi._kernel.streaming import collector
from duckfi._sampling.stream import Drawn, Stream
from truth import all_counts

_chance = random.Random(3)
BASKETS = [sorted(_chance.sample("abcdefg", _chance.randint(1, 4))) for _ in range(150)] + [["never"]]
WEIGHTS = [_chance.choice([0, 1, 1, 2, 3, 40]) for _ in range(150)] + [0]
REPEATED = [basket for basket, weight in zip(BASKETS, WEIGHTS, strict=True) for _ in range(weight)]
READINGS = {
    "lists": {},
    "long": {"basket": "id", "items": "item"},
    "onehot": {"shape": "onehot"},
    "delimited": {"separator": ";"},
    "joined": {},
}


@pytest.fixture(scope="module")
def con():
    with duckfi.connect() as con:
        con.from_arrow(pa.table({"items": BASKETS, "n": WEIGHTS})).create("lists")
        marks = ", ".join(f"list_contains(items, '{item}') AS {item}" for item in "abcdefg")
        con.execute(f"""
            CREATE TABLE long AS SELECT 'k' || rowid AS id, unnest(items) AS item, n::DOUBLE AS n FROM lists;
            CREATE TABLE onehot AS SELECT n, {marks} FROM lists;
            CREATE TABLE delimited AS SELECT array_to_string(items, ';') AS goods, n FROM lists;
            CREATE VIEW joined AS SELECT list(item) AS items, any_value(n) AS n FROM long GROUP BY id;
            CREATE TABLE huge AS SELECT items, n * 500_000_000_000 AS n FROM lists""")
        yield con


@both_ways
@pytest.mark.parametrize("source", READINGS)
def test_weighted_rows_give_the_answer_of_the_rows_repeated(con, source, sql):
    found = rows_in(ask(con, "rules", source, 0.01, sql, weight="n", **READINGS[source]))
    assert found == rows_in(duckfi.rules(REPEATED, 0.01))


@pytest.mark.parametrize("source", ["long", "onehot", "delimited"])
def test_so_do_files(con, tmp_path, source):
    con.table(source).to_csv(str(tmp_path / "weighted.csv"))
    found = duckfi.itemsets(tmp_path / "weighted.csv", 1e-9, weight="n", **READINGS[source])
    assert counts_in(found) == all_counts(REPEATED)


@pytest.mark.parametrize("engine", ["native", "sql"])
def test_counts_far_past_32_bits(con, engine):
    options = {"weight": "n", "method": "exact", "engine": engine, "con": con}
    for kind in ("all", "closed"):
        expected = counts_in(duckfi.itemsets(REPEATED, 0.01, kind))
        found = counts_in(duckfi.itemsets("huge", 0.01, kind, **options))
        assert list(found.items()) == [(one, count * 500_000_000_000) for one, count in expected.items()]
    assert list(counts_in(duckfi.topk("huge", 20, **options))) == list(counts_in(duckfi.topk(REPEATED, 20)))
    measures = ["confidence", "lift", "leverage", "conviction", "zhangs_metric"]
    found, expected = (
        duckfi.rules("huge", 0.01, **options).to_arrow(),
        duckfi.rules(REPEATED, 0.01).to_arrow(),
    )
    assert all(found[name].to_pylist() == pytest.approx(expected[name].to_pylist()) for name in measures)


@pytest.mark.parametrize("merged_bytes", [1, 1 << 20])
def test_weights_stay_with_their_baskets_when_rare_items_are_dropped(monkeypatch, merged_bytes):
    for name, value in {"HELD_ITEMS": 40, "PIECE_SIZE": 32, "MOST_MERGED_BYTES": merged_bytes}.items():
        monkeypatch.setattr(collector, name, value)
    # The last basket is frequent by its weight alone, and comes after the items were chosen.
    baskets = [[ord(item[0]) for item in basket] for basket in BASKETS] + [[1, 2]]
    repeated = [
        basket for basket, weight in zip(baskets, [*WEIGHTS, 500], strict=True) for _ in range(weight)
    ]
    found = duckfi.itemsets(pa.table({"items": baskets, "n": [*WEIGHTS, 500]}), 0.1, weight="n")
    assert counts_in(found) == {
        one: count for one, count in all_counts(repeated).items() if count >= len(repeated) / 10
    }


@both_ways
@pytest.mark.parametrize("source", ["lists", "long"])
@pytest.mark.parametrize(
    ("weight", "words"),
    [
        ("NULL", "holds NULL"),
        ("-1", "holds -1"),
        ("1.5", "holds 1.5"),
        ("'NaN'::DOUBLE", "holds nan"),
        ("2e15", "limit is 10"),
    ],
)
def test_a_bad_weight_in_any_row_is_an_error(con, source, weight, words, sql):
    last = "'never' IN items" if source == "lists" else "item = 'never'"
    con.execute(
        f"CREATE OR REPLACE TABLE bad AS SELECT * REPLACE (if({last}, {weight}, n) AS n) FROM {source}"
    )
    with pytest.raises(Exception, match=words):
        rows_in(ask(con, "topk", "bad", 1, sql, weight="n", method="exact", **READINGS[source]))


def test_the_rows_of_a_basket_must_agree(con):
    con.execute("CREATE OR REPLACE VIEW torn AS FROM long UNION ALL VALUES ('k7', 'z', 9)")
    with pytest.raises(duckfi.SourceError, match="basket 'k7' differ in 'n'"):
        duckfi.topk("torn", 1, weight="n", con=con, **READINGS["long"])
    with pytest.raises(Exception, match="basket 'k7' differ in 'n'"):
        con.sql("FROM duckfi_profile('torn', basket := 'id', items := 'item', weight := 'n')").fetchall()


def test_rows_that_all_weigh_nothing_are_no_baskets():
    assert not len(duckfi.topk(pa.table({"items": [["a"]], "n": [0]}), 1, weight="n", method="certified"))


@both_ways
@pytest.mark.parametrize("source", ["lists", "long", "joined"])
def test_a_sample_is_drawn_by_weight(con, source, sql):
    con.execute(f"CREATE OR REPLACE VIEW heavy AS SELECT * REPLACE (n * 1e9 AS n) FROM {source}")
    found = ask(
        con, "itemsets", "heavy", 0.1, sql, weight="n", method="certified", epsilon=0.03, **READINGS[source]
    )
    rows, truth = rows_in(found), all_counts(REPEATED)
    assert {row["method"] for row in rows} == {"certified"}
    assert all(
        row["support_low"] < truth[tuple(row["itemset"])] / len(REPEATED) < row["support_high"]
        for row in rows
    )
    if not sql:
        assert counts_in(found.verify()) == {
            one: count * 10**9 for one, count in truth.items() if count >= len(REPEATED) / 10
        }


def test_auto_counts_few_rows_however_heavy(con):
    assert duckfi.topk("huge", 1, weight="n", con=con).guarantee.kind == "exact"


def test_a_weighted_sequence_is_the_same_however_it_is_fetched():
    weights = np.array([10**9] + [10**6] * 999)
    tickets = np.random.default_rng(0).integers(0, 2**64, 1000, np.uint64)

    def fetch(limit):
        wanted = np.flatnonzero(tickets / weights <= limit)
        return Drawn(
            tickets[wanted], pa.array([[one] for one in wanted], pa.list_(pa.int64())), weights[wanted]
        )

    whole, stepwise = Stream(fetch, weights.sum()), Stream(fetch, 100 * weights.sum())
    pieces = [stepwise.slice(*ends).to_pylist() for ends in [(0, 7), (7, 300), (300, 4000)]]
    assert sorted(whole.slice(0, 4000).to_pylist()) == sorted(basket for piece in pieces for basket in piece)
