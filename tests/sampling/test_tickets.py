"""Tickets look random, however regular the keys are."""

import numpy as np
import pytest
from scipy import stats

import duckfi
from duckfi._duckdb.columns import Column
from duckfi._sampling import stream
from duckfi._sampling.seeds import Seed
from duckfi._sampling.tickets import ticket
from duckfi.sql import literal
from ticket_checks import BASKETS, KEYS, flaws

SEEDS = 6


def draws(con, key, expression=ticket):
    named = ", ".join(f"{column} AS key_{place}" for place, column in enumerate(key))
    con.execute(f"""
        CREATE TABLE keys AS SELECT {named}
        FROM (SELECT i, i // 128 AS high, i % 128 AS low FROM range({BASKETS}) AS n(i))
    """)
    columns = [Column(name, kind) for name, kind, *_ in con.sql("DESCRIBE keys").fetchall()]
    each_seed = ", ".join(expression(literal(Seed(seed).salt), columns) for seed in range(SEEDS))
    return [column.to_numpy() for column in con.sql(f"SELECT {each_seed} FROM keys").to_arrow_table().columns]


@pytest.mark.parametrize("family", KEYS)
def test_tickets_look_random(con, family):
    assert flaws(draws(con, KEYS[family])) == set()


@pytest.mark.parametrize(
    ("family", "weaker", "flaw"),
    [
        ("packed and shifted", "hash(xor(key_0, {salt}))", "the drawn baskets follow a pattern"),
        ("strided", "hash(xor(key_0, {salt}))", "the drawn baskets follow a pattern"),
        ("serial", "hash(key_0, {salt})", "two seeds draw alike"),
        ("128 bits, with equal halves", "hash(hash({salt}, key_0))", "two baskets share a ticket"),
        (
            "text that differs at the ends of its blocks",
            "hash(hash({salt}, key_0))",
            "two baskets share a ticket",
        ),
    ],
)
def test_the_check_catches_weaker_tickets(con, family, weaker, flaw):
    assert flaw in flaws(draws(con, KEYS[family], lambda salt, _: weaker.format(salt=salt)))


@pytest.mark.parametrize("family", ["serial", "packed and shifted"])
def test_later_arrivals_are_independent_of_the_ticket_that_they_follow_from(con, family):
    tickets = draws(con, KEYS[family])[0]
    times, picks = stream._arrivals(tickets, 40.0)
    order = np.lexsort((times, picks))
    firsts = np.searchsorted(picks[order], np.arange(BASKETS))
    waits = np.diff(times[order][firsts[:, None] + np.arange(4)], prepend=0, axis=1)
    # Each of the four waits falls into one of four equally likely ranges, and all 256 combinations are as likely.
    cells = (-np.expm1(-waits) * 4).astype(int) @ [1, 4, 16, 64]
    assert 0.001 < stats.chisquare(np.bincount(cells, minlength=256)).pvalue < 0.999
    early = waits[tickets < 2**60]
    assert stats.kstest(early[:, 1], "expon").pvalue > 0.001


@pytest.mark.slow
def test_certified_keeps_its_promise_on_packed_keys(con):
    """Basket i holds item b if bit b of i is set, so each itemset of n items has support 1 / 2^n."""
    con.execute("""
        CREATE TABLE lines AS SELECT ((i << 32) | i) << 13 AS id, b AS item
        FROM range(131072) AS n(i), (SELECT unnest(range(17) || [NULL]) AS b) WHERE b IS NULL OR (i >> b) & 1 = 1
    """)
    for seed in range(25):
        result = duckfi.itemsets(
            "lines", 0.25, basket="id", method="certified", epsilon=0.05, delta=1e-6, seed=seed, con=con
        )
        rows = result.to_arrow().to_pylist()
        assert (result.guarantee.kind, len(rows)) == ("proved", 17 + 17 * 16 // 2)
        assert all(row["support_low"] <= 0.5 ** row["length"] <= row["support_high"] for row in rows)


@pytest.mark.parametrize(
    "column",
    ["(i % 7)::BIGINT AS rowid", '0::BIGINT AS "RowID"', "[i] AS rowid", "i % 7 AS place", "1 AS ticket"],
)
@pytest.mark.parametrize("form", ["a CTE that hides a table", "a table", "a view"])
def test_a_column_is_only_data_whatever_its_name(column, form):
    con, baskets = duckfi.connect(), f"SELECT {column}, [i % 7] AS items FROM range(70000) AS n(i)"
    setup, prefix = {
        "a CTE that hides a table": (
            "CREATE TABLE h AS SELECT [9::BIGINT] AS items",
            f"WITH h AS ({baskets})",
        ),
        "a table": (f"CREATE TABLE h AS {baskets}", ""),
        "a view": (f"CREATE TABLE t AS {baskets}; CREATE VIEW h AS FROM t", ""),
    }[form]
    con.execute(setup)
    found = con.sql(f"""
        {prefix} SELECT itemset, support_low < 1 / 7 AND 1 / 7 < support_high, method
        FROM duckfi_itemsets('h', 0.1, 0.05, 1e-6, items := 'items', method := 'certified') ORDER BY itemset
    """)
    assert found.fetchall() == [([item], True, "certified") for item in range(7)]


def test_columns_named_like_parquets_row_numbers_are_only_data(con, tmp_path):
    con.sql("SELECT 0::BIGINT AS File_Row_Number, [i % 7] AS items FROM range(70000) AS n(i)").to_parquet(
        str(tmp_path / "a.parquet")
    )
    result = duckfi.itemsets(tmp_path / "a.parquet", 0.1, epsilon=0.05, method="certified", con=con)
    assert (len(result), result.guarantee.kind) == (7, "proved")


def test_a_seed_repeats_after_deletes_and_a_checkpoint_only_where_baskets_have_keys(tmp_path):
    con = duckfi.connect(tmp_path / "shop.duckdb")
    con.execute("""
        CREATE TABLE sales AS SELECT i AS id, [i % 7] AS items, i % 7 AS item FROM range(260000) AS n(i);
        CHECKPOINT; SET checkpoint_threshold = '1TB'; DELETE FROM sales WHERE id < 200000;
    """)

    def ask():
        options = {"epsilon": 0.05, "method": "certified", "con": con}
        return [
            duckfi.topk("sales", 3, **reading, **options).to_arrow().to_pylist()
            for reading in ({"items": "item", "basket": "id"}, {"items": "items"})
        ], con.sql("SELECT min(rowid) FROM sales").fetchall()

    (by_key, by_place), first_row = ask()
    con.execute("CHECKPOINT")
    (by_key_after, by_place_after), first_row_after = ask()
    assert by_key_after == by_key
    assert (by_place_after == by_place) == (first_row_after == first_row)
