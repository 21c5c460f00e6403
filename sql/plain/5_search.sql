-- ===== The search: the frequent itemsets of two items or more, among baskets of coded items =====
--
-- Pairs are counted by listing each basket's pairs, and longer itemsets in bitmaps, one length after another.
-- Each step first reckons its cost, and gives up rather than fill the disk.
-- `search_table` is a round, with the number of its baskets (`size`) and the least count wanted (`least_hits`).

-- The most bits that the itemsets of one length may take to count: about a minute's work.
CREATE MACRO duckfi_plain_most_work() AS 4e11;

CREATE MACRO duckfi_plain_refuse_too_much() AS duckfi_plain_refuse(
    'This question has too many itemsets or rules to count in plain SQL. Raise min_support, set max_len, or ask '
    || 'duckfi_topk for a small k and min_len. The Python edition goes much further.'
);

-- Whether a step may run. A sample's round gives up quietly, and its check then fails. For an exact count, whose
-- surprise is 0, giving up is an error. It is raised here, where no optimiser can drop rows without meeting it.
CREATE MACRO duckfi_plain_affords(is_cheap, surprise) AS
    CASE WHEN is_cheap THEN true WHEN surprise > 0 THEN false ELSE duckfi_plain_refuse_too_much() END;

-- The pairs of items, as (codes, hits). One row of NULLs stands for giving up.
CREATE MACRO duckfi_plain_pairs(baskets_table, codes_table, search_table) AS TABLE
WITH cost AS MATERIALIZED (
    SELECT duckfi_plain_affords(pairs_listed <= 5e9 AND least(pairs_listed, codes_used ** 2 / 2) <= 5e7, surprise)
        AS is_affordable
    FROM (SELECT coalesce(sum(len(codes) ** 2 / 2), 0) AS pairs_listed FROM query_table(baskets_table)),
        (SELECT count(*) AS codes_used FROM query_table(codes_table)),
        query_table(search_table)
    WHERE max_len >= 2
),
firsts AS (
    SELECT unnest(codes) AS a, unnest(generate_series(1, len(codes))) AS i, codes
    FROM query_table(baskets_table)
    WHERE len(codes) >= 2 AND (SELECT is_affordable FROM cost)
)
SELECT [lower_code, higher_code] AS codes, count(*) AS hits
FROM (
    SELECT least(a, b) AS lower_code, greatest(a, b) AS higher_code
    FROM (SELECT a, unnest(codes[i + 1 :]) AS b FROM firsts)
)
GROUP BY lower_code, higher_code
HAVING hits >= (SELECT least_hits FROM query_table(search_table))
UNION ALL
SELECT NULL, NULL FROM cost WHERE NOT is_affordable;

-- One row for each block of 1,024 baskets. `bitmaps[slot]` has a bit for each, set if it holds that slot's item.
CREATE MACRO duckfi_plain_blocks(baskets_table, slots_table) AS TABLE
WITH held AS (
    SELECT number // 1024 AS block, slot, bitstring_agg(number % 1024, 0, 1023) AS bitmap
    FROM (SELECT number, unnest(codes) AS code FROM (
        SELECT row_number() OVER () AS number, codes FROM query_table(baskets_table) WHERE len(codes) >= 3
    ))
    JOIN query_table(slots_table) USING (code)
    GROUP BY block, slot
)
SELECT list(coalesce(bitmap, bitstring('0', 1024)) ORDER BY slot ASC) AS bitmaps
FROM (SELECT DISTINCT block FROM held) CROSS JOIN query_table(slots_table) LEFT JOIN held USING (block, slot)
GROUP BY block;

-- Itemsets of one length, each with `bar`: the count that a longer one needs. Once k are known, a longer one
-- must beat the k-th, since it would lose a tie.
CREATE MACRO duckfi_plain_raise_bar(level_table, search_table) AS TABLE
SELECT codes, hits, greatest(
    bar,
    CASE WHEN len(codes) >= min_len THEN 1 + nth_value(hits, k) OVER (
        ORDER BY hits DESC NULLS LAST ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING
    ) END
) AS bar
FROM query_table(level_table), query_table(search_table);

