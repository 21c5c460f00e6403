import math
import random
from collections import Counter
from dataclasses import replace
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from duckfi._kernel import Baskets, Constraints, Itemsets, count, frequent
from duckfi._kernel.data import sorting_keys
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.streaming.collector import Collector
from kernel_oracle import baskets_of, canonical, contents_of, lists_of, pairs_of, random_case, subsets_of
from kernel_strategies import any_task_size  # noqa: F401

DECIMALS = [Decimal("-1.25"), Decimal("0.00"), Decimal("3.50")]
ASCENDING_ITEMS = [
    (pa.int8(), [-128, 0, 127]),
    (pa.int32(), [-2, 0, 1]),
    (pa.int64(), [-(2**63), 0, 2**40]),
    (pa.int64(), [2**31 - 1, 2**31, 2**31 + 1]),
    (pa.uint8(), [0, 200, 255]),
    (pa.uint64(), [0, 2**63, 2**64 - 1]),
    (pa.uint64(), [2**64 - 4, 2**64 - 2, 2**64 - 1]),
    (pa.float16(), list(np.float16([-1.5, 0.0, 2.0]))),
    (pa.float32(), [-1.5, 0.0, 2.0]),
    (pa.float64(), [-math.inf, 0.1, math.inf]),
    (pa.string(), ["", "Z", "é"]),
    (pa.large_string(), ["a", "a ", "b"]),
    (pa.binary(), [b"", b"\x00", b"\xff"]),
    (pa.binary(2), [b"aa", b"ab", b"\xff\x00"]),
    (pa.date32(), [date(1969, 12, 31), date(1970, 1, 1), date(1970, 1, 5)]),
    (pa.time64("us"), [time(0), time(1), time(23)]),
    (pa.duration("s"), [timedelta(-1), timedelta(0), timedelta(1)]),
    (pa.timestamp("us", "UTC"), [datetime(year, 1, 1, tzinfo=UTC) for year in (1900, 2000, 2100)]),
    (pa.decimal128(30, 2), DECIMALS),
    *([(pa.decimal32(5, 2), DECIMALS)] if hasattr(pa, "decimal32") else []),
]


