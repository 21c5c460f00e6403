"""`auto` decides between sampling and counting before the costly step."""

import duckdb
import numpy as np
import pytest

import duckfi
from duckfi._sources.basket_estimate import FIRST_ROWS, estimate_baskets


@pytest.fixture(scope="module")
def shop():
    with duckdb.connect() as con:
        con.execute(
            "CREATE TABLE lines AS SELECT i // 2 AS id, hash(i) % 9 AS item FROM range(1600000) AS n(i)"
        )
        yield con


def scans_of(result):
    marks = {"draw": "ticket", "census": "AS row_count\nFROM (SELECT", "rows": "SELECT key, hash("}
    return [name for statement in result.sql for name, mark in marks.items() if mark in statement]


@pytest.mark.parametrize("min_support", [0.002, 0.01, 0.05])
def test_nothing_is_drawn_where_everything_ends_up_counted(shop, min_support):
    result = duckfi.itemsets("lines", min_support, basket="id", con=shop)
    assert (result.guarantee.kind, scans_of(result)) == ("exact", ["census", "rows"])


def test_one_draw_serves_the_pilot_and_the_check(shop):
    result = duckfi.itemsets("lines", 0.2, basket="id", con=shop)
    assert (result.guarantee.kind, scans_of(result)) == ("proved", ["draw"])


@pytest.mark.parametrize("is_shuffled", [False, True])
@pytest.mark.parametrize("mean_length", [1, 3, 30])
def test_the_first_keys_tell_roughly_how_many_baskets_there_are(mean_length, is_shuffled):
    draw = np.random.default_rng(0)
    keys = np.repeat(np.arange(100_000), draw.geometric(1 / mean_length, 100_000))
    keys = draw.permutation(keys) if is_shuffled else keys
    estimate = estimate_baskets(keys[:FIRST_ROWS], len(keys))
    assert estimate.baskets == pytest.approx(100_000, rel=0.25)
    assert estimate.rows_are_together == (mean_length > 1 and not is_shuffled)
