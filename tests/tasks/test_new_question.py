"""A question that is written in one place works everywhere, as docs/internals/architecture.md says."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._api.functions import function_of
from duckfi._cli import main
from duckfi._kernel import Itemsets
from duckfi._methods.exact import count_in_all, miner_down_to
from duckfi._model.answers import ItemsetRows
from duckfi._model.columns import ITEMSET_COLUMNS
from duckfi._results.views import ItemsetView
from duckfi._tasks.question import Question, QuestionTask
from duckfi._tasks.table import TASKS
from duckfi._tasks.task import SEARCH, NoOptions
from small_limits import OF_STREAMING, lower


class Everywhere(Question):
    title = "the itemsets of every basket"

    def count_exactly(self, job):
        miner = miner_down_to(job, 1)
        return ItemsetRows.exact(
            miner.frequent(miner.size, job.constraints, limit=job.max_results), miner.size
        )

    def view(self, selection):
        return ItemsetView()

    verify = promise = None  # It is never sampled.


class EverywhereTask(QuestionTask):
    """The itemsets that every basket holds."""

    name, own_options, option_names, columns = "everywhere", NoOptions, SEARCH, ITEMSET_COLUMNS

    def question(self, own, selection):
        return Everywhere()


def test_python_sql_and_the_command_line(monkeypatch, tmp_path, capsys):
    monkeypatch.setitem(TASKS, "everywhere", EverywhereTask())
    everywhere, baskets = function_of(TASKS["everywhere"]), [["tea", "milk"], ["milk"]]
    assert everywhere(baskets).to_arrow()["itemset"].to_pylist() == [["milk"]]
    with pytest.raises(
        duckfi.OptionError, match=r"does not find the itemsets of every basket.*answer: exact\."
    ):
        everywhere(baskets, method="certified")

    with duckfi.connect() as con:
        con.execute("CREATE TABLE shop AS SELECT unnest(?) AS items", [baskets])
        assert con.sql("SELECT itemset FROM duckfi_everywhere('shop')").fetchall() == [(["milk"],)]

    (tmp_path / "shop.csv").write_text("tea,milk\nmilk\n")
    with pytest.raises(SystemExit, match="0"):
        main(["everywhere", str(tmp_path / "shop.csv")])
    assert "{milk}" in capsys.readouterr().out


class OneByOne(Everywhere):
    """Asks for a reading for each of the items 0 to 3."""

    def count_exactly(self, job):
        counted = [count_in_all(job, Itemsets.from_arrow(pa.array([[item]]))) for item in range(4)]
        itemsets = Itemsets.from_arrow(pa.array([[item] for item in range(4)]))
        counts = np.concatenate([one.counts for one, _ in counted])
        return ItemsetRows.exact(replace(itemsets, counts=counts), counted[0][1])


@pytest.mark.parametrize(
    "options", ["'lists'", "'lines', basket := 'id'", "'temporary_lines', basket := 'id'"]
)
def test_a_question_may_read_its_source_any_number_of_times(monkeypatch, options):
    lower(monkeypatch, OF_STREAMING)
    monkeypatch.setitem(TASKS, "everywhere", EverywhereTask())
    monkeypatch.setattr(EverywhereTask, "question", lambda *_: OneByOne())
    with duckfi.connect() as con:
        con.execute("""
            CREATE TABLE lists AS SELECT id, range(id % 5) AS items FROM range(50) AS ids(id);
            CREATE TABLE lines AS SELECT id, unnest(items) AS item FROM lists;
            CREATE TEMP TABLE temporary_lines AS FROM lines
        """)
        found = con.sql(f"SELECT sample_count FROM duckfi_everywhere({options})").fetchall()
    assert found == [(40,), (30,), (20,), (10,)]
