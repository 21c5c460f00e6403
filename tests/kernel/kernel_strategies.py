"""Settings that force small inputs down the paths that large ones take."""

import pytest

TINY_SIZES = {
    "data.baskets.PIECE_SIZE": 64,
    "streaming.collector.PIECE_SIZE": 32,
    "counting.counting.SPAN_SIZE": 16,
    "counting.counting.GROUPING_COST": 0,
    "counting.counting.GROUP_ITEMSETS": 7,
    "counting.counting._TASK_WORDS": 999,
    "search.expanding.BATCH_SIZE": 40,
    "search.expanding.WORD_ITEMS": 4,
    "search.frequent_itemsets.HELD_BYTES": 5_000,
    "data.labels._DECODING_SPAN": 100,
    "data.merging.MERGED_AT_ONCE": 16,
    "data.numbering.FEWEST_HASHED": 1,
    "data.numbering._TEXT_SPAN": 20,
    "data.ordering._FEWEST_RADIX_KEYS": 30,
    "data.projecting.MASKED_ITEMS": 4,
    "data.masks.SPAN_SIZE": 16,
    "rules.redundancy._TASK_RULES": 9,
    "data.rows.SPAN_SIZE": 50,
    "rules.rules.SLICE_SPLITS": 13,
    "rules.rules._TASK_ITEMS": 30,
    "search.search.SLICE_BUDGET": 200,
    "rules.subsets.SPAN_SIZE": 30,
    "search.word_itemsets._PACKED_BITS": 11,
    "search.word_itemsets._TASK_ITEMSETS": 3,
    "runtime.threads.SOLO_SECONDS": 0,
    "runtime.threads.usable_cpus": lambda: 3,
}


@pytest.fixture(params=["usual sizes", "tiny tasks on three threads"])
def any_task_size(request, monkeypatch):
    if request.param != "usual sizes":
        for name, size in TINY_SIZES.items():
            monkeypatch.setattr(f"duckfi._kernel.{name}", size)
