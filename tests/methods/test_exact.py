"""Exact answers against brute force and known counts, on both engines."""

import gzip

import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import duckfi
from truth import all_counts, counts_of, ranked, reaches, rows, splits

ENGINES = pytest.mark.parametrize("engine", ["native", "sql"])
items = st.integers(0, 6)
baskets = st.lists(st.none() | st.lists(items | st.none(), max_size=7), min_size=1, max_size=25)
supports = st.sampled_from([0.05, 0.2, 0.25, 0.5, 1.0])


@st.composite
def constraints(draw):
    containing = draw(st.sets(items, max_size=2))
    min_len = draw(st.none() | st.integers(1, 3))
    max_len = draw(st.none() | st.integers(max(min_len or 2, 2), 5))
    excluding = draw(st.sets(items, max_size=2)) - containing
    return {"min_len": min_len, "max_len": max_len, "containing": containing, "excluding": excluding}


def table(lists):
    return pa.table({"items": pa.array(lists, pa.list_(pa.int64()))})


@ENGINES
@given(baskets, supports, constraints(), st.sampled_from(["all", "closed", "maximal"]))
def test_itemsets(engine, data, min_support, limits, kind):
    counts = dict(ranked(all_counts(data), excluding=limits["excluding"]))
    frequent = {itemset: count for itemset, count in counts.items() if reaches(count, len(data), min_support)}

    def is_covered(itemset):
        larger = [count for other, count in frequent.items() if set(other) > set(itemset)]
        return {"all": False, "closed": frequent[itemset] in larger, "maximal": bool(larger)}[kind]

    expected = ranked({itemset: n for itemset, n in frequent.items() if not is_covered(itemset)}, **limits)
    assert counts_of(duckfi.itemsets(table(data), min_support, kind, engine=engine, **limits)) == expected


@ENGINES
@given(baskets, st.integers(1, 12), st.booleans(), constraints())
def test_topk(engine, data, k, superset, limits):
    everything = ranked(all_counts(data), **limits)
    expected = everything[:k]
    if superset and expected:
        expected = [pair for pair in everything if pair[1] >= expected[-1][1]]
    result = duckfi.topk(table(data), k, superset, engine=engine, **limits)
    assert counts_of(result) == expected
    assert [row["rank"] for row in rows(result)] == list(range(1, len(expected) + 1))


@ENGINES
@given(baskets, st.lists(st.lists(st.integers(0, 8), min_size=1, max_size=3), max_size=8))
def test_support(engine, data, candidates):
    counts = all_counts(data)
    expected = ranked({key: counts[key] for key in {tuple(sorted(set(one))) for one in candidates}})
    assert counts_of(duckfi.support(table(data), candidates, engine=engine)) == expected


@ENGINES
@settings(max_examples=80)
@given(
    baskets,
    supports,
    st.sampled_from([0, 0.4, 0.5, 0.75, 1]),
    constraints(),
    st.fixed_dictionaries(
        {
            "antecedent": st.none() | st.sets(items, min_size=3),
            "consequent": st.none() | st.sets(items, min_size=2),
            "max_consequent_len": st.none() | st.integers(1, 2),
            "prune_redundant": st.booleans(),
        }
    ),
)
def test_rules(engine, data, min_support, min_confidence, limits, sides):
    counts = all_counts(data)
    found = {
        (left, right): count / counts[left]
        for itemset, count in ranked(counts, **limits)
        for left, right in splits(itemset)
        if reaches(count, len(data), min_support)
        and reaches(count, counts[left], min_confidence)
        and set(left) <= (sides["antecedent"] or set(left))
        and set(right) <= (sides["consequent"] or set(right))
        and len(right) <= (sides["max_consequent_len"] or 9)
    }

    def is_redundant(left, right):
        return any(
            set(a) < set(left) and b == right and c >= found[left, right] for (a, b), c in found.items()
        )

    kept = [rule for rule in found if not (sides["prune_redundant"] and is_redundant(*rule))]
    expected = sorted(kept, key=lambda rule: (-found[rule], len(rule[0]) + len(rule[1]), rule))
    result = rows(duckfi.rules(table(data), min_support, min_confidence, engine=engine, **limits, **sides))
    assert [(tuple(row["antecedent"]), tuple(row["consequent"])) for row in result] == expected
    assert [row["confidence"] for row in result] == [found[rule] for rule in expected]


