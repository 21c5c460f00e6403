"""The k best rules, counted exactly, against brute force."""

import json
from fractions import Fraction

import duckdb
import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import duckfi
import hard_data
from duckfi import _kernel
from duckfi._cli import main
from duckfi._engines import spooled
from duckfi._kernel.streaming import collector
from duckfi._methods.best_rules import leaders, search
from duckfi._model.measures import RuleSet
from duckfi._model.ranking import best_first
from duckfi._sources import reader
from small_limits import OF_STREAMING, lower
from truth import all_counts, best_rules, rows

ITEM = st.integers(0, 6)
BASKETS = st.lists(st.sets(ITEM, max_size=5).map(sorted), min_size=1, max_size=30)
# Cosine and Kulczynski's measure take several roundings, so their ties are tested by value further down.
ORDERS = ["leverage", "support", "confidence", "lift", "all_confidence", "conviction", "jaccard"]
ORDERS += ["certainty_factor", "zhangs_metric"]
LIMITS = st.fixed_dictionaries(
    {},
    optional={
        "min_len": st.integers(1, 3),
        "max_len": st.integers(3, 5),
        "containing": st.lists(st.integers(0, 2), min_size=1, max_size=2),
        "excluding": st.lists(st.integers(5, 7), min_size=1, max_size=1),
        "antecedent": st.lists(ITEM, min_size=4),
        "consequent": st.lists(ITEM, min_size=3),
        "max_consequent_len": st.integers(1, 2),
        "prune_redundant": st.just(True),
    },
)


def table(baskets):
    return pa.table({"items": pa.array(baskets, pa.list_(pa.int64()))})


def sides(result):
    return [(tuple(row["antecedent"]), tuple(row["consequent"])) for row in rows(result)]


def expected(baskets, k=20, **options):
    return [rule[:2] for rule in best_rules(all_counts(baskets), len(baskets), **options)[:k]]


def shop(size):
    return hard_data.lists_of(hard_data.shop(size)[:, :12]).to_pylist()


@given(BASKETS, st.integers(1, 12), LIMITS, st.sampled_from([None, 0.5, 1]))
def test_the_best_by_leverage_need_no_threshold(baskets, k, limits, confidence):
    result = duckfi.rules(table(baskets), k=k, min_confidence=confidence, **limits)
    floors = {"confidence": confidence or 0}
    assert sides(result) == expected(baskets, k, floors=floors, **limits)
    assert all(row["certain"] and row["support_floor"] == 0 for row in rows(result))


@settings(max_examples=100)
@given(BASKETS, st.integers(1, 12), LIMITS, st.sampled_from(ORDERS), st.integers(1, 4), st.booleans())
def test_every_order_with_every_constraint(baskets, k, limits, order_by, min_count, has_lift):
    lift = {"measure": "lift", "min_measure": 1.25} if has_lift else {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(leaders, "_SPLITS_OF_FIRST_BATCH", 3)  # So that the bar rises between batches.
        result = duckfi.rules(table(baskets), k=k, order_by=order_by, min_count=min_count, **lift, **limits)
    floors = {"lift": 1.25} if has_lift else {}
    assert sides(result) == expected(
        baskets, k, order_by=order_by, min_count=min_count, floors=floors, **limits
    )


@settings(max_examples=30)
@given(BASKETS, st.sampled_from([("cosine", 2), ("kulczynski", 1)]))
def test_the_measures_with_roots_and_sums(baskets, order):
    order_by, power = order
    found = rows(duckfi.rules(table(baskets), k=5, order_by=order_by, min_count=1))
    true = best_rules(all_counts(baskets), len(baskets), order_by)[:5]
    assert [row[order_by] ** power for row in found] == pytest.approx(
        [float(one[order_by]) for *_, one in true]
    )


@settings(max_examples=8)
@given(BASKETS, LIMITS)
def test_the_sql_engine_agrees(baskets, limits):
    assert sides(duckfi.rules(table(baskets), k=3, engine="sql", **limits)) == expected(baskets, 3, **limits)


@given(BASKETS, st.integers(1, 8), st.integers(5, 60), st.sampled_from(ORDERS[:4]), st.booleans())
def test_a_cap_or_a_floor_says_exactly_what_was_left_out(baskets, k, most, order_by, prunes):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "MOST_ITEMSETS", most)
        result = duckfi.rules(table(baskets), k=k, order_by=order_by, prune_redundant=prunes)
    found, size = result._origin.outcome.answer.rows, len(baskets)

    def was_searched(left, right, measures):
        support, cap = float(measures["support"]), found.cap
        within_cap = cap is None or support >= cap.support or len(left + right) <= cap.length
        return support >= found.support_floor and within_cap

    every = best_rules(all_counts(baskets), size, order_by, prune_redundant=prunes)
    assert sides(result) == [rule[:2] for rule in every if was_searched(*rule)][:k]
    assert ("capped" in str(result.guarantee)) == (found.cap is not None)
    assert ("were considered" in str(result.guarantee)) == (order_by in ("confidence", "lift"))
    assert all(row["certain"] == (found.cap is None) for row in rows(result))


