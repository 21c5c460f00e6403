"""Itemsets with their supports are never mined as if they were baskets."""

import duckdb
import pandas as pd
import pytest

import duckfi
from truth import rows

BASKETS = [["a", "b"]] * 9 + [["c"]] + [["a", "b", "d"]] * 10
NOT_BASKETS = "itemsets or rules with their supports, not baskets"


@pytest.mark.parametrize(
    "constraints", [{}, {"max_len": 2}, {"excluding": "b"}, {"containing": "d"}, {"min_len": 3}]
)
def test_the_rules_of_frequent_itemsets_are_those_of_their_baskets(constraints):
    found = duckfi.rules(duckfi.itemsets(BASKETS, 0.1, **constraints), 0.1)
    assert rows(found) == rows(duckfi.rules(BASKETS, 0.1, **constraints)) != []
    assert (found.guarantee.sample_size, "read again" in found.notes[0]) == (20, True)


def test_the_figures_of_nine_baskets_in_ten():
    found = rows(duckfi.rules(duckfi.itemsets([["a", "b"]] * 9 + [["c"]], 0.1), 0.1))
    assert [(row["support"], row["confidence"]) for row in found] == [(0.9, 1.0), (0.9, 1.0)]


def test_the_connection_and_the_reading_carry_over(con):
    con.execute("CREATE TABLE lines AS SELECT i // 2 AS id, i % 2 AS item, 0 AS other FROM range(10) AS n(i)")
    found = duckfi.rules(duckfi.itemsets("lines", 0.5, basket="id", items="item", con=con), 0.5)
    assert [(row["antecedent"], row["sample_count"]) for row in rows(found)] == [([0], 5), ([1], 5)]


def mined(tmp_path):
    itemsets, rules = duckfi.itemsets(BASKETS, 0.1), duckfi.rules(BASKETS, 0.1)
    yield from (itemsets.to_arrow(), itemsets.to_polars(), itemsets.to_pandas(), itemsets.to_relation())
    yield from (itemsets.to_mlxtend(), rules, rules.to_mlxtend(), duckfi.topk(BASKETS, 3))
    yield pd.DataFrame({"items": [["a"], ["a", "b"]], "freq": [19, 19]})
    for ending in ("parquet", "csv", "json"):
        itemsets.to_relation().query("found", f"COPY found TO '{tmp_path}/ours.{ending}'")
        yield tmp_path / f"ours.{ending}"
    for index in (True, False):
        itemsets.to_mlxtend().to_csv(tmp_path / "theirs.csv", index=index)
        yield tmp_path / "theirs.csv"


def test_a_frame_or_file_of_results_is_refused_with_the_call_that_works(tmp_path):
    for source in mined(tmp_path):
        with pytest.raises(duckfi.SourceError, match=rf"{NOT_BASKETS}.*duckfi\.rules\(baskets"):
            duckfi.rules(source, 0.1)


@pytest.mark.parametrize("ask", [lambda result: duckfi.topk(result, 1), duckfi.profile, duckfi.plan])
def test_no_other_task_takes_a_result_for_baskets(ask):
    with pytest.raises(duckfi.SourceError, match=NOT_BASKETS):
        ask(duckfi.itemsets(BASKETS, 0.1))


def test_sql_refuses_a_table_of_results():
    with duckfi.connect() as con:
        con.register("found", duckfi.itemsets(BASKETS, 0.1).to_arrow())
        with pytest.raises(
            duckdb.Error, match=rf"{NOT_BASKETS}.*duckfi_rules\('baskets'.*items := 'itemset'"
        ):
            con.sql("FROM duckfi_rules('found', 0.1)")


def test_naming_the_items_mines_the_rows():
    found = duckfi.itemsets(BASKETS, 0.1)
    for source in (found, found.to_arrow()):
        assert duckfi.rules(source, 0.1, items="itemset").guarantee.sample_size == len(found) == 7


def test_baskets_with_a_column_named_support_are_baskets():
    tickets = pd.DataFrame({"id": [1, 2], "items": [["a"], ["a", "b"]], "support": [1.0, 0.0]})
    assert duckfi.topk(tickets, 1).guarantee.sample_size == 2
