"""Data that is built to break a guarantee."""

import numpy as np
import pyarrow as pa

from truth import Truth

SIZE = 200_000


def lists_of(matrix):
    offsets = np.concatenate([[0], np.cumsum(matrix.sum(axis=1))])
    return pa.ListArray.from_arrays(
        pa.array(offsets, pa.int32()), pa.array(np.nonzero(matrix)[1], pa.int32())
    )


def load(con, name, matrix):
    """A table that is sorted by content, with gaps where rows that hold the first items were deleted."""
    con.register("incoming", pa.table({"items": lists_of(matrix)}))
    con.execute(f"""
        CREATE TABLE {name} AS FROM (
            SELECT items, false AS doomed FROM incoming
            UNION ALL SELECT [0, 1, 2, 3, item::INTEGER % 20], true FROM range(40000) AS doomed(item)
        ) ORDER BY items;
        DELETE FROM {name} WHERE doomed;
    """)
    con.unregister("incoming")
    return Truth(matrix)


def around_threshold():
    """Items on 0.2, one basket either side of it, and one basket below 0.2 - epsilon. Ranks 4 to 9 tie."""
    random, fifth = np.random.default_rng(1), SIZE // 5
    counts = [SIZE // 2, SIZE * 2 // 5, *[fifth + 1] * 1, *[fifth] * 6, *[fifth - 1] * 4]
    counts += [round(SIZE * support) - 1 for support in (0.16, 0.16, 0.15, 0.15, 0.1, 0.1)]
    matrix = np.zeros((SIZE, len(counts) + 60), bool)
    for item, count in enumerate(counts):
        matrix[random.choice(SIZE, count, replace=False), item] = True
    matrix[random.choice(SIZE, 12, replace=False), len(counts) :] = True  # a few very long baskets
    return matrix


def around_rule_thresholds():
    """Pairs whose confidence is on or just under 0.6 and 0.6 - epsilon, and whose lift is likewise around 2."""
    random = np.random.default_rng(2)
    left_count = SIZE // 4
    on_threshold = left_count * 3 // 5
    plants = [(on_threshold, 0.3), (on_threshold, 0.3001), (on_threshold - 1, 0.3), (on_threshold + 1, 0.29)]
    plants += [(round(left_count * confidence) - 1, 0.3) for confidence in (0.48, 0.45)]
    matrix = np.zeros((SIZE, 2 * len(plants) + 40), bool)
    for pair, (both_count, right_support) in enumerate(plants):
        order = random.permutation(SIZE)
        matrix[order[:left_count], 2 * pair] = True
        start = left_count - both_count
        matrix[order[start : start + round(SIZE * right_support)], 2 * pair + 1] = True
    matrix[random.choice(SIZE, 12, replace=False), 2 * len(plants) :] = True
    return matrix


def shop(size, seed=0):
    """Baskets of 30 items with falling supports, where item 1 tends to bring item 2."""
    random = np.random.default_rng(seed)
    matrix = random.random((size, 30)) < 0.5 / np.arange(1, 31)
    matrix[:, 2] |= matrix[:, 1] & (random.random(size) < 0.6)
    return matrix