@given(
    baskets, st.lists(st.lists(items, min_size=1, max_size=3), min_size=1), st.integers(1, 4), constraints()
)
def test_topk_among_candidates(data, candidates, k, limits):
    wanted = {tuple(sorted(set(one))) for one in candidates}
    expected = ranked({key: n for key, n in all_counts(data).items() if key in wanted}, **limits)[:k]
    assert counts_of(duckfi.topk(table(data), k, candidates=candidates, **limits)) == expected


def test_sorted_data_gets_a_second_pass_where_no_preview_shows_it(con, monkeypatch):
    monkeypatch.setattr("duckfi._sources.database.FEWEST_BASKETS_PREVIEWED", 10**9)
    con.execute("""
        CREATE TABLE sorted AS
        SELECT CASE WHEN i < 900000 THEN [i % 50000, 100001, 100002] ELSE [-1, -2] END AS items
        FROM range(2000000) AS numbers(i)
    """)
    # With no support to go by, the top k keep all the items at once.
    for result, readings in (
        (duckfi.itemsets("sorted", 0.5, method="exact", con=con), 2),
        (duckfi.topk("sorted", 3, method="exact", con=con), 1),
    ):
        assert counts_of(result) == [((-2,), 1_100_000), ((-1,), 1_100_000), ((-2, -1), 1_100_000)]
        assert (
            sum(
                'SELECT "items" AS items' in statement and "typeof" not in statement
                for statement in result.sql
            )
            == readings
        )


@pytest.mark.parametrize("method", ["auto", "certified", "vc"])
def test_one_basket_in_a_million_makes_an_itemset_closed(con, method):
    con.execute("CREATE TABLE many AS SELECT ['a', 'b'] AS items FROM range(1000000) UNION ALL SELECT ['a']")
    result = duckfi.itemsets("many", 0.5, "closed", method=method, con=con)
    assert counts_of(result) == [(("a",), 1_000_001), (("a", "b"), 1_000_000)]
    assert result.guarantee.kind == "exact"


@pytest.fixture(scope="module")
def fimi(data_folder):
    def read(name):
        with gzip.open(data_folder / f"{name}.dat.gz", "rt") as lines:
            return table([[int(item) for item in line.split()] for line in lines])

    return read


KNOWN = [
    ("retail", 0.015, 84, 84, 34),
    ("retail", 0.001, 7589, 7572, 3452),
    ("T10I4D100K", 0.002, 13255, 13107, 1938),
    ("chess", 0.6, 254944, 98392, 3323),
    ("mushroom", 0.3, 2735, 427, 63),
    ("mushroom", 0.1, 574431, 4885, 547),
]


@pytest.mark.parametrize(("name", "min_support", "frequent", "closed", "maximal"), KNOWN)
@pytest.mark.slow
def test_known_counts(fimi, name, min_support, frequent, closed, maximal):
    data = fimi(name)
    found = {
        kind: duckfi.itemsets(data, min_support, kind, method="exact")
        for kind in ("all", "closed", "maximal")
    }
    assert [len(result) for result in found.values()] == [frequent, closed, maximal]
    assert (
        duckfi.itemsets(data, min_support, method="exact", engine="sql")
        .to_arrow()
        .equals(found["all"].to_arrow())
    )


@ENGINES
def test_top_ten_of_retail(fimi, engine):
    assert counts_of(duckfi.topk(fimi("retail"), 10, engine=engine)) == [
        ((39,), 50675), ((48,), 42135), ((39, 48), 29142), ((38,), 15596), ((32,), 15167),
        ((41,), 14945), ((39, 41), 11414), ((38, 39), 10345), ((41, 48), 9018), ((32, 39), 8455),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("name", "d_bound"), [("retail", 58), ("T10I4D100K", 25), ("chess", 37), ("mushroom", 23)]
)
@pytest.mark.slow
def test_known_d_bounds(fimi, name, d_bound):
    assert duckfi.profile(fimi(name)).d_bound == d_bound
    planned = {row["method"]: row["sample_size"] for row in rows(duckfi.plan(fimi(name), k=5, epsilon=0.1))}
    assert planned["vc"] == duckfi.bounds.vc_size(d_bound, 0.1, 0.01)
