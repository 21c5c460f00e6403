"""Samples that the first release stored, in format 1, still open, answer and take an append.

`record.py` drew them from 6,000 baskets, of which half hold tea, a third milk and a fifth honey.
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
