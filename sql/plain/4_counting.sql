-- ===== Counting: the frequent itemsets of some baskets, exactly =====
--
-- A round is one row that says which baskets to draw and what to look for in them:
--
--     share, salt        see duckfi_plain_draw
--     min_support, k     every itemset that may reach this support, or at least the k most frequent; one is NULL
--     floor_surprise     what "may reach" means: the high end at this surprise is min_support or more
--     min_len, max_len   only itemsets of at least min_len items count towards k
--     most_candidates    give up if there are more candidates than this of one length
--     is_for_rules       give up if the itemsets can be split into too many rules
--     surprise           handed on, for the intervals
--
-- Items are counted by GROUP BY, pairs by listing each basket's pairs, and longer itemsets in bitmaps.
-- Each step first reckons its cost, and gives up rather than fill the disk.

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

-- One row for each item of each basket that the round draws. An item may come twice.
CREATE MACRO duckfi_plain_lines(rows_table, round_table) AS TABLE
SELECT basket, item, duckfi_plain_identity(item) AS identity
FROM (SELECT basket, unnest(duckfi_plain_as_list(cell)) AS item FROM duckfi_plain_draw(rows_table, round_table))
WHERE duckfi_plain_is_item(item);

-- Each basket as the set of its items' codes. Items that have no code are left out.
-- The codes pass through a list, which makes DuckDB take them for the small side of the join.
CREATE MACRO duckfi_plain_baskets(rows_table, round_table, codes_table) AS TABLE
SELECT list_distinct(list(code)) AS codes
FROM duckfi_plain_lines(rows_table, round_table)
JOIN (SELECT unnest(list({'identity': identity, 'code': code}), max_depth := 2) FROM query_table(codes_table))
    USING (identity)
GROUP BY basket;