@pytest.mark.parametrize(("item_type", "items"), ASCENDING_ITEMS, ids=str)
@pytest.mark.parametrize("filler", [[], [None]])
@pytest.mark.parametrize("fewest_hashed", [1, 10**6])
def test_items_keep_their_type_and_order(item_type, items, filler, fewest_hashed, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.data.numbering.FEWEST_HASHED", fewest_hashed)
    a, b, c = items
    lists = lists_of([[c, a, c, *filler], [b], [c, b, a]] * 100, item_type)
    baskets = Baskets.from_arrow(lists)
    assert baskets.labels == pa.array(items, item_type)
    found = frequent(baskets, 200, Constraints(containing=pa.array([c], item_type)), limit=9)
    assert pairs_of(found) == [((c,), 200), ((a, c), 200)]
    assert found.to_arrow().type == lists.type
    assert count(baskets, Itemsets.from_arrow(lists_of([[c, b]], item_type))).tolist() == [100]


@pytest.mark.parametrize(
    "spell", [lambda n: n * 10**12, str, lambda n: f"{n:x>8}", lambda n: "é" * (n % 20) + str(n)]
)
def test_many_scattered_labels_are_told_apart(spell):
    draw = random.Random(0)
    rows = [[spell(draw.randrange(20_000)) for _ in range(7)] for _ in range(10_000)]
    assert Itemsets.from_arrow(pa.array(rows)[1:]).to_arrow().to_pylist() == [
        sorted(set(row)) for row in rows[1:]
    ]


@pytest.mark.parametrize("other", ["long label B", "long label", "Long label A"])
def test_text_with_equal_digests_is_told_apart(other, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.data.numbering.FEWEST_HASHED", 1)
    monkeypatch.setattr(
        "duckfi._kernel.data.numbering._digest", lambda _offsets, _data, digests: digests.fill(0) or 12
    )
    assert contents_of(Baskets.from_arrow(pa.array([["long label A"], [other]]))) == {
        ("long label A",): 1,
        (other,): 1,
    }


@pytest.mark.parametrize(
    "table", [np.arange(3), np.arange(40)[::-1] - 5, 2**31 - 1 - np.arange(999)], ids=len
)
def test_recoded_rows_are_sets_whatever_their_neighbours_hold(table):
    luck = np.random.default_rng(0)
    lengths = luck.permutation([*range(150), *luck.integers(0, 3, 300)])
    rows = Rows(np.append(0, lengths.cumsum()), luck.integers(0, len(table), lengths.sum(), np.int32))
    offsets, codes = rows.recoded(table.astype(np.int32))
    assert [row.tolist() for row in np.split(codes, offsets[1:-1])] == [
        sorted({code for code in row.tolist() if code >= 0})
        for row in np.split(table[rows.codes], rows.offsets[1:-1])
    ]


@pytest.mark.parametrize("length", [15, 16, 17, 33, 1_024, 1_025, 5_000])
def test_rows_of_any_length_are_sorted(length):
    distinct = random.Random(length).sample(range(length), length)
    rows = [distinct, distinct[1:] + distinct[-1:], [], distinct[::-1]]
    assert Itemsets.from_arrow(lists_of(rows)).to_arrow().to_pylist() == [sorted(set(row)) for row in rows]


@pytest.mark.parametrize("in_kernel", [False, True])
@pytest.mark.parametrize("length", [0, 1, 3, 32, 33, 1_000, 300_000])
def test_keys_of_any_pattern_are_sorted(in_kernel, length, monkeypatch):
    monkeypatch.setattr(sorting_keys, "_NUMPY_IS_SLOW", in_kernel)
    monkeypatch.setattr(sorting_keys, "_FEWEST_KEYS_FOR_THE_KERNEL", 0)
    luck, rising = np.random.default_rng(length), np.arange(length)
    patterns = [
        luck.integers(0, 2**63 - 1, length),
        luck.choice([0, 1, 2**63 - 2, 2**63 - 1], length),
        np.zeros(length, np.int64),
        rising,
        length - rising,
        np.minimum(rising, length - rising),
        rising % 1_000 << 32,
    ]
    expected = [sorted(keys.tolist()) for keys in patterns]
    sorting_keys.sort_each(patterns)
    assert [keys.tolist() for keys in patterns] == expected


def test_booleans_are_items():
    baskets = Baskets.from_arrow(lists_of([[True, False], [True, None]], pa.bool_()))
    assert contents_of(baskets) == {(False, True): 1, (True,): 1}


def test_nan_is_no_item_and_zero_has_no_sign():
    baskets = Baskets.from_arrow(lists_of([[-0.0, math.nan], [0.0, -0.0], [math.nan]], pa.float64()))
    assert contents_of(baskets) == {(0.0,): 2, (): 1}
    assert math.copysign(1, baskets.labels[0].as_py()) == 1
    assert len(frequent(baskets, 1, Constraints(excluding=pa.array([-0.0])), limit=9)) == 0


@pytest.mark.parametrize("item_type", [pa.null(), pa.int16(), pa.string(), pa.float64()])
@pytest.mark.parametrize("rows", [[], [None, [], [None]]])
def test_baskets_without_items_keep_their_type_and_size(item_type, rows):
    collected = Collector(item_type).collect(lambda sink: sink(lists_of(rows, item_type), None, None))
    for baskets in (Baskets.from_arrow(lists_of(rows, item_type)), collected.baskets):
        assert (baskets.size, baskets.labels) == (len(rows), pa.array([], item_type))
        assert frequent(baskets, 1, limit=0).to_arrow() == lists_of([], item_type)
        assert count(baskets, Itemsets.from_arrow(lists_of([[]], item_type))).tolist() == [len(rows)]


def test_a_null_list_hides_the_values_under_it():
    lists = pa.ListArray.from_arrays([0, 2, 4, 5], [1, 2, 3, 4, 5], mask=pa.array([False, True, False]))
    assert contents_of(Baskets.from_arrow(lists)) == {(1, 2): 1, (): 1, (5,): 1}


@pytest.mark.usefixtures("any_task_size")
@pytest.mark.parametrize("list_type", [pa.list_(pa.int32()), pa.large_list(pa.string())], ids=str)
def test_slices_and_chunks_read_as_the_rows_that_they_show(list_type):
    for seed in range(15):
        draw = random.Random(seed)
        rows = [draw.choices(range(90), k=draw.choice([0, 1, 3, 70])) for _ in range(60)]
        whole = pa.array([None if draw.random() < 0.1 else row for row in rows]).cast(list_type)
        lists = pa.chunked_array([whole[3:5], whole[5:5], whole[9:50], whole[55:]])
        expected = [sorted(set(row or [])) for row in lists.to_pylist()]
        assert Itemsets.from_arrow(lists).to_arrow().to_pylist() == expected
        merged = Baskets.from_arrow(lists).merged()
        assert contents_of(merged) == Counter(map(tuple, expected))
        assert (len(merged.weights), merged.size) == (len(contents_of(merged)), len(expected))


@pytest.mark.parametrize("weights", [[1], [1, -1]])
def test_weights_must_fit_the_baskets(weights):
    with pytest.raises(ValueError, match="weights"):
        baskets_of([[1], [2]], weights)


@pytest.mark.parametrize(("highest_count", "key_bits"), [(3, 63), (2**62, 63), (3, 12)])
def test_order_is_canonical(highest_count, key_bits, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.data.ordering._KEY_BITS", key_bits)
    for seed in range(20):
        draw = random.Random(seed)
        stem = range(draw.choice([0, 30]))
        rows = [[*stem, *draw.sample(range(40), draw.randint(0, 4))] for _ in range(seed * 15)]
        counts = np.array([draw.choice([1, highest_count]) for _ in rows], np.int64)
        table = replace(Itemsets.from_arrow(lists_of(rows)), counts=counts)
        assert pairs_of(table.take(table.order())) == canonical(pairs_of(table))


def test_take_accepts_indexes_or_a_mask():
    table = Itemsets.from_arrow(lists_of([[2, 1], [], [3]]))
    assert table.take([-1, 0, 0]).to_arrow().to_pylist() == [[3], [1, 2], [1, 2]]
    assert table.take(table.lengths < 2).to_arrow().to_pylist() == [[], [3]]
    assert len(table.take([])) == 0
    with pytest.raises(IndexError):
        table.take([3])


@pytest.mark.usefixtures("any_task_size")
def test_count_matches_brute_force():
    for seed in range(35):
        rows, weights, _ = random_case(seed)
        draw = random.Random(seed)
        candidates = [(), (-1,), (0, -1), *subsets_of(rows[0][:5]), *subsets_of(rows[-1][-5:])]
        candidates += [draw.sample(range(10), draw.randint(1, 3)) for _ in range(20)]
        weighted = list(zip(map(set, rows), weights or [1] * len(rows), strict=True))
        expected = [sum(weight for row, weight in weighted if row.issuperset(items)) for items in candidates]
        assert (
            count(baskets_of(rows, weights), Itemsets.from_arrow(lists_of(candidates))).tolist() == expected
        )


@pytest.mark.parametrize("grouping_cost", [0, 10**9])
def test_count_spans_many_blocks(grouping_cost, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.counting.counting.GROUPING_COST", grouping_cost)
    draw = np.random.default_rng(0)
    holds, weights = draw.random((30_000, 30)) < 0.6, draw.integers(1, 9, 30_000)
    baskets = baskets_of([np.flatnonzero(row) for row in holds], weights)
    table = frequent(baskets, baskets.size // 15, limit=10**6)
    counts = count(baskets, table)
    assert (counts == table.counts).all()
    for row in draw.integers(len(table), size=30):
        assert counts[row] == weights[holds[:, table.take([row]).codes].all(axis=1)].sum()
