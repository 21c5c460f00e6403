"""Small inputs that miners are known to get wrong."""

import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import duckfi
from truth import counts_of, rows

pytestmark = pytest.mark.parametrize("engine", ["native", "sql"])
FORTY = [list(range(40))]


def test_the_threshold_is_inclusive(engine):
    assert (("a", "b"), 7) in counts_of(duckfi.itemsets([["a", "b"]] * 7 + [["c"]] * 18, 0.28, engine=engine))
    assert counts_of(duckfi.itemsets([["a"]] * 5 + [[]], 5 / 6, engine=engine)) == [(("a",), 5)]


def test_sure_rules_have_infinite_conviction(engine):
    found = rows(duckfi.rules([["e", "b", "s"], ["e", "b", "a"], ["s", "b", "n"]], 0.5, 1, engine=engine))
    assert [(row["antecedent"], row["consequent"], row["conviction"]) for row in found] == [
        (["e"], ["b"], math.inf),
        (["s"], ["b"], math.inf),
    ]


def test_maximal(engine):
    found = rows(duckfi.itemsets([["a", "b"], ["a", "c"], ["c"]], 0.3, "maximal", engine=engine))
    assert [(row["itemset"], row["support"]) for row in found] == [(["a", "b"], 1 / 3), (["a", "c"], 1 / 3)]


def test_a_basket_is_a_set_and_missing_values_are_no_items(engine):
    assert counts_of(duckfi.itemsets([["a", "a", None], None, []], 0.1, engine=engine)) == [(("a",), 1)]
    floats = pa.table({"items": [[1.5, math.nan, None, -0.0], [0.0, math.nan]]})
    assert counts_of(duckfi.itemsets(floats, 0.5, engine=engine)) == [
        ((0.0,), 2),
        ((1.5,), 1),
        ((0.0, 1.5), 1),
    ]
    assert counts_of(duckfi.itemsets([["a", np.nan]], 1, engine=engine)) == [(("a",), 1)]


def test_quantities_above_zero_are_present(engine):
    frame = pd.DataFrame([[3, 0, 0], [1, 1, 1]], columns=["a", "b", "c"])
    assert counts_of(duckfi.itemsets(frame, 1, engine=engine)) == [(("a",), 2)]


def test_one_basket_of_twelve(engine):
    assert len(duckfi.itemsets([list(range(12))], 1, engine=engine)) == 4095


def test_one_basket_of_forty(engine):
    with pytest.raises(duckfi.TooManyResultsError, match=r"max_len.*topk.*kind.*max_results"):
        duckfi.itemsets(FORTY, 1, engine=engine)
    with pytest.raises(duckfi.TooManyResultsError, match="max_len"):
        duckfi.rules(FORTY, 1, engine=engine)
    assert counts_of(duckfi.topk(FORTY, 10, engine=engine)) == [((item,), 1) for item in range(10)]
    for kind in ("closed", "maximal"):
        assert counts_of(duckfi.itemsets(FORTY, 1, kind, engine=engine)) == [(tuple(range(40)), 1)]


def test_a_long_chain_of_pairs(engine):
    result = duckfi.itemsets([[i, i + 1] for i in range(200_000)], 1e-6, engine=engine)
    assert len(result) == 200_001 + 200_000


@pytest.mark.parametrize("ask", [duckfi.itemsets, duckfi.rules])
def test_an_empty_answer_keeps_its_columns_and_types(engine, ask):
    empty, full = ask([["a"], ["b"], ["c"]], 0.9, engine=engine), ask([["a", "b"]], 0.9, engine=engine)
    assert (len(empty), empty.to_arrow().schema) == (0, full.to_arrow().schema)


def test_a_percentage_is_refused(engine):
    with pytest.raises(duckfi.OptionError, match=r"fraction.*write 0\.1"):
        duckfi.itemsets([["a"]], 10, engine=engine)
