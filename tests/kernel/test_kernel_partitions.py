from collections import Counter

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from duckfi._kernel.streaming import partitions
from duckfi._kernel.streaming.grouping import Grouper


def baskets_in(store):
    return Counter(
        tuple(sorted(rows.codes[start:stop].tolist()))
        for rows, _ in store.blocks()
        for start, stop in zip(rows.offsets, rows.offsets[1:], strict=False)
    )


def test_keys_that_share_a_hash_stay_apart(monkeypatch):
    """A short key's hash starts from its bytes xor its length, so a change in one can make up for the other."""
    twins = [key for i in range(450) for key in (b"2%03d" % i, b"3%03d\0" % i)]
    monkeypatch.setattr("duckfi._kernel.streaming.grouping._SHARE_WORTH_PACKING", 2)
    renumbered, number = [], partitions._numbered_by_key
    monkeypatch.setattr(partitions, "_numbered_by_key", lambda *given: renumbered.append(1) or number(*given))
    grouper = Grouper()
    grouper.add(pa.array(twins * 3), np.arange(2700, dtype=np.int32), np.array([2700]))
    assert baskets_in(grouper.finish()) == Counter((i, i + 900, i + 1800) for i in range(900))
    assert renumbered


endings = st.lists(st.sampled_from(b"\0\x011\xff"), max_size=10).map(bytes)
keys = st.tuples(st.sampled_from([b"", b"ORD-", b"ORD-2024-000", b"ORD-2025-000"]), endings).map(b"".join)


@given(st.lists(st.lists(keys, min_size=1, max_size=12), min_size=1, max_size=5), keys, st.booleans())
def test_keys_that_fit_in_a_word_and_those_that_do_not_make_their_own_baskets(batches, first, is_sorted):
    """The first key chooses the prefix, and the others come close to it in every way."""
    grouper, expected, done = Grouper(), {}, 0
    for batch in [[first], *batches, batches[0]]:
        batch = sorted(batch) if is_sorted else batch
        sizes = np.array([size for size in (len(batch) // 2, len(batch) - len(batch) // 2) if size])
        grouper.add(pa.array(batch, pa.binary()), np.arange(done, done + len(batch), dtype=np.int32), sizes)
        for code, key in enumerate(batch, done):
            expected.setdefault(key, []).append(code)
        done += len(batch)
    assert baskets_in(grouper.finish()) == Counter(map(tuple, expected.values()))


words = st.sampled_from([0, 1, -1, 2**32, 2**56, -(2**63), 2**63 - 1])
runs = st.tuples(words, st.lists(st.sampled_from([-1, 0, 1, 2**31 - 2]), min_size=1, max_size=4))


@given(st.lists(st.lists(runs, min_size=1, max_size=8), min_size=1, max_size=4), st.booleans())
def test_extreme_keys_codes_and_weights_come_back_whole(batches, as_long_text):
    """A code of -1 is no item, so some runs and some baskets are empty."""
    grouper, expected = Grouper(has_weights=True), {}
    for batch in batches:
        keys, codes = zip(*((key, code) for key, own in batch for code in own), strict=True)
        given_keys = pa.array([f"{key} " * 5 for key in keys] if as_long_text else keys)
        weights = np.array([key % 2**40 + 2**31 for key in keys])
        grouper.add(given_keys, np.array(codes, np.int32), np.array([len(keys)]), weights)
        for key, code in zip(keys, codes, strict=True):
            expected.setdefault(key, []).extend([code] * (code >= 0))
    found = Counter(
        (weight, *sorted(rows.codes[start:stop].tolist()))
        for rows, weights in grouper.finish().blocks()
        for start, stop, weight in zip(rows.offsets, rows.offsets[1:], weights, strict=False)
    )
    assert found == Counter((key % 2**40 + 2**31, *sorted(own)) for key, own in expected.items())
    assert not grouper.has_torn_basket


def grouped_in_batches(keys, batch_rows):
    """Whether the grouper found the rows in order. Each row is an item, and the baskets are checked."""
    grouper, expected = Grouper(), {}
    for start in range(0, len(keys), batch_rows):
        own = keys[start : start + batch_rows]
        grouper.add(pa.array(own), np.arange(start, start + len(own), dtype=np.int32), np.array([len(own)]))
    for code, key in enumerate(keys):
        expected.setdefault(key, []).append(code)
    is_in_order = grouper.is_in_order()
    assert baskets_in(grouper.finish()) == Counter(map(tuple, expected.values()))
    return is_in_order


@pytest.mark.parametrize("key_of", [int, lambda number: 1000 * number - 7, "ORD-{:07}".format])
def test_ordered_stretches_that_a_parallel_scan_has_mixed_need_no_grouping(key_of):
    """Each stretch ends in the middle of a basket."""
    stretches = np.array_split(np.arange(60_000) // 7, 6)
    keys = [key_of(number) for place in (0, 2, 1, 4, 3, 5) for number in stretches[place].tolist()]
    assert grouped_in_batches(keys, 60_000)
    assert not grouped_in_batches([*keys, key_of(700)], 60_001)


extreme_keys = words | st.integers(-20, 20) | st.integers(-2000, 2000)


@given(st.lists(extreme_keys, min_size=1, max_size=40), st.integers(1, 40), st.randoms())
def test_no_cut_parts_or_joins_baskets(keys, batch_rows, luck):
    keys = sorted(key for key in keys for _ in range(luck.randint(1, 3)))
    stretches = np.split(np.array(keys), sorted(luck.choices(range(len(keys)), k=3)))
    luck.shuffle(stretches)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("duckfi._kernel.streaming.grouping._ROWS_FOR_A_CUT", luck.randint(1, 8))
        grouped_in_batches(np.concatenate(stretches).tolist(), batch_rows)
