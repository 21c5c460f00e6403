"""Exact answers of the plain-SQL edition, against the compiled kernel and against known answers."""

import gzip
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import duckfi
import truth
from plain_shell import counts, text


def random_baskets(chance):
    """Few items, so that ties and supports exactly on a threshold are common. Some span several bitmap blocks."""
    items, density = chance.randint(2, 9), chance.choice([0.2, 0.5, 0.9])
    kinds = [
        [item for item in range(items) if chance.random() < density]
        + chance.choices([None, 0], k=chance.randint(0, 2))
        for _ in range(chance.randint(1, 20))
    ]
    return [chance.choice([*kinds, [], None]) for _ in range(chance.choice([1, 10, 25, 40, 2500]))]


def random_question(chance, task):
    min_len = chance.choice([None, None, 2, 3])
    lengths = {"min_len": min_len, "max_len": chance.choice([None, None, max(min_len or 0, 2), 4])}
    support = {"min_support": chance.choice([0.04, 0.1, 0.2, 0.28, 0.4, 0.7])}
    return (
        lengths
        | {
            "topk": {"k": chance.choice([1, 2, 5, 17, 600])},
            "itemsets": support,
            "rules": support | {"min_confidence": chance.choice([None, 0, 0.6, 0.75, 1])},
        }[task]
    )


@pytest.mark.parametrize("task", ["topk", "itemsets", "rules"])
@pytest.mark.parametrize(
    "seeds", [range(4), pytest.param(range(4, 40), marks=pytest.mark.slow)], ids=["few", "many"]
)
def test_every_row_and_column_equals_the_kernels(shell, tmp_path, task, seeds):
    queries, expected = [], []
    for seed in seeds:
        chance = random.Random(f"{task} {seed}")
        table = pa.table({"items": pa.array(random_baskets(chance), pa.list_(pa.int32()))})
        options = {name: value for name, value in random_question(chance, task).items() if value is not None}
        expected.append(truth.rows(getattr(duckfi, task)(table, method="exact", **options)))
        if seed % 2:
            baskets = enumerate(table["items"].to_pylist())
            lines = [{"id": number, "item": item} for number, items in baskets for item in items or [None]]
            chance.shuffle(lines)
            table = pa.Table.from_pylist(lines, pa.schema({"id": pa.int64(), "item": pa.int32()}))
            options["basket"] = "'id'"
        pq.write_table(table, path := tmp_path / f"{seed}.parquet")
        arguments = ", ".join(f"{name} := {value}" for name, value in options.items())
        queries.append(f"FROM duckfi_{task}({text(path)}, {arguments})")
    assert any(expected)
    for query, found, wanted in zip(queries, shell.answers(queries), expected, strict=True):
        assert found == wanted, query


def test_a_threshold_is_inclusive_in_spite_of_floats(shell):
    setup = "CREATE TEMP TABLE t AS SELECT CASE WHEN i < 7 THEN ['a', 'b'] ELSE ['a'] END AS items FROM range(25) r(i)"
    on, as_float, above, rules = shell.answers(
        [
            "FROM duckfi_itemsets('t', 0.28, min_len := 2)",
            "FROM duckfi_itemsets('t', 0.28::FLOAT, min_len := 2)",
            "FROM duckfi_itemsets('t', 0.28000000000001, min_len := 2)",
            "FROM duckfi_rules('t', 0.28, 0.28)",
        ],
        setup,
    )
    assert counts(on) == counts(as_float) == [(("a", "b"), 7)]
    assert above == []
    assert [(rule["antecedent"], rule["confidence"]) for rule in rules] == [(["b"], 1), (["a"], 0.28)]


def test_long_baskets_that_have_a_small_answer(shell):
    setup = """
        CREATE TEMP TABLE twelve AS SELECT range(12) AS items;
        CREATE TEMP TABLE forty AS SELECT range(40) AS items"""
    every, singles, triples = shell.answers(
        [
            "SELECT count(*) AS n FROM duckfi_itemsets('twelve', 1)",
            "FROM duckfi_topk('forty', 42)",
            "FROM duckfi_topk('forty', 2, min_len := 3)",
        ],
        setup,
    )
    assert every == [{"n": 4095}]
    assert counts(singles) == [((item,), 1) for item in range(40)] + [((0, 1), 1), ((0, 2), 1)]
    assert counts(triples) == [((0, 1, 2), 1), ((0, 1, 3), 1)]


def test_the_users_settings_change_nothing(shell):
    setup = "CREATE TEMP TABLE t AS SELECT [i % 2, 2 + i % 3, 5 + i % 4] AS items FROM range(40000) r(i);"
    queries = [
        "FROM duckfi_rules('t', 0.2, 0.4, 0.2, method := 'certified')",
        "FROM duckfi_topk('t', 9, min_len := 2)",
    ]
    settings = (
        "SET integer_division = true; SET default_order = 'DESC'; SET default_null_order = 'NULLS_FIRST';"
    )
    usual = shell.answers(queries, setup)
    assert [rows[0]["method"] for rows in usual] == ["certified", "exact"]
    assert shell.answers(queries, f"{setup} {settings} SET threads = 1") == usual


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "support", "frequent"),
    [
        ("retail", 0.015, 84),
        ("retail", 0.001, 7589),
        ("T10I4D100K", 0.002, 13255),
        ("chess", 0.6, 254944),
        ("mushroom", 0.3, 2735),
    ],
)
def test_known_answers(shell, data_folder, tmp_path, name, support, frequent):
    with gzip.open(data_folder / f"{name}.dat.gz", "rt") as lines:
        table = pa.table({"items": [[int(item) for item in line.split()] for line in lines]})
    pq.write_table(table, path := tmp_path / "baskets.parquet")
    found, top = shell.answers(
        [
            f"SELECT itemset, sample_count FROM duckfi_itemsets({text(path)}, {support})",
            f"FROM duckfi_topk({text(path)}, 50, min_len := 3)",
        ]
    )
    assert len(found) == frequent
    assert counts(found) == truth.counts_of(duckfi.itemsets(table, support, method="exact"))
    assert counts(top) == truth.counts_of(duckfi.topk(table, 50, min_len=3, method="exact"))
