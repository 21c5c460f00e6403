"""Candidates are never checked in the baskets that suggested them. Content decides, not a name or a length."""

import datetime

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._sampling.overlap import SLOTS_COMPARED, share_a_draw
from duckfi._sampling.seeds import Seed

REFUSED = "same stored sample"


@pytest.fixture
def shop():
    with duckfi.connect() as con:
        con.execute(
            "CREATE TABLE t AS SELECT [i % 2, 2 + hash(i) % 5]::INT[] AS items FROM range(30000) AS n(i)"
        )
        yield con


def store(con, source, name, **options):
    duckfi.create_sample(source, name, **{"size": 6000, "con": con} | options)


def check(con, found_in, checked_in):
    found = duckfi.topk(found_in, 2, epsilon=0.1, con=con)
    return duckfi.support(checked_in, found, epsilon=0.1, con=con).guarantee.kind


@pytest.mark.parametrize("other_name", ["main.t", "T", '"t"', "copied", "viewed"])
def test_the_same_rows_under_another_name_cannot_check_each_other(shop, other_name):
    shop.execute("CREATE TABLE copied AS FROM t; CREATE VIEW viewed AS FROM t")
    store(shop, "t", "one")
    store(shop, other_name, "other", size=9000)
    if other_name == "viewed":  # A view numbers its rows differently, so it draws other baskets.
        assert check(shop, "one", "other") == "proved"
        return
    with pytest.raises(duckfi.OptionError, match=REFUSED):
        check(shop, "one", "other")


@pytest.mark.parametrize(
    "change",
    [
        "CREATE OR REPLACE TABLE other AS SELECT * REPLACE ('elsewhere' AS source) FROM one ORDER BY hash(slot)",
        "CREATE OR REPLACE TABLE other AS SELECT * REPLACE (items::VARCHAR[] AS items) FROM one",
    ],
)
def test_a_copy_is_the_same_sample(shop, change):
    store(shop, "t", "one")
    shop.execute(change)
    with pytest.raises(duckfi.OptionError, match=REFUSED):
        check(shop, "one", "other")


@pytest.mark.parametrize(("source", "added"), [("main.t", 60_000), ("t", 3_000_000)])
def test_a_sample_after_an_append_is_partly_the_same(shop, source, added):
    shop.execute(f"CREATE VIEW later AS SELECT [(i % 2)::INT, 2] AS items FROM range({added}) AS n(i)")
    store(shop, "t", "one")
    store(shop, source, "other")
    duckfi.append_sample("other", "later", con=shop)
    with pytest.raises(duckfi.OptionError, match=REFUSED):
        check(shop, "one", "other")


@pytest.mark.parametrize(
    "change", ["INSERT INTO t FROM t LIMIT 1", "UPDATE t SET items = [items[1], items[2] % 5 + 2]"]
)
def test_samples_of_changed_data_are_independent_although_seed_and_name_agree(shop, change):
    store(shop, "t", "one")
    shop.execute(change)
    store(shop, "t", "other")
    assert check(shop, "one", "other") == "proved"
    ((alike,),) = shop.sql(
        "SELECT avg((one.items[1] = other.items[1])::INT) FROM one JOIN other USING (slot)"
    ).fetchall()
    assert alike == pytest.approx(0.5, abs=0.03)


def test_another_seed_can_check(shop):
    store(shop, "t", "one")
    store(shop, "t", "other", seed=1)
    assert check(shop, "one", "other") == "proved"


@pytest.mark.parametrize("kinds", [2, 30, 100_000])
def test_shared_draws_are_told_from_baskets_that_are_only_popular(kinds):
    random = np.random.default_rng(kinds)

    def draw():
        return (random.random(SLOTS_COMPARED) ** 2 * kinds).astype(np.uint64)

    one = draw()
    assert not any(share_a_draw(one, draw()) for _ in range(10))
    assert share_a_draw(one, np.where(random.random(SLOTS_COMPARED) < 0.2, one, draw()))
    grown = np.insert(one, random.integers(0, SLOTS_COMPARED, 400), draw()[:400])
    assert share_a_draw(one, np.insert(grown, 0, 1))


def salt(candidates):
    return Seed.of_question(0, candidates).salt


def test_different_candidates_get_different_salts():
    families = [None, [], [[1]], [[2]], [[1, 2]], [[1], [2]], [[1, 2], [3]], [[1], [2, 3]], [[12]], [["1,2"]]]
    assert len({salt(family) for family in families}) == len(families)


@pytest.mark.parametrize("items", [[1, 2, 3], ["a", "b", "é"], [0.5, 1.5, 2.0], [b"a", b"b", b""]])
def test_the_same_candidates_get_the_same_salt_in_any_order_and_form(items):
    a, b, c = items
    family = [[a, b], [c]]
    assert salt(family) == salt([(c,), (b, a)]) == salt(pa.array([[a], *family])[1:])


def test_candidates_that_python_cannot_hold_get_salts_too(con):
    table = con.sql(
        "SELECT [DATE 'infinity'], [DATE '-infinity'], ['x'::ENUM('x')], [NULL::DATE]"
    ).to_arrow_table()
    salts = {salt(column.combine_chunks()) for column in table.columns} | {salt([[datetime.date.max]])}
    assert len(salts) == 5


def test_lists_of_one_length_meet_other_baskets_in_python_and_in_sql(shop):
    def counts_of_item_0(other):
        shop.execute(f"CREATE OR REPLACE TABLE wanted AS FROM (VALUES ([{other}]), ([0])) AS v(itemset)")
        results = [
            duckfi.support("t", given, epsilon=0.05, method="hoeffding", con=shop).to_relation()
            for given in ([[0], [other]], "wanted")
        ] + [
            shop.sql(f"FROM duckfi_support('t', {given}, 0.05, method := 'hoeffding')")
            for given in ([[0], [other]], "'wanted'")
        ]
        return {result.filter("itemset = [0]").select("sample_count").fetchall()[0][0] for result in results}

    counts = [counts_of_item_0(other) for other in (2, 3, 4)]
    assert [len(alike) for alike in counts] == [1, 1, 1]
    assert len(set.union(*counts)) == 3
