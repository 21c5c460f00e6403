"""Small values for the sizes at which duckfi takes another path, so that small data takes it too.

Only constants that Python reads may stand here. Compiled code would keep the small value in its cache on disk.
"""

OF_THE_KERNEL = {
    "_kernel.data.baskets.PIECE_SIZE": 64,
    "_kernel.streaming.collector.PIECE_SIZE": 32,
    "_kernel.counting.counting.SPAN_SIZE": 16,
    "_kernel.counting.counting.GROUPING_COST": 0,
    "_kernel.counting.counting.GROUP_ITEMSETS": 7,
    "_kernel.counting.counting._TASK_WORDS": 999,
    "_kernel.search.expanding.BATCH_SIZE": 40,
    "_kernel.search.expanding.WORD_ITEMS": 4,
    "_kernel.search.frequent_itemsets.HELD_BYTES": 5_000,
    "_kernel.data.labels._DECODING_SPAN": 100,
    "_kernel.data.merging.MERGED_AT_ONCE": 16,
    "_kernel.data.numbering.FEWEST_HASHED": 1,
    "_kernel.data.numbering._TEXT_SPAN": 20,
    "_kernel.data.sorting_keys._FEWEST_KEYS_FOR_THE_KERNEL": 3,
    "_kernel.data.sorting_keys._MOST_KEYS_IN_A_SORT": 30,
    "_kernel.data.sorting_keys._MOST_RANKED_KEYS": 2,
    "_kernel.data.sorting_keys._NUMPY_IS_SLOW": True,
    "_kernel.data.projecting.MASKED_ITEMS": 4,
    "_kernel.data.masks.SPAN_SIZE": 16,
    "_kernel.rules.redundancy._TASK_RULES": 9,
    "_kernel.data.rows.SPAN_SIZE": 50,
    "_kernel.rules.rules.SLICE_SPLITS": 13,
    "_kernel.rules.rules._TASK_ITEMS": 30,
    "_kernel.search.search.SLICE_BUDGET": 200,
    "_kernel.rules.subsets.SPAN_SIZE": 30,
    "_kernel.search.word_itemsets._MOST_TAG_BITS": 4,
    "_kernel.search.word_itemsets._TASK_ITEMSETS": 3,
    "_kernel.runtime.threads.SOLO_SECONDS": 0,
    "_kernel.runtime.threads.usable_cpus": lambda: 3,
}
OF_STREAMING = {
    "_sources.reader.FEWEST_LONG_ROWS": 0,
    "_sources.reader.BATCH_ROWS": 12,
    "_engines.spooled.MOST_ITEMS_IN_MEMORY": -1,
    "_engines.spooled.MOST_BYTES_OF_DISTINCT_BASKETS": -1,
    "_kernel.streaming.spool.MOST_BYTES_IN_MEMORY": 40,
    "_kernel.streaming.store._JOINED_ITEMS": 25,
    "_kernel.streaming.grouping._ROWS_FOR_A_CUT": 6,
    "_kernel.streaming.grouping._LEAP": 2,
    "_kernel.streaming.pairs.MOST_CELLS_OF_A_THREAD": 16,
    "_kernel.streaming.collector.HELD_ITEMS": 12,
    "_kernel.streaming.collector.PIECE_SIZE": 16,
    "_kernel.streaming.collector.MOST_MERGED_BYTES": 150,
}
OF_READING = {
    "_kernel.amounts.summing._STEPS_AT_ONCE": 200,
    "_sources.amounts._BATCH_LISTS": 5,
    "_duckdb.session._TABLE_BATCH_ROWS": 7,
    "_engines.passes.MOST_INTERIM_ITEMSETS": 12,
    "_engines.passes._MOST_BITS_OF_AN_ANCHOR": 60,
    "_engines.spooled.MOST_INTERIM_ITEMSETS": 12,
    "_engines.spooled._MOST_PAIRED_ITEMS": 5,
    "_engines.spooled._SPARE_ITEMS": 1,
    "_engines.spooled._TOP_SAMPLE_SIZE": 5,
    "_kernel.data.baskets.PIECE_SIZE": 20,
    "_kernel.data.projecting._FEWEST_TRIED": 4,
    "_kernel.streaming.anchors._BLOCK_ITEMS": 30,
    "_kernel.streaming.collector._FEWEST_MERGED_TOTALS": 4,
    "_kernel.streaming.collector._WIDEST_SIEVE": 4,
    "_kernel.streaming.partitions._UNITS_GROUPED_AT_ONCE": 30,
    "_kernel.streaming.store.MOST_ITEMS_HELD": 0,
    "_kernel.streaming.store._FEWEST_JUDGED": 1,
    "_kernel.streaming.store._ITEMS_READ_FOR_A_SAMPLE": 40,
    "_kernel.streaming.store._LARGEST_BLOCK": 20,
    "_methods.best_rules.leaders._SPLITS_OF_FIRST_BATCH": 3,
    "_methods.best_rules.reading._TRIAL_SIZE": 6,
    "_methods.differences.pruning._SUBSETS_AT_ONCE": 8,
    "_sources.reader.MOST_ITEMS_ON_A_GUESS": 3,
    "_shapes.attributes.table.MOST_NARROW_COLUMNS": 2,
    "_sources.database.FEWEST_BASKETS_PREVIEWED": 1,
    "_sources.database._BATCH_LISTS": 5,
    "_sources.database._BATCH_LISTS_OF_TEXT": 5,
    "_sources.database._PREVIEWED_BASKETS": 3,
    "_sources.preparing.first_baskets.FIRST_ROWS": 6,
    "_sampling.picking._ITEMS_IN_A_CHUNK": 30,
    "_sources.memory._PREVIEW_BLOCK": 2,
}
OF_CHANCE = {
    "_engines.sizes.BLOCK_ITEMS": 9,
    "_engines.sizes.MOST_LOOKS_FOR_AN_ITEM": 0,
    "_kernel.ties.by_size.ENTRIES_AT_ONCE": 20,
    "_kernel.ties.by_size.SLICE_SLOTS": 40,
    "_kernel.ties.meetings.BYTES_OF_A_PASS": 80,
    "_kernel.ties.meetings.CACHED_ITEMS": 2,
    "_kernel.ties.meetings.MOST_IN_TWO_BYTES": 7,
    "_kernel.ties.meetings.MOST_POSTINGS": 11,
    "_kernel.ties.meetings.MEETINGS_AT_ONCE": 3,
    "_kernel.ties.meetings._FEWEST_SHARED": 1,
    "_kernel.ties.meetings.usable_cpus": lambda: 3,
    "_kernel.ties.profiles._SLICE_PAIRS": 3,
    "_kernel.ties.sifting.SLICE_PAIRS": 2,
    "_methods.best_rules.ceilings._JOINED_AT_ONCE": 4,
    "_methods.best_rules.ceilings.MOST_TRIPLES": 12,
    "_methods.chance.judge.CELLS_AT_ONCE": 2_400,
    "_methods.chance.pairs.MOST_OPEN_PLACES": 20,
    "_methods.chance.pairs.MOST_UNTESTED": 4,
    "_methods.chance.reading._LEAST_THINNING": 1,
    "_methods.chance.tails._TAILS_OF_A_TASK": 5,
    "_sources.reader.MOST_ITEMS_FOR_A_GLIMPSE": 8,
    "_results.tables._CHUNK_ROWS": 5,
    "_sources.glimpse.MOST_ITEMS": 20,
    "_sources.glimpse.FEWEST_ITEMS": 10,
    "_sources.glimpse._USUAL_STRIDE": 2,
}


def lower(patch, limits):
    for name, value in limits.items():
        patch.setattr(f"duckfi.{name}", value)


def shrink_some_limits(luck, patch):
    for limits in (OF_STREAMING | OF_READING, OF_THE_KERNEL, OF_CHANCE):
        share = luck.choice([0, 0.6, 0.9, 1, 1])
        lower(patch, {name: value for name, value in limits.items() if luck.random() < share})
