"""In a constraint, the name of a column of an attribute table stands for all its values."""

import pyarrow as pa
import pytest

import duckfi
from any_table import CUTS, ask, both_ways, brute_force, counts_in, people, rows_in
from truth import ranked, splits

READING = {"items": ["sex", "age", "kids", "n"], "bins": CUTS}
COUNTS = brute_force(people(), READING["items"])


def columns_in(itemset):
    return {item.partition("=")[0] for item in itemset}


def holding(*columns):
    return {itemset: count for itemset, count in COUNTS.items() if set(columns) <= columns_in(itemset)}


def rules_in(result):
    return {
        (tuple(row["antecedent"]), tuple(row["consequent"])): row["confidence"] for row in rows_in(result)
    }


@pytest.fixture(scope="module")
def con():
    with duckfi.connect() as con:
        con.from_arrow(pa.Table.from_pylist(people())).create("people")
        con.execute("CREATE TABLE many AS SELECT people.* FROM people, range(400)")
        duckfi.create_sample("people", "kept", size=30_000, con=con, **READING)
        yield con


@both_ways
def test_excluding_a_column(con, sql):
    found = ask(con, "itemsets", "people", 1e-9, sql, excluding=["age", "KIDS", "n=7"], **READING)
    assert counts_in(found) == {
        itemset: count
        for itemset, count in COUNTS.items()
        if columns_in(itemset) <= {"sex", "n"} and "n=7" not in itemset
    }


@pytest.mark.parametrize(("sql", "engine"), [(False, "native"), (False, "sql"), (True, "native")])
def test_containing_a_column_asks_for_any_of_its_values(con, sql, engine):
    options = {
        "containing": ["sex"] if engine == "sql" else ["age", "sex"],
        "max_len": 3,
        "engine": engine,
        **READING,
    }
    expected = ranked(holding(*options["containing"]), max_len=3)
    found = ask(con, "itemsets", "people", 0.05, sql, **options)
    assert list(counts_in(found).items()) == [pair for pair in expected if pair[1] >= 15]
    assert list(counts_in(ask(con, "topk", "people", 9, sql, **options)).items()) == expected[:9]


def test_containing_goes_with_items_candidates_and_kinds(con):
    def found(**options):
        return counts_in(duckfi.itemsets("people", 1e-9, con=con, **READING, **options))

    men = {itemset: count for itemset, count in holding("age").items() if "sex=m" in itemset}
    assert found(containing=["age", "sex", "sex=m"]) == men
    assert found(containing="age", candidates=list(COUNTS)) == holding("age")
    closed = found(kind="closed")
    assert found(containing="sex", kind="closed") == {
        one: closed[one] for one in closed if one in holding("sex")
    }
    assert found(containing="sex", excluding=["sex=f", "sex=m"]) == {}


@both_ways
def test_the_sides_of_a_rule(con, sql):
    every = {rule: COUNTS[whole] / COUNTS[rule[0]] for whole in COUNTS for rule in splits(whole)}

    def found(**options):
        return rules_in(ask(con, "rules", "people", 1e-9, sql, min_confidence=0, **READING, **options))

    assert found(antecedent=["age", "kids"], consequent=["sex"]) == {
        (left, right): confidence
        for (left, right), confidence in every.items()
        if columns_in(left) <= {"age", "kids"} and columns_in(right) == {"sex"}
    }
    assert found(containing=["sex", "n=7"]) == {
        (left, right): confidence
        for (left, right), confidence in every.items()
        if "sex" in columns_in(left + right) and "n=7" in left + right
    }


@both_ways
@pytest.mark.parametrize("source", ["many", "kept"])
def test_a_sampled_answer_keeps_the_constraint(con, source, sql):
    reading = READING if source == "many" else {}
    found = ask(
        con, "itemsets", source, 0.12, sql, containing=["age"], epsilon=0.04, method="certified", **reading
    )
    rows = {tuple(row["itemset"]): row for row in rows_in(found)}
    assert {one for one, count in holding("age").items() if count >= 36} <= set(rows) <= set(holding("age"))
    assert all(row["support_low"] < COUNTS[one] / 300 < row["support_high"] for one, row in rows.items())


def test_a_column_is_not_taken_for_a_mistyped_item(con):
    notes = duckfi.topk("people", 1, excluding=["age", "aeg"], con=con, **READING).notes
    assert [note.split(".")[0] for note in notes if "spelling" in note] == ["No basket holds the item 'aeg'"]


def test_a_column_without_values_matches_nothing():
    table = pa.table({"a": ["x"], "b": pa.array([None], pa.string())})
    assert not len(duckfi.topk(table, 1, shape="attributes", containing="b"))


def test_the_best_rules_take_columns_and_huge_weights(con):
    con.execute("CREATE VIEW heavy AS SELECT *, 3_000_000_000_000 AS w FROM people")
    every = rows_in(
        duckfi.rules("people", 1e-9, 0, consequent=["sex"], containing=["age"], con=con, **READING)
    )
    best = duckfi.rules("heavy", k=5, consequent=["sex"], containing=["age"], weight="w", con=con, **READING)
    expected = sorted((row["leverage"] for row in every), reverse=True)[:5]
    assert [row["leverage"] for row in rows_in(best)] == pytest.approx(expected)
