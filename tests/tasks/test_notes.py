"""What a result says besides its rows, in Python and in SQL."""

import pytest

import duckfi
from duckfi._engines.native import NativeMiner
from duckfi._sources.stored import StoredSample

SHOP = [["tea", "milk"], ["tea", "milk", "honey"], ["milk"], ["coffee", "milk"]]


@pytest.fixture(scope="module")
def con():
    with duckfi.connect() as con:
        con.execute("CREATE TABLE shop AS SELECT unnest(?) AS items", [SHOP])
        con.execute("CREATE TABLE large AS SELECT [i % 3, 10 + i % 2] AS items FROM range(400000) AS n(i)")
        yield con


def said(result):
    return " ".join(result.notes)


def sql_notes(con, call):
    con.sql(f"FROM {call}").fetchall()
    return [note for (note,) in con.sql("SELECT note FROM duckfi_notes()").fetchall()]


def test_every_report_says_how_its_source_was_understood(con):
    rules = duckfi.rules("shop", 0.5, con=con)
    reports = [
        rules,
        duckfi.profile("shop", con=con),
        duckfi.plan("shop", con=con),
        duckfi.recommend(rules, "shop", con=con),
        duckfi.topk("large", 1, con=con).verify(),
    ]
    for report in reports:
        assert report.notes[0].startswith("Reading ")
        assert all(type(note) is str and note in repr(report) for note in report.notes)
        assert "Reading " in report._repr_html_()


@pytest.mark.parametrize(
    ("ask", "options", "expected"),
    [
        (duckfi.itemsets, {"min_len": 2}, "any itemset that meets the constraints (min_len) is 0.5. Lower"),
        (duckfi.itemsets, {"excluding": "milk"}, "meets the constraints (`excluding`) is 0.5. Lower"),
        (duckfi.itemsets, {"min_len": 4}, "Lower min_support, or loosen the constraints."),
        (duckfi.itemsets, {"containing": ["tea", "coffee"]}, "no basket holds any itemset that meets"),
        (duckfi.itemsets, {"candidates": []}, "there are no candidates"),
        (duckfi.rules, {}, "any itemset of two or more items is 0.5. Lower min_support."),
    ],
)
def test_an_empty_result_says_what_was_measured(ask, options, expected):
    result = ask(SHOP, 0.6, **options)
    assert len(result) == 0
    assert expected in said(result)


def test_a_highest_support_from_a_sample_says_so(con):
    assert " in a sample of 50,000 baskets." in said(duckfi.itemsets("large", 0.9, con=con))


def test_no_note_starts_a_search_that_could_take_hours(monkeypatch):
    monkeypatch.setattr(NativeMiner, "top", lambda *_: pytest.fail("a search for the longest itemsets"))
    assert "Nothing was found" in said(duckfi.itemsets(SHOP, 0.5, min_len=25))


@pytest.mark.parametrize("engine", ["native", "sql"])
@pytest.mark.parametrize(
    ("source", "method", "present", "absent", "expected"),
    [
        ("shop", "exact", "coffee", "Tea", "No basket holds the item 'Tea'."),
        ("large", "exact", 2, 7, "The item 7 is in no basket, or in too few"),
        ("large", "certified", 2, 7, "sampled baskets holds the item 7."),
    ],
)
def test_only_an_absent_item_gets_a_note(con, engine, source, method, present, absent, expected):
    options = {"method": method, "engine": engine, "epsilon": 0.1, "con": con}
    result = duckfi.itemsets(source, 0.3, excluding=[present, absent], **options)
    (note,) = [note for note in result.notes if "spelling" in note]
    assert expected in note


@pytest.mark.parametrize("method", ["exact", "certified"])
@pytest.mark.parametrize("excluding", [2, 7])
def test_notes_cost_an_ordinary_run_no_scan(con, method, excluding):
    plain = duckfi.itemsets("large", 0.3, method=method, con=con)
    assert len(duckfi.itemsets("large", 0.3, method=method, excluding=excluding, con=con).sql) == len(
        plain.sql
    )


def test_a_stored_sample_is_never_said_to_lack_an_item_for_certain(con, monkeypatch):
    duckfi.create_sample("large", "stored", size=20_000, con=con)
    monkeypatch.setattr(StoredSample, "_read", lambda *_: pytest.fail("the original data is out of reach"))
    notes = said(duckfi.itemsets("stored", 0.3, containing=7, epsilon=0.1, con=con))
    assert "sampled baskets holds the item 7" in notes
    assert "o basket holds" not in notes


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, "Every basket was counted, because a sample would save no time on data of this size."),
        ({"kind": "closed"}, "because closed itemsets cannot be found from a sample."),
        (
            {"method": "rademacher"},
            "in spite of method='rademacher', because a sample that is accurate enough "
            "would be no smaller than the data.",
        ),
    ],
)
def test_why_everything_was_counted(options, expected):
    assert duckfi.itemsets(SHOP, 0.5, **options).notes[-1].endswith(expected)


def test_the_way_to_a_sample_is_shown_only_on_data_that_is_large_enough_for_one(con):
    advice = "A larger epsilon needs a smaller sample."
    con.execute("CREATE TABLE million AS SELECT [i % 2] AS items FROM range(1000000) AS n(i)")
    con.execute("CREATE TABLE modest AS FROM million LIMIT 19773")
    assert duckfi.itemsets("million", 0.001, con=con).notes[-1].endswith(advice)
    assert duckfi.itemsets("modest", 0.001, method="certified", con=con).notes[-1].endswith(advice)
    assert duckfi.itemsets("modest", 0.001, con=con).notes[-1].endswith("on data of this size.")


def test_a_count_that_is_out_of_reach_is_named_as_the_reason():
    note = duckfi.itemsets(SHOP, min_count=500).notes[-1]
    assert note == "Every basket was counted, because min_count asks for more baskets than there are."


def test_a_sample_with_too_few_itemsets_is_the_reason_that_is_given(con):
    assert "the sample shows only 11 of the 20 itemsets" in said(
        duckfi.topk("large", 20, method="vc", epsilon=0.1, con=con)
    )


def test_what_was_asked_for_needs_no_reason(con):
    assert "counted" not in said(duckfi.topk(SHOP, 1, method="exact")) + said(
        duckfi.topk("large", 1, con=con)
    )


def test_sql_gets_the_notes_of_its_own_last_call(con):
    notes = sql_notes(con, "duckfi_itemsets('shop', 1, min_len := 2, excluding := ['Tea'], method := 'vc')")
    assert notes[0].startswith("Reading ")
    assert "No basket holds the item 'Tea'" in notes[-3]
    assert notes[-2].startswith("Nothing was found")
    assert notes[-1].startswith("Every basket was counted in spite of method := 'vc',")
    assert (
        "is 0.5. Lower" in sql_notes(con, "duckfi_itemsets('shop', 0.9, min_len := 2, method := 'exact')")[-1]
    )
    with duckfi.register(con.cursor()) as other:
        assert other.sql("FROM duckfi_notes()").fetchall() == []
    assert [note[:8] for note in sql_notes(con, "duckfi_profile('shop')")] == ["Reading "]
