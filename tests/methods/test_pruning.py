"""A rule is dropped as redundant only for one that is in the true answer."""

import pytest

import duckfi
from truth import rows


@pytest.mark.parametrize("method", ["certified", "vc"])
def test_a_spurious_rule_prunes_no_true_one(con, method):
    """a -> c is the more confident, but its leverage of -0.075 just misses the threshold."""
    con.execute("""
        CREATE TABLE baskets AS SELECT CASE
            WHEN i % 100 < 25 THEN [1, 3] WHEN i % 100 < 40 THEN [1] WHEN i % 100 < 85 THEN [3]
            WHEN i % 100 < 90 THEN [1, 2, 3] WHEN i % 100 < 95 THEN [1, 2] ELSE [2]
        END AS items FROM range(1000000) AS n(i)
    """)
    question = {
        "measure": "leverage",
        "min_measure": -0.074,
        "consequent": 3,
        "prune_redundant": True,
        "con": con,
    }

    def sides(result):
        return {tuple(row["antecedent"]): row["certain"] for row in rows(result)}

    assert sides(duckfi.rules("baskets", 0.04, method="exact", **question)) == {(2,): True, (1, 2): True}
    sampled = duckfi.rules("baskets", 0.04, method=method, epsilon=0.03, **question)
    assert sampled.guarantee.method == method
    assert sides(sampled)[1,] is False
    assert (1, 2) in sides(sampled)
    assert sides(sampled.verify()) == {(2,): True, (1, 2): True}
