"""The notes on what an answer may really show. Each test also follows the note's advice."""

import ast
import re

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from chance_data import planted, unrelated_baskets
from parts_data import in_sql
from small_limits import OF_CHANCE, OF_STREAMING, lower
from truth import rows

UNRELATED = unrelated_baskets(3000)
THRESHOLDS = {"min_support": 0.03, "min_confidence": 0.3, "max_len": 2}
BY_CHANCE = "hance could explain"


def note_on(result, words):
    """The one note with these words, or None."""
    notes = [note for note in result.notes if words in note]
    assert len(notes) <= 1
    return notes[0] if notes else None


def advice(note):
    """The first setting in a note, as options."""
    name, value = re.search(r"(\w+)=(\[.*?\]|\w+)", note).groups()
    return {name: ast.literal_eval(value)}


def with_ties(baskets, count=20):
    for tie in range(count):
        baskets = planted(baskets, 0.1, [f"left {tie}", f"right {tie}"], seed=tie)
    return baskets


def halves(baskets):
    return pa.table({"items": baskets, "is_first": np.arange(len(baskets)) < len(baskets) // 2})


@pytest.mark.parametrize("options", [{}, THRESHOLDS], ids=str)
def test_rules_of_unrelated_items_are_put_down_to_chance(options):
    note = note_on(duckfi.rules(UNRELATED, **options), BY_CHANCE)
    assert re.search("all of (these|the first) 20 rules", note) and advice(note) == {"significant": True}
    tested = duckfi.rules(UNRELATED, **options, **advice(note))
    assert not len(tested)
    anyway = duckfi.rules(UNRELATED, **options, **advice(note_on(tested, "anyway")))
    assert len(anyway) >= 20 and not note_on(anyway, BY_CHANCE)
    assert not note_on(duckfi.rules(with_ties(UNRELATED), **options), BY_CHANCE)


@pytest.mark.parametrize(("ties", "words"), [(3, "17 of"), (13, "7 of"), (14, None)])
def test_the_note_counts_the_rules_that_fail_the_test(ties, words):
    baskets = with_ties(UNRELATED, ties)
    assert (
        sum(row["significant"] for row in rows(duckfi.rules(baskets, max_len=2, significant=False))) == ties
    )
    note = note_on(duckfi.rules(baskets, max_len=2), BY_CHANCE)
    assert f"explain {words} these 20 rules" in note if words else note is None


@pytest.mark.parametrize("shape", ["lists", "long"])
@pytest.mark.parametrize(("options", "has_rare_items"), [({}, False), (THRESHOLDS, True)])
def test_a_large_table_is_judged_by_some_of_its_baskets(con, shape, options, has_rare_items, monkeypatch):
    """The reading drops rare items, but they still add to the sizes."""
    lower(monkeypatch, OF_STREAMING | {name: one for name, one in OF_CHANCE.items() if "glimpse" in name})
    lower(monkeypatch, {"_sources.reader.BATCH_ROWS": 2000, "_kernel.streaming.collector.PIECE_SIZE": 2000})
    lower(monkeypatch, {"_sources.glimpse.MOST_ITEMS": 12_000})

    def note(baskets):
        if has_rare_items:
            baskets = [one + [f"rare {place}"] * (len(one) > 5) for place, one in enumerate(baskets)]
        con.register("given", pa.table({"id": range(len(baskets)), "items": baskets}))
        cells = "items" if shape == "lists" else "id, unnest(items) AS item"
        con.execute(f"CREATE OR REPLACE TABLE sales AS SELECT {cells} FROM given")
        return note_on(duckfi.rules("sales", con=con, shape=shape, method="exact", **options), BY_CHANCE)

    assert note(UNRELATED).startswith("A quick check of one basket in 2 suggests")
    assert note(with_ties(UNRELATED)) is None


def test_the_differences_of_a_random_split_are_put_down_to_chance():
    table = halves(UNRELATED[:200])
    note = note_on(untested := duckfi.diff(table, "is_first"), BY_CHANCE)
    assert "differences" in note and advice(note) == {"significant": True}
    tested = duckfi.diff(table, "is_first", **advice(note))
    assert not len(tested)
    anyway = duckfi.diff(table, "is_first", **advice(note_on(tested, "No difference is significant")))
    assert len(anyway) == len(untested)
    real = duckfi.diff(halves(planted(UNRELATED[:1500], 0.3, ["ice"]) + UNRELATED[1500:]), "is_first")
    assert len(real) and not note_on(real, BY_CHANCE)


def test_a_difference_that_cannot_be_tested_is_not_offered_the_test():
    lines = [{"id": place, "item": item} for place, basket in enumerate(UNRELATED[:100]) for item in basket]
    table = pa.Table.from_pylist([line | {"is_odd": place % 2 == 1} for place, line in enumerate(lines)])
    reading = {"basket": "id", "items": "item"}
    untested = duckfi.diff(table, "is_odd", 0.02, **reading)
    assert len(untested) and not note_on(untested, "significant")
    assert "NULL" in note_on(duckfi.diff(table, "is_odd", 0.02, significant=False, **reading), "both sides")


@pytest.mark.parametrize(
    ("function", "options", "by_chance", "real"),
    [
        ("rules", {}, lambda: UNRELATED, lambda: with_ties(UNRELATED)),
        ("diff", {"split": "is_first"}, lambda: UNRELATED[:200], lambda: [["ice"]] * 100 + [["soup"]] * 100),
    ],
)
def test_sql_has_the_note_on_chance_in_its_own_words(function, options, by_chance, real):
    with duckfi.connect() as con:

        def asked(baskets, more=""):
            con.register("sales", halves(baskets))
            found = con.sql(f"FROM duckfi_{function}('sales'{in_sql(options)}{more})").fetchall()
            return found, " ".join(note for (note,) in con.sql("SELECT note FROM duckfi_notes()").fetchall())

        found, notes = asked(by_chance())
        (cure,) = re.findall(rf"{BY_CHANCE}.*?give (significant := true)", notes)
        assert found and not asked(by_chance(), f", {cure}")[0]
        found, notes = asked(real())
        assert found and BY_CHANCE not in notes


@pytest.mark.parametrize(
    "options",
    [{}, {"min_support": 0.01}, {"min_count": 1}, {"k": 5, "min_support": 0.01, "order_by": "lift"}],
    ids=str,
)
def test_rules_that_rest_on_one_basket_come_with_a_warning(options):
    baskets = [[f"left {n}", f"right {n}"] for n in range(15)] + [
        ["tea", "jam"],
        ["tea", "jam", "bun"],
        [],
    ] * 6
    note = note_on(duckfi.rules(baskets, **options), "one or two baskets")
    raised = {
        name: value for name, value in {"min_support": 0.1, "min_count": 5}.items() if f"raise {name}" in note
    }
    cured = duckfi.rules(baskets, **options | (raised or advice(note)))
    assert min(row["sample_count"] for row in rows(cured)) > 2 and not note_on(cured, "one or two")


@pytest.mark.parametrize(
    ("function", "options"),
    [("rules", {"min_support": 0.2}), ("pairs", {}), ("partners", {"excluding": ["rye"]})],
)
@pytest.mark.parametrize("bag", ["bag", 7])
def test_an_item_in_every_basket_is_pointed_out(function, options, bag):
    names = ["tea", "jam", "rye", "egg"] if bag == "bag" else range(4)
    options = options | ({"excluding": [names[2]]} if "excluding" in options else {})
    baskets = [[bag, *(names[item] for item in basket)] for basket in [[0, 1], [0, 1], [2], [3], [2, 3]] * 9]
    ask = getattr(duckfi, function)
    note = note_on(ask(baskets, **options), "Every basket holds")
    assert list(map(str, advice(note)["excluding"])) == list(map(str, [*options.get("excluding", ()), bag]))
    cured = ask(baskets, **options | advice(note))
    without = [basket[1:] for basket in baskets]
    assert rows(cured) == rows(ask(without, **options)) and not note_on(cured, "Every basket holds")
    assert not note_on(ask([*baskets, baskets[0][1:]], **options), "Every basket holds")


@pytest.mark.parametrize("function", ["rules", "pairs", "partners"])
def test_a_column_that_restates_another_is_pointed_out(function):
    luck, ask = np.random.default_rng(0), getattr(duckfi, function)
    towns = luck.integers(4, size=300)
    columns = {
        "town": np.array(["Ayr", "Ely", "Rye", "Wem"])[towns],
        "drink": luck.choice(["tea", "gin"], 300),
    }
    table = pa.table(columns | {"zone": np.array(["north", "south"])[towns // 2]})
    note = note_on(ask(table, shape="attributes"), "restates")
    assert "'zone' only restates 'town'" in note
    cured = ask(table, shape="attributes", **advice(note))
    assert rows(cured) == rows(ask(pa.table(columns), shape="attributes")) and not note_on(cured, "restates")
    with_an_exception = pa.concat_tables(
        [table, pa.table({"town": ["Ayr"], "drink": ["tea"], "zone": ["south"]})]
    )
    assert not note_on(ask(with_an_exception, shape="attributes"), "restates")


def test_weights_come_with_a_warning_since_quantities_make_chance_significant():
    table = halves(UNRELATED).append_column("quantity", pa.array([100] * len(UNRELATED)))
    for ask, options in (
        (duckfi.pairs, {}),
        (duckfi.partners, {"significant": True}),
        (duckfi.rules, {"significant": True}),
        (duckfi.diff, {"significant": True, "split": "is_first", "min_difference": 0.01}),
    ):
        weighted, plain = (
            ask(table, items="items", **options, **more) for more in ({"weight": "quantity"}, {})
        )
        assert len(weighted) and "without the weight" in note_on(weighted, "independent basket")
        assert not len(plain) and not note_on(plain, "independent basket")
    assert not note_on(duckfi.rules(table, weight="quantity"), "independent basket")


@pytest.mark.parametrize(("direction", "effect"), [("together", "twice too high"), ("apart", "tell nothing")])
def test_a_table_without_its_single_items_is_pointed_out(direction, effect):
    baskets = [["tea", "jam"], ["gin", "bun"]] * 120 + [["tea", "bun"], ["gin", "jam"]] * 80
    lacking = duckfi.pairs(baskets, direction=direction)
    assert effect in note_on(lacking, "put them back")
    whole = duckfi.pairs(baskets + [["tea"], ["jam"], ["gin"], ["bun"]] * 200, direction=direction)
    assert len(whole) > len(lacking) and not note_on(whole, "put them back")


@pytest.mark.parametrize("options", [{}, {"direction": "apart"}, {"group_by": "is_first"}], ids=str)
@pytest.mark.parametrize("function", ["pairs", "partners"])
def test_where_nothing_is_significant_a_note_says_how_to_see_the_rows(function, options):
    ask, table = getattr(duckfi, function), halves(UNRELATED)
    empty = ask(table, significant=True, **options)
    note = note_on(empty, "anyway")
    assert not len(empty) and ("group_by" in options or "too few" in note)
    anyway = ask(table, **options, **advice(note))
    assert len(anyway) >= 20 and not note_on(anyway, "anyway")


def test_a_short_list_of_pairs_says_how_to_see_more():
    baskets = planted(UNRELATED, 0.1, ["gin", "tonic"])
    assert (
        len(duckfi.pairs(baskets, **advice(note_on(duckfi.pairs(baskets), "Only 1 pair is significant"))))
        == 20
    )
    assert not note_on(duckfi.pairs(baskets, 1), "Only")


@pytest.mark.parametrize(
    ("baskets", "cause"),
    [([["tea"], ["jam"]] * 9, "no basket holds two items"), ([["tea"], []], "fewer than two items")],
)
def test_baskets_that_can_have_no_pair_are_not_offered_a_laxer_test(baskets, cause):
    empty = duckfi.pairs(baskets)
    assert note_on(empty, cause) and not note_on(empty, "anyway")


def test_an_order_by_ratio_warns_of_rare_pairs():
    baskets = planted([*UNRELATED, ["yak", "zebu"]], 0.1, ["gin", "tonic"])
    by_lift = duckfi.pairs(baskets, 1, order_by="lift", significant=False)
    cured = duckfi.pairs(baskets, 1, order_by="lift", **advice(note_on(by_lift, "extreme lift")))
    assert [rows(one)[0]["item"] for one in (by_lift, cured)] == ["yak", "gin"]


@pytest.mark.parametrize(
    ("function", "options", "words"),
    [
        ("pairs", {"containing": "item 07"}, "No pair allowed by `containing` is significant"),
        ("pairs", {"min_count": 10**6}, "No pair allowed by min_count is significant"),
        ("pairs", {"containing": "left 0"}, "Only 1 pair allowed by `containing` is significant"),
        ("partners", {"of": "item 07", "significant": True}, "No pair allowed by `of` is significant"),
        ("partners", {"of": "item 07", "min_count": 10**6}, "no pair allowed by `of` and min_count shares"),
    ],
)
def test_a_note_on_some_pairs_does_not_speak_of_all(function, options, words):
    found = getattr(duckfi, function)(with_ties(UNRELATED, 2), **options)
    assert note_on(found, words) and not note_on(found, "may be unrelated")


def test_a_misspelt_item_is_known_to_be_absent_however_large_the_source(monkeypatch):
    monkeypatch.setattr("duckfi._tasks.explaining._FEW_BASKETS", 10)
    found = duckfi.partners(with_ties(UNRELATED, 1), of=["left 0", "lfet 0"])
    assert len(found) and note_on(found, "No basket holds").startswith("No basket holds the item 'lfet 0'.")
