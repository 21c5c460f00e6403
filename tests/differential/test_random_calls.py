"""Whole calls, drawn at random, against brute force.

Most faults lie where two options meet, or past a size at which the code takes another path. So a seed draws the data,
the question, its options, and which size limits to shrink. To run one again, give pytest its id, as in `-k seed_17_`.
"""

import os
import random

import duckdb
import pytest

import duckfi
from cluster import start_cluster
from drawn_calls import Call, Refusal
from drawn_shop import draw_shop
from drawn_sources import connect
from small_limits import OF_READING, OF_STREAMING, lower, shrink_some_limits
from spark_marks import NEEDS_JAVA
from truth import rows

SEEDS = int(os.environ.get("DUCKFI_SEEDS", "600"))


def seeds(quick, every):
    marks = [()] * quick + [pytest.mark.slow] * (every - quick)
    return [pytest.param(seed, id=f"seed_{seed}_", marks=mark) for seed, mark in enumerate(marks)]


def answerable(draw_call):
    """The first call that has rows, and those rows."""
    while not (expected := (call := draw_call()).true_rows()) or isinstance(expected, Refusal):
        pass
    return call, expected


@pytest.mark.parametrize("seed", seeds(30, SEEDS))
def test_an_exact_answer_is_that_of_brute_force_however_the_baskets_are_stored(seed, tmp_path_factory):
    luck = random.Random(seed)
    call = Call.draw(luck, draw_shop(luck, weight_unit=luck.choice([1, 1, 30, 109_883_727])))
    expected, answers = call.true_rows(), []
    for _ in range(2):
        storage, folder = call.draw_storage(luck), tmp_path_factory.mktemp("call")
        how = {"method": "exact", "engine": luck.choice(["native", "native", "native", "sql"])}
        how = {name: value for name, value in how.items() if name not in call.question.lacks}
        print(call, storage, how)
        with pytest.MonkeyPatch.context() as patch:
            shrink_some_limits(luck, patch)
            if isinstance(expected, Refusal):
                with pytest.raises((duckfi.DuckfiError, duckdb.Error), match=expected.words):
                    call.asked(luck, storage, folder, **how)
                continue
            answers.append(found := call.asked(luck, storage, folder, **how))
        assert call.as_tuples(found) == expected
        assert all(row.get("certain", True) and row["method"] == "exact" for row in found)
    # This also compares the measures, and the order of the rules.
    assert answers[:1] == answers[1:]


@pytest.mark.parametrize("seed", seeds(4, SEEDS // 6))
def test_certain_rows_are_in_the_exact_answer_and_verify_gives_all_of_it(seed, tmp_path, monkeypatch):
    """The weights make the shop worth sampling, and its many ties make the rows hard to call."""
    luck = random.Random(f"sampled {seed}")
    call, expected = answerable(lambda: Call.draw(luck, draw_shop(luck, weight_unit=3000), for_a_sample=True))
    storage = call.draw_storage(luck, kind=luck.choice(["table", "joined view", "relation"]))
    how = {"method": "certified", "epsilon": 0.09, "delta": 1e-6, "seed": seed}
    print(call, storage, how)
    lower(monkeypatch, OF_STREAMING | OF_READING if luck.random() < 0.5 else {})
    with connect(call.shop) as con:
        sampled = call.result(con, luck, storage, tmp_path, **how)
        verified = sampled.verify()
    certain = call.as_tuples([row for row in rows(sampled) if row["certain"]])
    assert {*map(call.without_figures, certain)} <= {*map(call.without_figures, expected)}
    if "not claimed" not in str(verified.guarantee):
        assert call.as_tuples(rows(verified)) == expected


@pytest.fixture(scope="module")
def spark():
    session = start_cluster()
    yield session
    session.stop()


@pytest.mark.slow
@NEEDS_JAVA
@pytest.mark.xdist_group("spark")
@pytest.mark.filterwarnings("ignore::FutureWarning")
@pytest.mark.usefixtures("spark")
@pytest.mark.parametrize("seed", seeds(0, SEEDS // 50))
def test_spark_gives_the_answer_of_brute_force(seed, tmp_path, monkeypatch):
    luck = random.Random(f"spark {seed}")
    item_types = ["BIGINT", "DATE", "DOUBLE", "DECIMAL(38,18)", "BLOB"]
    call, expected = answerable(lambda: Call.draw(luck, draw_shop(luck, item_types), may_have_details=False))
    storage = call.draw_storage(luck, kind="spark")
    print(call, storage)
    monkeypatch.setattr("duckfi._sources.spark.parts.MOST_ROWS_ON_THE_DRIVER", luck.choice([0, 40, 10**6]))
    assert call.as_tuples(call.asked(luck, storage, tmp_path, method="exact")) == expected