-- The frequent itemsets that are one item longer than those of a level (Apriori). The union of two that differ only
-- in their last items is worth a trial, if those two items are a frequent pair. A row of NULLs stands for giving up.
CREATE MACRO duckfi_plain_next_level(level_table, pairs_table, slots_table, blocks_table, search_table) AS TABLE
WITH parents AS MATERIALIZED (
    SELECT codes[: -2] AS stem, codes[-1] AS tip, bar
    FROM query_table(level_table), query_table(search_table)
    WHERE hits >= bar AND len(codes) < max_len
),
trials AS MATERIALIZED (
    SELECT one.stem || [one.tip, other.tip] AS codes, one.bar
    FROM parents AS one
    JOIN parents AS other ON one.stem = other.stem AND one.tip < other.tip
    -- As a CASE, so that DuckDB streams the trials past the pairs, and stops at the limit.
    WHERE CASE WHEN [one.tip, other.tip] IN (SELECT codes FROM query_table(pairs_table) WHERE hits >= bar) THEN true END
    LIMIT 1_000_001
),
cost AS MATERIALIZED (
    SELECT duckfi_plain_affords(
        trial_count <= most_trials AND item_count * size <= duckfi_plain_most_work() AND slot_count > 0,
        surprise
    ) AS is_affordable
    FROM (SELECT count(*) AS trial_count, sum(len(codes)) AS item_count FROM trials),
        (SELECT count(*) AS slot_count FROM query_table(slots_table)),
        query_table(search_table)
    WHERE trial_count > 0
),
wanted AS MATERIALIZED (
    SELECT row_number() OVER () AS trial, any_value(codes) AS codes, any_value(bar) AS bar, list(slot) AS slots
    FROM (SELECT codes, bar, unnest(codes) AS code FROM trials WHERE (SELECT is_affordable FROM cost))
    JOIN query_table(slots_table) USING (code)
    GROUP BY codes
),
counted AS (
    SELECT trial, sum(bit_count(list_bit_and(list_select(bitmaps, slots))))::BIGINT AS hits
    FROM wanted, query_table(blocks_table)
    GROUP BY trial
)
SELECT codes, hits, bar FROM wanted JOIN counted USING (trial) WHERE hits >= bar
UNION ALL
SELECT NULL, NULL, NULL FROM cost WHERE NOT is_affordable;

-- The itemsets of two items or more, as (codes, hits). A row of NULLs stands for giving up.
CREATE MACRO duckfi_plain_levels(baskets_table, codes_table, search_table) AS TABLE
WITH RECURSIVE all_pairs AS (
    SELECT codes, hits, least_hits AS bar
    FROM duckfi_plain_pairs(baskets_table, codes_table, search_table), query_table(search_table)
),
pairs AS MATERIALIZED (FROM duckfi_plain_raise_bar('all_pairs', search_table)),
-- Only an item with two frequent partners can be in a longer itemset, so only such an item needs a bitmap.
well_paired AS (
    SELECT code FROM (SELECT unnest(codes) AS code FROM pairs WHERE hits >= bar) GROUP BY code HAVING count(*) >= 2
),
-- If the bitmaps would take more than 2 GB, there are no slots, and the next level gives up.
slots AS MATERIALIZED (
    SELECT code, row_number() OVER (ORDER BY code) AS slot
    FROM well_paired, query_table(search_table)
    WHERE max_len >= 3
    QUALIFY count(*) OVER () * size <= 1.6e10
),
blocks AS MATERIALIZED (FROM duckfi_plain_blocks(baskets_table, 'slots')),
levels(codes, hits, bar) AS (
    FROM pairs
    UNION ALL (
        WITH longer AS (FROM duckfi_plain_next_level('levels', 'pairs', 'slots', 'blocks', search_table))
        FROM duckfi_plain_raise_bar('longer', search_table)
    )
)
SELECT codes, hits FROM levels;
