"""The sample is uniform, with replacement, independent from seed to seed, and repeatable."""

from collections import Counter
from itertools import pairwise

import duckdb
import numpy as np
import pytest
from scipy import stats

import duckfi
import hard_data
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.opening import open_source

SIZE = 400
LONG_KEY = "printf('%08d%08d', i // 20, i % 20)"
SOURCES = {
    "table": ("numbered", Reading()),
    "view": ("filtered", Reading()),
    "grouped view": ("grouped", Reading()),
    "parquet": ("{folder}/*/*.parquet", Reading(items="items")),
    "long": ("long", Reading(items="item", basket=("id",))),
    "long, two keys": ("long", Reading(items="item", basket=("high", "low"))),
    "long, serial text": ("long", Reading(items="item", basket=("serial",))),
}


@pytest.fixture(scope="module")
def numbered(tmp_path_factory):
    """Basket i holds the item i."""
    folder = tmp_path_factory.mktemp("parts")
    with duckdb.connect() as con:
        con.execute(f"""
            CREATE TABLE numbered AS SELECT [i // 2] AS items, i % 2 AS doomed FROM range({2 * SIZE}) AS n(i);
            DELETE FROM numbered WHERE doomed = 1;
            CREATE VIEW filtered AS FROM numbered WHERE len(items) > 0;
            CREATE TABLE long AS SELECT i AS id, i // 20 AS high, i % 20 AS low, {LONG_KEY} AS serial, i AS item
            FROM range({SIZE}) AS n(i), range(3) AS copies(copy) WHERE copy <= i % 3;
            CREATE VIEW grouped AS SELECT list(item) AS items FROM long GROUP BY id;
            COPY (SELECT items, items[1] % 4 AS part FROM numbered) TO '{folder}' (FORMAT parquet, PARTITION_BY part);
        """)
        yield con, folder


def drawn(numbered, kind, seed, *slices):
    con, folder = numbered
    name, reading = SOURCES[kind]
    with open_source(name.format(folder=folder), con, reading, Seed(seed)) as source:
        return [[basket[0] for basket in source.sample(*bounds).to_pylist()] for bounds in slices]


@pytest.mark.slow
@pytest.mark.parametrize("kind", SOURCES)
def test_short_draws_are_uniform_and_with_replacement(numbered, kind):
    seeds, n = 120, 100
    draws = [drawn(numbered, kind, seed, (0, n))[0] for seed in range(seeds)]
    assert stats.chisquare(np.bincount(np.concatenate(draws), minlength=SIZE)).pvalue > 0.001
    # The birthday count: 88.6 distinct baskets, give or take 2.9. Without replacement it would be 100.
    distinct = np.mean([len(set(draw)) for draw in draws])
    assert distinct == pytest.approx(SIZE * (1 - (1 - 1 / SIZE) ** n), abs=1)


@pytest.mark.parametrize("kind", SOURCES)
def test_a_draw_larger_than_the_source_is_multinomial(numbered, kind):
    counts = np.bincount(drawn(numbered, kind, 0, (0, 200 * SIZE))[0], minlength=SIZE)
    assert 0.001 < stats.chisquare(counts).pvalue < 0.999


@pytest.mark.slow
def test_slices_and_seeds_overlap_only_by_chance(numbered):
    n, seeds = 40, 200
    pairs = [drawn(numbered, "table", seed, (0, n), (n, 2 * n)) for seed in range(seeds)]
    by_chance = SIZE * (1 - (1 - 1 / SIZE) ** n) ** 2
    within = np.mean([len(set(pilot) & set(check)) for pilot, check in pairs])
    across = np.mean([len(set(one[0]) & set(other[0])) for one, other in pairwise(pairs)])
    assert (within, across) == pytest.approx((by_chance, by_chance), abs=0.45)


