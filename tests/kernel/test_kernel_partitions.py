from collections import Counter

import numpy as np
import pyarrow as pa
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
