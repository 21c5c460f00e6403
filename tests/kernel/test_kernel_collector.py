import random
from collections import Counter

import numpy as np
import pyarrow as pa
import pytest

from duckfi._kernel.streaming.collector import Collector, Keeping
from kernel_oracle import contents_of, lists_of


@pytest.fixture
def early_choice(monkeypatch):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 600)
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 700)
    monkeypatch.setattr("duckfi._kernel.runtime.threads.usable_cpus", lambda: 3)


def collect(lists, batch_rows, kept=None, min_support=None):
    item_type = lists.type.value_type
    collector = Collector(
        item_type, None if kept is None else Keeping(pa.array(kept, item_type), min_support)
    )
    batches = [lists[start : start + batch_rows] for start in range(0, len(lists), batch_rows)]
    return collector.collect(lambda sink: [sink(batch, None, None) for batch in batches])


def projected(rows, kept):
    return Counter(tuple(sorted(set(kept).intersection(row or []))) for row in rows)


def drawn_lists(items, item_type):
    draw = random.Random(items)
    rows = [
        draw.sample(range(items), draw.randint(0, 9)) if draw.random() < 0.95 else None for _ in range(900)
    ]
    return lists_of(rows).cast(pa.list_(item_type))


def test_a_small_source_is_kept_whole():
    baskets, dropped, _ = collect(lists_of([[1, 2], [3], []]), 2, kept=[1])
    assert (contents_of(baskets), dropped) == ({(1, 2): 1, (3,): 1, (): 1}, 0)


@pytest.mark.usefixtures("early_choice")
@pytest.mark.parametrize("item_type", [pa.int32(), pa.float64(), pa.string()], ids=str)
@pytest.mark.parametrize("batch_rows", [7, 5_000])
@pytest.mark.parametrize(("items", "keep"), [(20, 20), (60, 14), (250, 100), (250, 200), (60, 0)])
@pytest.mark.parametrize("merged_bytes", [3_000, 1 << 20])
def test_baskets_are_cut_down_to_the_kept_items(
    monkeypatch, item_type, batch_rows, items, keep, merged_bytes
):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.MOST_MERGED_BYTES", merged_bytes)
    lists = drawn_lists(items, item_type)
    totals = Counter(lists.flatten().to_pylist())
    kept = sorted(totals)[:keep]
    baskets, dropped, _ = collect(lists, batch_rows, kept)
    if hasattr(baskets, "store"):
        assert baskets.count_bounds.tolist() == [totals[item] for item in kept]
        baskets = baskets.in_memory(np.arange(keep))
    assert baskets.labels == pa.array(kept, item_type)
    assert contents_of(baskets) == projected(lists.to_pylist(), kept)
    assert len(baskets.weights) == len(contents_of(baskets))
    assert dropped == max((totals[item] for item in totals.keys() - kept), default=0)


@pytest.mark.usefixtures("early_choice")
@pytest.mark.parametrize("item_type", [pa.int32(), pa.string()], ids=str)
def test_without_a_choice_every_item_is_stored(item_type):
    lists = drawn_lists(400, item_type)
    totals = Counter(lists.flatten().to_pylist())
    baskets, dropped, _ = collect(lists, 50)
    assert (dict(zip(baskets.labels.to_pylist(), baskets.count_bounds, strict=True)), dropped) == (totals, 0)
    assert contents_of(baskets.in_memory(np.arange(len(totals)))) == projected(lists.to_pylist(), totals)


@pytest.mark.usefixtures("early_choice")
def test_an_item_that_comes_late_is_counted():
    rows = [[1, 2, 2, 100 + i] for i in range(400)] + [[3, 1, None, 1, 100 + i] for i in range(500)]
    baskets, dropped, _ = collect(lists_of(rows), 50, kept=[], min_support=0.5)
    assert (baskets.labels.to_pylist(), dropped) == ([1, 2], 500)


@pytest.mark.usefixtures("early_choice")
@pytest.mark.parametrize("stray", [-(2**63), -1, 5, 2**63 - 1])
def test_items_outside_the_first_range_are_counted(stray):
    rows = [[0, 1]] * 400 + [[stray, 1], [3]] * 700 + [[stray]]
    baskets, dropped, _ = collect(lists_of(rows), 100, kept=[0, 1])
    assert (contents_of(baskets), dropped) == (projected(rows, {0, 1}), 701)
    assert contents_of(collect(lists_of(rows), 100, kept=sorted([1, stray])).baskets) == projected(
        rows, {1, stray}
    )
