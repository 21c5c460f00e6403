"""The guarantee of the plain-SQL edition: its bounds, its tickets, its check, and how often it breaks."""

import re
from collections import Counter
from types import SimpleNamespace

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy.stats import binom, hypergeom

import hard_data
from plain_shell import run_shell, text
from ticket_checks import BASKETS, flaws
from truth import Truth, broken_by_itemsets, broken_by_rules

DELTA = 0.2
ABSOLUTE, RELATIVE = (0.04, False), (0.25, True)
# A temporary macro hides the stored one. This one makes each interval a fifth as wide as it must be.
NARROW_INTERVALS = """CREATE TEMP MACRO duckfi_plain_margin(hits, draws, surprise) AS
    shop.duckfi_plain_margin(hits, draws, surprise / 25)"""


@pytest.mark.parametrize("surprise", [1, 5, 12])
def test_each_end_of_an_interval_fails_no_more_often_than_it_may(shell, surprise):
    draws, baskets = 300, 1000
    ends = shell.rows(f"""
        SELECT duckfi_plain_low(hits, {draws}, {surprise}) AS low, duckfi_plain_high(hits, {draws}, {surprise}) AS high
        FROM range({draws + 1}) AS r(hits) ORDER BY hits""")
    low, high = (np.array([row[end] for row in ends]) for end in ("low", "high"))
    assert (np.diff(low) >= 0).all() and (np.diff(high) >= 0).all()
    hits, holders = np.arange(draws + 1), np.arange(baskets + 1)[::7, None]
    for chances in (binom.pmf(hits, draws, holders / baskets), hypergeom.pmf(hits, baskets, holders, draws)):
        for is_wrong in (low > holders / baskets, high < holders / baskets):
            assert 0 < (chances * is_wrong).sum(axis=1).max() <= np.exp(-surprise)


def test_no_count_that_may_reach_a_threshold_is_below_the_least_count(shell):
    (found,) = shell.rows("""
        SELECT
            count(*) FILTER (duckfi_plain_high(lowest - 1, draws, surprise) >= p) AS too_high,
            count(*) FILTER (duckfi_plain_high(lowest + 1, draws, surprise) < p) AS too_low,
            count(*) > 1000 AS has_cases
        FROM (
            SELECT *, i / 100 AS p, duckfi_plain_least_count(p, draws, surprise) AS lowest
            FROM range(1, 100) r(i), unnest([25e0, 300, 88162, 1e10]) d(draws), unnest([0e0, 2, 13, 80]) s(surprise)
        ) WHERE lowest > 0""")
    assert found == {"too_high": 0, "too_low": 0, "has_cases": True}


@pytest.mark.parametrize(
    "key",
    [
        ["i"],
        ["(i << 32) | i"],
        ["i // 128", "i % 128"],
        ["'ORDER-0' || (i // 128)::VARCHAR || lpad((i % 128)::VARCHAR, 15, '0')"],
    ],
    ids=["numbers", "repeated bits", "two columns", "long text"],
)
def test_tickets_are_well_mixed(shell, key):
    place = f"hash({', '.join(f'duckfi_plain_place({part})' for part in key)})"
    queries = [
        f"SELECT list(duckfi_plain_ticket({place}, duckfi_plain_salt('{name}', '{seed}')) ORDER BY i) AS tickets "
        f"FROM range({BASKETS}) r(i)"
        for seed in range(2)
        for name in ("pilot", "check")
    ]
    assert flaws(np.array(row["tickets"], np.uint64) for (row,) in shell.answers(queries)) == set()


@pytest.fixture(scope="module")
def hard(tmp_path_factory):
    """Files that are sorted by content, and their true supports. The few very long baskets stay in."""
    folder, truths = tmp_path_factory.mktemp("hard"), {}
    for name, matrix in (
        ("edges", hard_data.around_threshold()),
        ("pairs", hard_data.around_rule_thresholds()),
    ):
        matrix = matrix[np.lexsort(matrix.T[:6])]
        pq.write_table(pa.table({"items": hard_data.lists_of(matrix)}), folder / f"{name}.parquet")
        truths[name] = Truth(matrix)
    setup = "".join(
        f"CREATE TEMP TABLE {name} AS FROM {text(folder / f'{name}.parquet')};" for name in truths
    )
    return SimpleNamespace(setup=setup, **truths)


