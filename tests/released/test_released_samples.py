"""The samples that the releases stored still open, answer and take an append.

`record.py` drew those of format 1 from 6,000 baskets, of which half hold tea, a third milk and a fifth honey. It drew
those of format 2 from 5,400 people, of whom half are under 50 and a third smoke.
"""

import shutil
from pathlib import Path

import pytest

import duckfi

HERE = Path(__file__).parent
# The items that stand for tea, milk and honey in each sample, and its seed.
SAMPLES = {
    "of_text": (["tea", "milk", "honey"], 1),
    "of_integers": ([3, 4, 5], 2),
    "of_enums": (["tea", "milk", "honey"], 3),
    "appended": (["tea", "milk", "honey"], 4),
}


@pytest.fixture
def stored(tmp_path):
    with duckfi.connect(shutil.copy(HERE / "format_1.duckdb", tmp_path)) as con:
        yield con


def check_supports(table, truth):
    found = {tuple(sorted(row["itemset"])): row for row in table.to_pylist()}
    for itemset, support in truth.items():
        row = found[tuple(sorted(itemset))]
        assert row["support_low"] <= support <= row["support_high"]
        assert row["support"] == pytest.approx(support, abs=0.05)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_answers_in_python_and_sql_and_is_left_unchanged(stored, name):
    (tea, milk, honey), seed = SAMPLES[name]
    truth = {(tea,): 1 / 2, (milk,): 1 / 3, (honey,): 1 / 5, (tea, milk): 1 / 6}
    before = stored.sql(f"FROM {name} ORDER BY slot").fetchall()
    result = duckfi.itemsets(name, 0.15, epsilon=0.1, con=stored)
    assert (result.guarantee.kind, result.guarantee.seed) == ("proved", seed)
    check_supports(result.to_arrow(), truth)
    check_supports(stored.sql(f"FROM duckfi_itemsets('{name}', 0.15, 0.1)").to_arrow_table(), truth)
    assert stored.sql(f"FROM {name} ORDER BY slot").fetchall() == before


@pytest.mark.parametrize("name", SAMPLES)
def test_every_slot_is_read(stored, name):
    tea = SAMPLES[name][0][0]
    holders = sum(tea in items for (items,) in stored.sql(f"SELECT items FROM {name}").fetchall())
    (row,) = (
        duckfi.support(name, [[tea]], method="rademacher", epsilon=0.5, con=stored).to_arrow().to_pylist()
    )
    assert (row["sample_count"], row["sample_size"]) == (holders, 5000)


@pytest.mark.parametrize("name", SAMPLES)
def test_a_sample_takes_an_append(stored, name):
    (tea, milk, honey), seed = SAMPLES[name]
    (report,) = duckfi.append_sample(name, [[honey]] * 6000, con=stored).to_arrow().to_pylist()
    assert (report["source_size"], report["sample_size"], report["seed"]) == (12_000, 5000, seed)
    assert report["batches"] == (3 if name == "appended" else 2)
    truth = {(tea,): 1 / 4, (milk,): 1 / 6, (honey,): 3 / 5}
    check_supports(duckfi.itemsets(name, 0.15, epsilon=0.1, con=stored).to_arrow(), truth)


def test_a_copy_as_parquet_is_the_same_sample(stored):
    copy = duckfi.topk(str(HERE / "format_1.parquet"), 3, epsilon=0.1, con=stored)
    assert (
        copy.to_arrow().to_pylist()
        == duckfi.topk("of_text", 3, epsilon=0.1, con=stored).to_arrow().to_pylist()
    )
    assert copy.guarantee.kind == "proved"


@pytest.fixture
def coded(tmp_path):
    with duckfi.connect(shutil.copy(HERE / "format_2.duckdb", tmp_path)) as con:
        yield con


@pytest.mark.parametrize(("seed", "name"), [(1, "of_chosen_cuts"), (2, "of_weights"), (3, "appended")])
def test_a_sample_of_an_attribute_table_answers_by_its_own_cuts_and_takes_an_append(coded, seed, name):
    young, smoker = "age=[-inf, 50)", "smoker=true"
    truth = {(young,): 1 / 2, (smoker,): 1 / 3, (young, smoker): 1 / 6}
    result = duckfi.itemsets(name, 0.1, epsilon=0.08, con=coded)
    assert (result.guarantee.kind, result.guarantee.seed) == ("proved", seed)
    check_supports(result.to_arrow(), truth)
    with_age = coded.sql(f"FROM duckfi_itemsets('{name}', 0.1, 0.08, containing := ['age'])").to_arrow_table()
    check_supports(with_age, {(young,): 1 / 2, (young, smoker): 1 / 6})
    assert [smoker] not in with_age["itemset"].to_pylist()

    more = {"age": [49, 30] * 2700, "smoker": [True] * 5400}
    (report,) = duckfi.append_sample(name, more, con=coded).to_arrow().to_pylist()
    assert (report["source_size"], report["sample_size"]) == (10_800, 5000)
    check_supports(
        duckfi.itemsets(name, 0.1, epsilon=0.1, con=coded).to_arrow(), {(young,): 3 / 4, (smoker,): 2 / 3}
    )


def test_a_copy_of_format_2_as_parquet_is_the_same_sample(coded):
    copy, original = (
        duckfi.topk(name, 2, epsilon=0.1, excluding=["smoker"], con=coded).to_arrow().to_pylist()
        for name in (str(HERE / "format_2.parquet"), "of_chosen_cuts")
    )
    assert copy == original
    assert sorted(row["itemset"] for row in copy) == [["age=[-inf, 50)"], ["age=[50, inf)"]]
