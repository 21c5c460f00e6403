from collections import Counter

import numpy as np
import pyarrow as pa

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
    renumbered, number = [], partitions._numbered_by_key
    monkeypatch.setattr(partitions, "_numbered_by_key", lambda *given: renumbered.append(1) or number(*given))
    grouper = Grouper()
    grouper.add(pa.array(twins * 3), np.arange(2700, dtype=np.int32), np.array([2700]))
    assert baskets_in(grouper.finish()) == Counter((i, i + 900, i + 1800) for i in range(900))
    assert renumbered
