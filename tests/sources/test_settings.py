"""A connection's own settings, which change what ORDER BY and `/` mean, must not change an answer."""

import pytest

import duckfi

UNUSUAL = "SET default_order = 'DESC'; SET default_null_order = 'NULLS_FIRST'; SET integer_division = true"
LONG = {"basket": "id", "items": "item"}
CALLS = {
    "counted in SQL": lambda con: duckfi.itemsets("lines", 0.1, engine="sql", con=con, **LONG),
    "profile": lambda con: duckfi.profile("lines", closed_bound=True, con=con, **LONG),
    "recommend": lambda con: duckfi.recommend("found", "lines", 1, con=con, **LONG),
    "bins from a draw": lambda con: duckfi.itemsets("lines", 0.1, items=["id"], con=con),
    "groups": lambda con: duckfi.topk("lines", 1, group_by="nullif(id % 3, 0) AS third", con=con, **LONG),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_the_answer_is_the_same(call, monkeypatch):
    monkeypatch.setattr("duckfi._shapes.attributes.survey.MOST_ROWS_SURVEYED_WHOLE", 100)
    monkeypatch.setattr("duckfi._shapes.attributes.survey.ROWS_DRAWN", 80)
    with duckfi.connect() as con:
        con.execute("""
            CREATE TABLE lines AS SELECT i // 4 AS id, (i * i + i // 7) % 6 AS item FROM range(200) AS n(i);
            CREATE TABLE found AS FROM duckfi_rules('lines', 0.05, 0.1, basket := 'id', items := 'item');
        """)
        usual = call(con).to_arrow().to_pylist()
        con.execute(UNUSUAL)
        assert usual
        assert call(con).to_arrow().to_pylist() == usual