def judged(shell, hard, task, accuracy, seeds, setup="", long_table=None):
    """For each seed, the method that answered and the promises that it broke."""
    epsilon, relative = accuracy
    call, judge = {
        "itemsets": ("0.2", lambda result: broken_by_itemsets(result, hard.edges, 0.2)),
        "topk": ("6", lambda result: broken_by_itemsets(result, hard.edges, k=6)),
        "rules": (
            "0.15, 0.6",
            lambda result: broken_by_rules(result, hard.pairs, {"support": 0.15, "confidence": 0.6}),
        ),
    }[task]
    source = text(long_table or ("pairs" if task == "rules" else "edges"))
    basket = text("id") if long_table else "NULL"
    epsilon *= 3 if task == "rules" and not relative else 1
    queries = [
        f"FROM duckfi_{task}({source}, {call}, {epsilon}, {DELTA}, {relative}, 'certified', "
        f"seed := {seed}, basket := {basket})"
        for seed in seeds
    ]
    guarantee = SimpleNamespace(epsilon=epsilon, relative=relative)
    return [
        (
            rows[0]["method"],
            judge(
                SimpleNamespace(guarantee=guarantee, to_arrow=lambda rows=rows: pa.Table.from_pylist(rows))
            ),
        )
        for rows in shell.answers(queries, hard.setup + setup)
    ]


TASKS = pytest.mark.parametrize("task", ["itemsets", "topk", "rules"])
ACCURACIES = pytest.mark.parametrize("accuracy", [ABSOLUTE, RELATIVE], ids=["absolute", "relative"])


@TASKS
@ACCURACIES
def test_a_sampled_answer_keeps_its_promise(shell, hard, task, accuracy):
    assert judged(shell, hard, task, accuracy, [0]) == [("certified", set())]


@pytest.mark.slow
@TASKS
@ACCURACIES
def test_no_more_than_a_share_delta_of_the_seeds_break_the_promise(shell, hard, task, accuracy):
    runs = judged(shell, hard, task, accuracy, range(30))
    assert Counter(method for method, _ in runs)["certified"] >= 27
    assert sum(bool(broken) for _, broken in runs) <= DELTA * len(runs)


@pytest.mark.slow
@TASKS
def test_that_test_fails_once_the_intervals_are_too_narrow(shell, hard, task):
    runs = judged(shell, hard, task, ABSOLUTE, range(10), NARROW_INTERVALS)
    assert sum(bool(broken) for _, broken in runs) > DELTA * len(runs)


def test_a_long_table_is_sampled_by_whole_baskets(shell, hard):
    setup = """CREATE TEMP TABLE lines AS
        SELECT 'order ' || rowid AS id, unnest(list_append(items, NULL)) AS item FROM edges ORDER BY item"""
    assert judged(shell, hard, "itemsets", ABSOLUTE, [0], setup, long_table="lines") == [("certified", set())]


TOO_FEW_DRAWS = "CREATE TEMP MACRO duckfi_plain_draws_for(p, reach, surprise) AS 1"
BLIND_PILOT = """CREATE TEMP MACRO duckfi_plain_pilot_round(question_table, census_table) AS TABLE
    SELECT * REPLACE (1 AS max_len, 0 * k + 6 AS k)
    FROM shop.duckfi_plain_pilot_round(question_table, census_table)"""


@TASKS
@pytest.mark.parametrize(
    ("sabotage", "accuracy"),
    [(TOO_FEW_DRAWS, (0.01, False)), (BLIND_PILOT, (0.1, False))],
    ids=["wide", "outsider"],
)
def test_everything_is_counted_when_the_check_fails(shell, hard, task, sabotage, accuracy):
    """A pilot that looks for too little leaves part of the answer without an interval."""
    assert judged(shell, hard, task, accuracy, [0], sabotage) == [("exact", set())]


def test_auto_samples_only_where_that_pays_and_a_seed_repeats_its_draw(shell):
    setup = """CREATE TEMP TABLE big AS SELECT [i % 2] AS items FROM range(400000) r(i);
        CREATE TEMP VIEW small AS FROM big LIMIT 100000"""
    asked = [
        "'big', 1, 0.05",
        "'big', 1, 0.05, seed := 0",
        "'big', 1, 0.05, seed := NULL",
        "'big', 1, 0.001",
        "'small', 1, 0.05",
    ]
    first, again, fresh, strict, small = (
        row for (row,) in shell.answers([f"FROM duckfi_topk({call})" for call in asked], setup)
    )
    assert [row["method"] for row in (first, fresh, strict, small)] == [
        "certified",
        "certified",
        "exact",
        "exact",
    ]
    assert first == again != fresh


@pytest.mark.parametrize("options", ["", ", basket := 'id', items := 'item'"], ids=["lists", "long"])
def test_the_source_is_never_copied_to_be_shared(shell, options):
    """Each of a sample's three passes reads the table itself. A copy would show as one pass, and fill the memory."""
    script = f"""CREATE TEMP TABLE t AS SELECT i AS id, i % 2 AS item, [item] AS items FROM range(654321) r(i);
        EXPLAIN (ANALYZE, FORMAT json) FROM duckfi_topk('t', 1, 0.1{options});"""
    plan = run_shell(shell.database, script, "-readonly", "-list").stdout
    assert len(re.findall(r'"(?:operator_)?rows_scanned": ?654321\b', plan)) == 3