def test_the_known_answer_for_groceries(data_folder):
    found = rows(duckfi.rules(data_folder / "groceries.csv"))
    assert len(found) == 20
    assert [(*row["antecedent"], *row["consequent"], round(row["leverage"], 6)) for row in found[:4]] == [
        ("root vegetables", "other vegetables", 0.026291),
        ("other vegetables", "whole milk", 0.025394),
        ("root vegetables", "whole milk", 0.021056),
        ("yogurt", "whole milk", 0.020379),
    ]


def test_an_itemset_in_nearly_every_basket_can_grow_into_the_best_rule():
    """s - s² is tiny for {0, 1}, but its superset has the best rule that holds both."""
    baskets = [[0, 1, 2, 3]] * 50 + [[0, 1]] * 49 + [[4]]
    assert sides(duckfi.rules(table(baskets), k=1, containing=[0, 1])) == [((0, 1, 2), (3,))]


def test_a_rule_exactly_on_the_bound_is_found():
    """Its support is the least that its leverage allows, and it wins a tie with a more frequent rule."""
    baskets = [[0, 1]] * 2 + [[2, 3]] * 8
    assert sides(duckfi.rules(table(baskets), k=1)) == [((0,), (1,))]
    for size in range(1, 40):
        for excess in range(1, size * size // 4 + 1):
            least = next(count for count in range(size) if count * (size - count) >= excess)
            assert search.count_for_excess(excess, size) == least


def test_the_bar_counts_only_rules_that_survive_pruning_and_constraints():
    baskets = [[0, 1, 2, 3]] * 50 + [[4, 5]] * 3 + [[]] * 47
    options = {"consequent": [3, 5], "prune_redundant": True}
    assert sides(duckfi.rules(table(baskets), k=4, **options))[-1] == ((4,), (5,))


def test_thirty_constant_columns_meet_the_cap(monkeypatch):
    monkeypatch.setattr(search, "MOST_ITEMSETS", 20_000)
    constant = list(range(2, 32))
    nothing = duckfi.rules(table([constant] * 10))
    assert len(nothing) == 0
    assert "left out the rules with more than 3 items," in str(nothing.guarantee)
    some = duckfi.rules(table([[0, 1, *constant]] * 5 + [constant] * 5), k=2)
    assert sides(some) == [((0,), (1,)), ((0,), (1, 2))]
    assert [(row["certain"], row["support_floor"]) for row in rows(some)] == [(False, 1)] * 2


def test_leverages_that_floats_cannot_tell_apart():
    size, half = 2**41, 2**40
    counts = [half, half, half + 1, half - 1, half * 3 // 4, half * 3 // 4]
    parts = _kernel.Itemsets.from_arrow(pa.array([[0], [1], [2], [3], [0, 1], [2, 3]]))
    parts = _kernel.Itemsets(parts.labels, parts.offsets, parts.codes, np.array(counts))
    rules = RuleSet(parts, _kernel.Splits(*np.array([[4, 5], [0, 2], [1, 3]])), size)
    assert len(set(rules.counts.measure("leverage"))) == 1
    assert best_first(rules, "leverage").tolist() == [1, 0]


def test_a_single_basket_does_not_win_by_lift():
    baskets = [*shop(2000), [20, 21]]
    result = duckfi.rules(table(baskets), k=3, order_by="lift")
    (floor,) = {row["support_floor"] for row in rows(result)}
    assert floor * len(baskets) >= 10
    assert sides(result) == sides(duckfi.rules(table(baskets), floor, k=3, order_by="lift"))
    assert any(f"support of {floor:g} or more" in note for note in result.notes)
    assert sides(duckfi.rules(table(baskets), min_count=1, k=1, order_by="lift")) == [((20,), (21,))]


def test_the_floor_drops_until_a_rare_consequent_has_its_rules():
    baskets = [list(range(40))[start::2] for start in (0, 1)] * 500 + [[50, 51]] * 12
    result = duckfi.rules(table(baskets), k=1, order_by="confidence", consequent=[51], max_len=2)
    assert sides(result) == [((50,), (51,))]


def test_defaults_and_notes():
    baskets = shop(500)
    assert sides(duckfi.rules(table(baskets))) == expected(baskets)
    assert "These are the 20 best rules by leverage" in repr(duckfi.rules(table(baskets)))
    assert sides(duckfi.rules(table(baskets), 0.02, k=5)) == expected(
        baskets, 5, order_by="confidence", min_count=10
    )
    assert any(note.startswith("Only 1 itemset has") for note in duckfi.rules([[1, 2], [3]]).notes)
    assert any("no itemset has a rule" in note for note in duckfi.rules([[1], [2]]).notes)


@pytest.mark.parametrize("order_by", ["leverage", "lift"])
@pytest.mark.parametrize("baskets", [[], [[]], [[1, 2]]])
def test_an_empty_answer_has_all_its_columns(baskets, order_by):
    schema = duckfi.rules(table([[1, 2], [3]])).to_arrow().schema
    found = duckfi.rules(table(baskets), order_by=order_by).to_arrow()
    assert (len(found), found.schema) == (0, schema)


def test_order_by_alone_only_sorts():
    usual, by_lift = (duckfi.rules(table(shop(500)), 0.02, 0.2, **how) for how in ({}, {"order_by": "lift"}))
    assert by_lift.to_arrow().column_names == usual.to_arrow().column_names
    assert sorted(sides(by_lift)) == sorted(sides(usual))
    lifts = [row["lift"] for row in rows(by_lift)]
    assert lifts == sorted(lifts, reverse=True) != [row["lift"] for row in rows(usual)]


@pytest.mark.parametrize("shape", ["lists", "long"])
@pytest.mark.parametrize("drifts", [False, True])
def test_a_streamed_source_keeps_the_items_that_matter(con, monkeypatch, shape, drifts):
    """It is read once, unless the best rule's items are too rare for a long table's first guess."""
    monkeypatch.setattr(collector, "HELD_ITEMS", 1500)
    monkeypatch.setattr(collector, "PIECE_SIZE", 500)
    monkeypatch.setattr(collector, "MOST_MERGED_BYTES", 0)
    monkeypatch.setattr(spooled, "MOST_ITEMS_IN_MEMORY", 0)
    monkeypatch.setattr(reader, "FEWEST_LONG_ROWS", 0)
    monkeypatch.setattr(reader, "MOST_ITEMS_ON_A_GUESS", 3 if drifts else 14)
    monkeypatch.setattr(reader, "MOST_ITEMS_FOR_A_GLIMPSE", 0)
    baskets = [[*basket, 100 + number] for number, basket in enumerate(shop(3000))]
    baskets += [[50, 51]] * 400 * drifts
    con.from_arrow(table(baskets).append_column("id", pa.array(range(len(baskets))))).create("lists")
    con.execute("CREATE TABLE long AS SELECT id, unnest(items) AS item FROM lists")
    readings = []
    for owner, name in ((collector.Collector, "collect"), (reader.RowReader, "read")):
        read = getattr(owner, name)
        monkeypatch.setattr(owner, name, lambda *given, read=read: readings.append(1) or read(*given))
    result = duckfi.rules(
        shape, k=2, con=con, method="exact", **({"basket": "id"} if shape == "long" else {})
    )
    # A rule that under 1% of the baskets hold has a leverage under 0.01, and both of these are above that.
    assert sides(result) == expected(baskets, 2, min_count=30)
    assert rows(result)[-1]["leverage"] > 0.01
    assert len(readings) == 1 + (drifts and shape == "long")


@pytest.mark.parametrize("late_item", [False, True])
def test_rare_items_that_a_reading_drops_change_neither_the_floor_nor_the_cap(con, monkeypatch, late_item):
    """The best rule is rare, and each basket has three items of its own, which a large reading would drop."""
    baskets = [
        [item for item in (0, 1, 2) if number >> item & 1]
        + [3] * ((number & 7).bit_count() % 2 == 1 or number % 80 == 3)
        + [4] * (late_item and number >= 1600)
        + [100 + number, 10_000 + number, 20_000 + number]
        for number in range(2400)
    ]
    con.from_arrow(table(baskets).append_column("id", pa.array(range(len(baskets))))).create("plain")
    con.execute("CREATE TABLE lists AS SELECT items, 1 AS weight FROM plain")
    con.execute("CREATE TABLE long AS SELECT id, unnest(items) AS item FROM plain")
    options = {"k": 1, "order_by": "lift", "method": "exact", "con": con}
    in_memory = duckfi.rules("lists", **options)
    floor = rows(in_memory)[0]["support_floor"]
    assert sides(in_memory) == expected(baskets, 1, order_by="lift", min_count=round(floor * len(baskets)))
    lower(monkeypatch, OF_STREAMING | {"_kernel.streaming.collector.HELD_ITEMS": 1500})
    lower(monkeypatch, {"_kernel.streaming.collector.PIECE_SIZE": 500, "_sources.reader.BATCH_ROWS": 500})
    # The pairs of these 7,200 items still take some 25 passes. The smallest limit would take one for each item.
    lower(monkeypatch, {"_kernel.streaming.pairs.MOST_CELLS_OF_A_THREAD": 1 << 20})
    for source, shape in [("lists", {}), ("lists", {"weight": "weight"}), ("long", {"basket": "id"})]:
        streamed = duckfi.rules(source, **options, **shape)
        assert rows(streamed) == rows(in_memory)
        assert "capped" not in str(streamed.guarantee)


def test_one_item_may_meet_two_entries_of_containing(con):
    con.execute(
        "CREATE TABLE a AS SELECT i % 2 AS x, i % 2 = 0 OR i % 7 = 0 AS y, i % 3 AS z FROM range(420) AS t(i)"
    )
    for containing in (["x=0", "y"], ["x", "x=0", "y"]):
        (best,) = rows(duckfi.rules("a", k=1, shape="attributes", containing=containing, con=con))
        assert (best["antecedent"], best["consequent"]) == (["x=0"], ["y=true"])
        assert best["leverage"] == pytest.approx(1 / 2 - 1 / 2 * 4 / 7)


def test_sql_gives_the_same_rows_and_states_the_floor(con):
    duckfi.register(con).from_arrow(table(shop(500))).create("shop")
    for in_sql, options in {"": {}, ", k := 3, order_by := 'lift'": {"k": 3, "order_by": "lift"}}.items():
        found = con.sql(f"FROM duckfi_rules('shop'{in_sql})").to_arrow_table()
        assert found.to_pylist() == rows(duckfi.rules("shop", con=con, **options))
    floor = found["support_floor"][0].as_py()
    notes = " ".join(note for (note,) in con.sql("FROM duckfi_notes()").fetchall())
    assert f"support of {floor:g} or more" in notes
    assert con.sql("FROM duckfi_rules('shop', 0.1)").columns[-1] == "method"


def test_the_command_line_needs_only_a_file(tmp_path, capsys):
    baskets = [basket for basket in shop(300) if basket]
    (path := tmp_path / "shop.dat").write_text(
        "".join(" ".join(map(str, basket)) + "\n" for basket in baskets)
    )
    with pytest.raises(SystemExit, match=r"^0$"):
        main(["rules", str(path), "--format", "json"])
    printed = capsys.readouterr()
    assert [
        (tuple(row["antecedent"]), tuple(row["consequent"])) for row in json.loads(printed.out)
    ] == expected(baskets)
    assert "20 best rules by leverage" in printed.err
    with pytest.raises(SystemExit, match=r"^2$"):
        main(["itemsets", str(path)])
    assert "--min-support or --min-count" in capsys.readouterr().err


@given(BASKETS, st.integers(1, 32))
def test_min_count_is_a_number_of_baskets(baskets, min_count):
    found = rows(duckfi.itemsets(table(baskets), min_count=min_count))
    counts = all_counts(baskets)
    assert {tuple(row["itemset"]) for row in found} == {one for one in counts if counts[one] >= min_count}
    if min_count <= len(baskets):
        by_support = duckfi.rules(table(baskets), float(Fraction(min_count, len(baskets))))
        assert rows(duckfi.rules(table(baskets), min_count=min_count)) == rows(by_support)


def test_min_count_counts_the_baskets_of_a_long_table_and_of_a_stored_sample(con):
    duckfi.register(con).execute("""
        CREATE TABLE long AS SELECT id, unnest([0, 1 + id % 2, 3 + id % 10]) AS item FROM range(100000) AS t(id)
    """)
    wanted = [[0], [1], [2], [0, 1], [0, 2]]
    in_sql = con.sql("SELECT itemset FROM duckfi_itemsets('long', min_count := 50000, basket := 'id')")
    assert [itemset for (itemset,) in in_sql.fetchall()] == wanted
    duckfi.create_sample("long", "kept", basket="id", size=50_000, con=con)
    for source, reading in (("long", {"basket": "id"}), ("kept", {})):
        result = duckfi.itemsets(source, min_count=30_000, method="certified", con=con, **reading)
        assert result.guarantee.kind == "proved"
        assert "the support of 30,000 baskets or more" in str(result.guarantee)
        assert sorted(row["itemset"] for row in rows(result)) == sorted(wanted)
    rules = duckfi.rules(
        "long", min_count=50_000, min_confidence=0.9, method="certified", basket="id", con=con
    )
    assert sides(rules.verify()) == [((1,), (0,)), ((2,), (0,))]
    assert (
        len(
            duckfi.itemsets(
                "long", min_count=50_001, min_len=2, method="certified", basket="id", con=con
            ).verify()
        )
        == 0
    )
    with pytest.raises(duckfi.SampleTooSmallError, match="fewer than 200,000 baskets"):
        duckfi.itemsets("kept", min_count=200_000, con=con)
    with pytest.raises(duckdb.Error, match="min_support or min_count"):
        con.sql("FROM duckfi_itemsets('long', basket := 'id')")


def test_weights_too_large_for_64_bit_products():
    baskets, weights = [[0, 1], [0], [1, 2], [2, 3], [3], []], [5, 2, 3, 4, 1, 6]
    heavy = table(baskets).append_column("times", pa.array([weight * 10**12 for weight in weights]))
    repeated = [basket for basket, weight in zip(baskets, weights, strict=True) for _ in range(weight)]
    assert sides(duckfi.rules(heavy, weight="times", method="exact")) == expected(repeated)
    found = duckfi.rules(heavy, weight="times", method="exact", k=9, order_by="lift", min_count=4 * 10**12)
    assert sides(found) == expected(repeated, order_by="lift", min_count=4)


def test_a_result_of_itemsets_lends_its_support():
    frequent = duckfi.itemsets(table(shop(500)), min_count=40)
    assert rows(duckfi.rules(frequent)) == rows(duckfi.rules(table(shop(500)), min_count=40))


def test_mistakes_get_their_cure():
    with pytest.raises(duckfi.OptionError, match="Give only one"):
        duckfi.rules([[1, 2]], 0.5, min_count=1)
    with pytest.raises(duckfi.OptionError, match="fraction") as caught:
        duckfi.itemsets([[1, 2]], 10)
    assert caught.value.suggestions == [{"min_count": 10}]
    with pytest.raises(TypeError, match="min_count"):
        duckfi.itemsets([[1, 2]])
    with pytest.raises(duckfi.OptionError, match="These methods can answer: exact, certified"):
        duckfi.rules([[1, 2]], method="vc")
    assert "Lower min_count" in " ".join(duckfi.itemsets([[1, 2]], min_count=2).notes)