@pytest.mark.parametrize("kind", SOURCES)
def test_the_sequence_does_not_depend_on_how_it_is_fetched(numbered, kind):
    pieces = drawn(numbered, kind, 3, (0, 5), (5, 60), (60, 900))
    assert Counter(item for piece in pieces for item in piece) == Counter(
        drawn(numbered, kind, 3, (0, 900))[0]
    )


@pytest.mark.parametrize(
    "key",
    [
        "printf('%08d%08d', a, b) AS id",
        "(a::HUGEINT << 64) + b AS id",
        "(a::UHUGEINT << 64) + b::UHUGEINT AS id",
        "((a::HUGEINT << 64) + b)::DECIMAL(38, 0) AS id",
        "printf('80000000-0000-%04x-0000-%012x', a, b)::UUID AS id",
        "printf('%08d%08d%08d%08d', a, b, b, a) AS id",
        "{'a': a, 'b': b} AS id",
        "a AS id, b AS id2",
        "a::VARCHAR AS id, b::VARCHAR AS id2",
        "a::DOUBLE AS id, DATE '2020-01-01' + b::INTEGER AS id2",
    ],
)
@pytest.mark.slow
def test_keys_made_of_two_counters_get_tickets_of_their_own(con, key):
    con.execute(
        f"CREATE TABLE serials AS SELECT {key}, 1 AS item FROM range(300) AS x(a), range(300) AS y(b)"
    )
    reading = Reading(basket=("id", "id2") if "id2" in key else ("id",))
    with open_source("serials", con, reading, Seed(0)) as source:
        tickets, *_ = source._fetch(2**64 - 1)
    assert len(set(tickets.tolist())) == 90_000


@pytest.mark.slow
def test_estimates_scatter_as_binomials_on_periodic_data(con):
    con.execute("""
        CREATE TABLE periodic AS SELECT [i % 2, 2 + i // 1024 % 2, 4 + i // 262144] AS items
        FROM range(524288) AS n(i)
    """)
    scores = []
    for seed in range(150):
        with open_source("periodic", con, Reading(), Seed(seed)) as source:
            counts = np.bincount(source.sample(0, 4000).combine_chunks().flatten().to_numpy())
        scores += list((counts[::2] - 2000) / np.sqrt(1000))
    assert np.std(scores) == pytest.approx(1, abs=0.1)
    assert np.mean(scores) == pytest.approx(0, abs=0.15)


@pytest.mark.parametrize(
    ("source", "options"),
    [
        ("wide", {}),
        ("filtered", {}),
        ("grouped", {}),
        ("long", {"basket": "id"}),
        ("{folder}/wide.parquet", {}),
    ],
)
def test_one_seed_gives_one_answer_at_any_thread_count_in_python_and_sql(tmp_path, source, options):
    con, source = duckfi.connect(), source.format(folder=tmp_path)
    hard_data.load(con, "wide", hard_data.shop(300_000))
    con.execute(f"""
        CREATE TABLE long AS SELECT rowid AS id, unnest(items) AS item FROM wide;
        CREATE VIEW grouped AS SELECT list(item) AS items FROM long GROUP BY id;
        COPY wide TO '{tmp_path}/wide.parquet' (ROW_GROUP_SIZE 20000);
        CREATE VIEW filtered AS FROM '{tmp_path}/wide.parquet' WHERE len(items) > 1;
    """)

    def ask(seed):
        result = duckfi.topk(source, 5, epsilon=0.05, method="certified", seed=seed, con=con, **options)
        assert result.guarantee.kind == "proved"
        return [tuple(row.values()) for row in result.to_arrow().to_pylist()]

    in_sql = "FROM duckfi_topk(?, 5, 0.05, method := 'certified', seed := 7, basket := ?)"
    first = ask(7)
    for threads in (1, 5):
        con.execute(f"SET threads = {threads}; SET preserve_insertion_order = {threads == 1}")
        assert ask(7) == con.execute(in_sql, [source, options.get("basket")]).fetchall() == first
    assert ask(8) != first
    assert ask(None) != ask(None)