-- One row: a count that k itemsets are sure to reach, or 1. With the commonest items put first in each basket,
-- a run of min_len neighbours is an itemset that the basket holds. So no itemset has more runs than baskets.
CREATE MACRO duckfi_plain_floor_for_top(rows_table, round_table, items_table) AS TABLE
WITH commonest AS (
    SELECT identity, row_number() OVER (ORDER BY lines DESC, identity ASC)::INTEGER AS code
    FROM query_table(items_table), query_table(round_table)
    WHERE k IS NOT NULL
    QUALIFY code <= CASE WHEN min_len = 1 THEN k ELSE 2 * (k + min_len) + 20 END
),
runs AS (
    SELECT codes[start : start + min_len - 1] AS run
    FROM (
        SELECT list_sort(codes, 'ASC') AS codes, min_len, unnest(generate_series(1, len(codes) - min_len + 1)) AS start
        FROM duckfi_plain_baskets(rows_table, round_table, 'commonest'), query_table(round_table)
    )
),
ranked_runs AS (SELECT count(*) AS hits, row_number() OVER (ORDER BY count(*) DESC) AS place FROM runs GROUP BY run)
SELECT coalesce(max(hits), 1) AS least_hits FROM ranked_runs WHERE place = (SELECT k FROM query_table(round_table));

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
    SELECT unnest(codes) AS a, unnest(generate_series(1, len(codes))) AS place, codes
    FROM query_table(baskets_table)
    WHERE len(codes) >= 2 AND (SELECT is_affordable FROM cost)
)
SELECT [lower_code, higher_code] AS codes, count(*) AS hits
FROM (
    SELECT least(a, b) AS lower_code, greatest(a, b) AS higher_code
    FROM (SELECT a, unnest(codes[place + 1 :]) AS b FROM firsts)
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

-- The itemsets that are one item longer than those of a level (Apriori). Two that differ only in their last
-- items make a candidate, if those two items are a frequent pair. One row of NULLs stands for giving up.
CREATE MACRO duckfi_plain_next_level(level_table, pairs_table, slots_table, blocks_table, search_table) AS TABLE
WITH parents AS MATERIALIZED (
    SELECT codes[: -2] AS stem, codes[-1] AS tip, bar
    FROM query_table(level_table), query_table(search_table)
    WHERE hits >= bar AND len(codes) < max_len
),
candidates AS MATERIALIZED (
    SELECT one.stem || [one.tip, other.tip] AS codes, one.bar
    FROM parents AS one
    JOIN parents AS other ON one.stem = other.stem AND one.tip < other.tip
    -- As a CASE, so that DuckDB streams the candidates past the pairs, and stops at the limit.
    WHERE CASE WHEN [one.tip, other.tip] IN (SELECT codes FROM query_table(pairs_table) WHERE hits >= bar) THEN true END
    LIMIT 1_000_001
),
cost AS MATERIALIZED (
    SELECT duckfi_plain_affords(
        candidate_count <= most_candidates AND item_count * size <= duckfi_plain_most_work() AND slot_count > 0, surprise
    ) AS is_affordable
    FROM (SELECT count(*) AS candidate_count, sum(len(codes)) AS item_count FROM candidates),
        (SELECT count(*) AS slot_count FROM query_table(slots_table)),
        query_table(search_table)
    WHERE candidate_count > 0
),
wanted AS MATERIALIZED (
    SELECT row_number() OVER () AS candidate, any_value(codes) AS codes, any_value(bar) AS bar, list(slot) AS slots
    FROM (SELECT codes, bar, unnest(codes) AS code FROM candidates WHERE (SELECT is_affordable FROM cost))
    JOIN query_table(slots_table) USING (code)
    GROUP BY codes
),
counted AS (
    SELECT candidate, sum(bit_count(list_bit_and(list_select(bitmaps, slots))))::BIGINT AS hits
    FROM wanted, query_table(blocks_table)
    GROUP BY candidate
)
SELECT codes, hits, bar FROM wanted JOIN counted USING (candidate) WHERE hits >= bar
UNION ALL
SELECT NULL, NULL, NULL FROM cost WHERE NOT is_affordable;

-- The itemsets of two items or more, as (codes, hits). A row of NULLs stands for giving up.
CREATE MACRO duckfi_plain_levels(baskets_table, codes_table, search_table) AS TABLE
WITH RECURSIVE all_pairs AS (
    SELECT codes, hits, least_hits AS bar
    FROM duckfi_plain_pairs(baskets_table, codes_table, search_table), query_table(search_table)
),
pairs AS MATERIALIZED (FROM duckfi_plain_raise_bar('all_pairs', search_table)),
-- Only an item with two frequent partners can be in a longer itemset. If the bitmaps of those would take more
-- than 2 GB, there are none.
slots AS MATERIALIZED (
    SELECT code, row_number() OVER () AS slot
    FROM (SELECT code FROM (SELECT unnest(codes) AS code FROM pairs WHERE hits >= bar) GROUP BY code HAVING count(*) >= 2),
        query_table(search_table)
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

-- What a round finds in the baskets that it drew: one row for each itemset, with its `hits` among `size` baskets.
-- The empty itemset is one of them, so there is a row whenever there were baskets. `codes` sort as the items do.
-- Unless `is_complete`, the search gave up, and some itemsets are missing.
CREATE MACRO duckfi_plain_count(rows_table, round_table) AS TABLE
-- An item has at least as many lines as baskets, so one with too few lines can be dropped.
WITH items AS MATERIALIZED (
    SELECT identity, any_value(item) AS item, count(*) AS lines
    FROM duckfi_plain_lines(rows_table, round_table)
    GROUP BY identity
),
search AS MATERIALIZED (
    SELECT round.*, size, greatest(least_hits, duckfi_plain_least_count(min_support, size, floor_surprise)) AS least_hits
    FROM query_table(round_table) AS round,
        (SELECT count(DISTINCT basket)::DOUBLE AS size FROM duckfi_plain_draw(rows_table, round_table)),
        duckfi_plain_floor_for_top(rows_table, round_table, 'items')
    WHERE size > 0
    LIMIT 1
),
coded AS MATERIALIZED (
    SELECT identity, item, row_number() OVER (ORDER BY identity ASC)::INTEGER AS code
    FROM items
    WHERE lines >= (SELECT least_hits FROM search)
),
baskets AS MATERIALIZED (FROM duckfi_plain_baskets(rows_table, round_table, 'coded')),
found AS MATERIALIZED (
    SELECT []::INTEGER[] AS codes, size::BIGINT AS hits FROM search
    UNION ALL
    SELECT [code], count(*) FROM (SELECT unnest(codes) AS code FROM baskets)
    GROUP BY code HAVING count(*) >= (SELECT least_hits FROM search)
    UNION ALL
    FROM duckfi_plain_levels('baskets', 'coded', 'search')
),
outcome AS (
    SELECT duckfi_plain_affords(
        count(codes) = count(*) AND coalesce(sum(2 ** len(codes)) FILTER (is_for_rules AND len(codes) >= min_len), 0) <= 1e7,
        any_value(surprise)
    ) AS is_complete
    FROM found, search
    HAVING count(*) > 0
),
labels AS (SELECT list(item ORDER BY code ASC) AS items, list(identity ORDER BY code ASC) AS identities FROM coded)
SELECT
    list_select(items, codes) AS itemset,
    list_select(identities, codes) AS identity,
    codes,
    len(codes) AS length,
    hits,
    size,
    surprise,
    is_complete
FROM found, labels, search, outcome
WHERE codes IS NOT NULL;
