import random
from collections import Counter

import pyarrow as pa
import pytest

from duckfi._kernel import Collector
from kernel_oracle import contents_of, lists_of


@pytest.fixture
def early_choice(monkeypatch):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 600)
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 700)


def keeping(least_count):
    return Collector(lambda so_far: so_far.labels.filter(so_far.item_counts >= least_count(so_far)))


def collect(collector, lists, batch_rows):
    for start in range(0, len(lists), batch_rows):
        collector.add(lists[start : start + batch_rows])
    return collector.finish()


def projected(rows, kept):
    return Counter(tuple(sorted(kept.intersection(row or []))) for row in rows)


def test_a_small_source_is_kept_whole():
    collector = Collector(lambda _: pytest.fail("There was no need to choose."))
    assert contents_of(collect(collector, lists_of([[1, 2], [3], []]), 2)) == {(1, 2): 1, (3,): 1, (): 1}
    assert collector.highest_dropped_count == 0


@pytest.mark.usefixtures("early_choice")
@pytest.mark.parametrize("item_type", [pa.int32(), pa.float64(), pa.string()], ids=str)
@pytest.mark.parametrize("batch_rows", [7, 5_000])
@pytest.mark.parametrize(("items", "keep"), [(20, 1), (60, 14), (100, 2), (250, 1), (60, 10**6)])
def test_baskets_are_cut_down_to_the_kept_items(item_type, batch_rows, items, keep):
    draw = random.Random(items)
    rows = [
        draw.sample(range(items), draw.randint(0, 9)) if draw.random() < 0.95 else None for _ in range(900)
    ]
    lists = lists_of(rows).cast(pa.list_(item_type))
    rows, asked = lists.to_pylist(), []
    collector = keeping(lambda baskets_so_far: asked.append(baskets_so_far.size) or keep)
    baskets = collect(collector, lists, batch_rows)

    (baskets_so_far,) = asked
    early = Counter(item for row in rows[:baskets_so_far] for item in row or [])
    kept = {item for item, count in early.items() if count >= keep}
    totals = Counter(item for row in rows for item in row or [])
    assert baskets.labels == pa.array(sorted(kept), item_type)
    assert contents_of(baskets) == projected(rows, kept)
    assert len(baskets.weights) == len(projected(rows, kept))
    assert collector.highest_dropped_count == max((totals[item] for item in totals.keys() - kept), default=0)


@pytest.mark.usefixtures("early_choice")
def test_a_second_pass_recovers_an_item_that_came_late():
    rows = [[1, 2, 2, 100 + i] for i in range(400)] + [[3, 1, None, 1, 100 + i] for i in range(500)]
    first = keeping(lambda baskets_so_far: baskets_so_far.size // 2)
    assert collect(first, lists_of(rows), 50).labels.to_pylist() == [1, 2]
    assert first.highest_dropped_count == 500

    second = first.second_pass(450)
    # The counts are bounds, in which item 2 counts twice for each of its 400 baskets.
    assert contents_of(collect(second, lists_of(rows), 50)) == projected(rows, {1, 2, 3})
    assert second.highest_dropped_count == 2


@pytest.mark.usefixtures("early_choice")
@pytest.mark.parametrize("stray", [-(2**63), -1, 5, 2**63 - 1])
def test_items_outside_the_first_range_are_counted(stray):
    rows = [[0, 1]] * 400 + [[stray, 1], [3]] * 700 + [[stray]]
    first = keeping(lambda _: 1)
    assert contents_of(collect(first, lists_of(rows), 100)) == projected(rows, {0, 1})
    assert first.highest_dropped_count == 701
    assert contents_of(collect(first.second_pass(701), lists_of(rows), 100)) == projected(rows, {1, stray})
