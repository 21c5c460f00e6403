from collections import Counter

import numpy as np
import pyarrow as pa

from duckfi._kernel.streaming.grouping import Grouper


def baskets_in(store):
    return Counter(
        tuple(sorted(rows.codes[start:stop].tolist()))
        for rows, _ in store.blocks()
        for start, stop in zip(rows.offsets, rows.offsets[1:], strict=False)
    )


def test_keys_that_share_a_hash_stay_apart(monkeypatch):
    """Once the rows are in their partitions, the first hash function is made to give every key 0."""
    keys = [f"order {i % 900}".encode() * (1 + i % 900 % 3) for i in range(2700)]
    grouper = Grouper()
    grouper.add(pa.array(keys), np.arange(2700, dtype=np.int32), np.array([2700]))
    monkeypatch.setattr("duckfi._kernel.streaming.partitions.SCRAMBLER", 0)
    assert baskets_in(grouper.finish()) == Counter((i, i + 900, i + 1800) for i in range(900))
