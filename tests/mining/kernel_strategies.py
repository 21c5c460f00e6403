"""Settings that force small inputs down the paths that large ones take."""

import pytest

TINY_SIZES = {
    "baskets.PIECE_SIZE": 64,
    "collector.PIECE_SIZE": 32,
    "counting.SPAN_SIZE": 16,
    "counting.GROUPING_COST": 0,
    "counting.GROUP_ITEMSETS": 7,
    "counting._TASK_WORDS": 999,
    "expanding.BATCH_SIZE": 40,
    "expanding.WORD_ITEMS": 4,
    "frequent_itemsets.HELD_BYTES": 5_000,
    "labels._DECODING_SPAN": 100,
    "merging.SPAN_SIZE": 16,
    "numbering.FEWEST_HASHED": 1,
    "numbering._TEXT_SPAN": 20,
    "ordering._FEWEST_RADIX_KEYS": 30,
    "projecting.MASKED_ITEMS": 4,
    "masks.SPAN_SIZE": 16,
    "redundancy._TASK_RULES": 9,
    "rows.SPAN_SIZE": 50,
    "rules.SLICE_SPLITS": 13,
    "rules._TASK_ITEMS": 30,
    "search.SLICE_BUDGET": 200,
    "subsets.SPAN_SIZE": 30,
    "word_itemsets._PACKED_BITS": 11,
    "word_itemsets._TASK_ITEMSETS": 3,
    "threads.SOLO_SECONDS": 0,
    "threads.usable_cpus": lambda: 3,
}


@pytest.fixture(params=["usual sizes", "tiny tasks on three threads"])
def any_task_size(request, monkeypatch):
    if request.param != "usual sizes":
        for name, size in TINY_SIZES.items():
            monkeypatch.setattr(f"duckfi._mining.{name}", size)
