-- ===== Counting: from a round's baskets to its itemsets and their counts =====
--
-- Items that are too rare are dropped. The others get whole numbers as codes, which the search works on.

-- One row for each item of each basket that the round draws. An item may come twice.
CREATE MACRO duckfi_plain_lines(rows_table, round_table) AS TABLE
SELECT basket, item, duckfi_plain_identity(item) AS identity
FROM (SELECT basket, unnest(duckfi_plain_as_list(cell)) AS item FROM duckfi_plain_draw(rows_table, round_table))
WHERE duckfi_plain_is_item(item);

-- Each basket as the set of its items' codes. Items that have no code are left out.
-- The codes pass through a list, which makes DuckDB take them for the small side of the join.
CREATE MACRO duckfi_plain_baskets(rows_table, round_table, codes_table) AS TABLE
SELECT list_distinct(list(code)) AS codes, count(*) AS lines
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
sorted AS (SELECT list_sort(codes, 'ASC') AS codes FROM duckfi_plain_baskets(rows_table, round_table, 'commonest')),
runs AS (
    SELECT codes[start : start + min_len - 1] AS run
    FROM (
        SELECT codes, min_len, unnest(generate_series(1, len(codes) - min_len + 1)) AS start
        FROM sorted, query_table(round_table)
    )
),
ranked_runs AS (SELECT count(*) AS hits, row_number() OVER (ORDER BY count(*) DESC) AS rank FROM runs GROUP BY run)
SELECT coalesce(max(hits), 1) AS top_floor FROM ranked_runs WHERE rank = (SELECT k FROM query_table(round_table));

-- No row, or an error if the readings of the source disagree, since their counts would not belong together.
CREATE MACRO duckfi_plain_check_steady(rows_table, round_table, drawn_table, codes_table, baskets_table) AS TABLE
FROM query_table(drawn_table)
WHERE CASE
    WHEN row_count <> (SELECT count(*) FROM duckfi_plain_draw(rows_table, round_table))
        OR (SELECT sum(lines) FROM query_table(codes_table)) <> (SELECT sum(lines) FROM query_table(baskets_table))
    THEN duckfi_plain_refuse(
        'The source gave other rows when it was read again, as a view with random() does. Copy it into a table.'
    )
END;

-- What a round finds in the baskets that it drew: one row for each itemset, with its `hits` among `size` baskets.
-- The empty itemset is one of them, so there is a row whenever there were baskets. `codes` sort as the items do.
-- Unless `is_complete`, the search gave up, and some itemsets are missing. `readings` is five names for the same rows.
CREATE MACRO duckfi_plain_count(readings, round_table) AS TABLE
-- An item has at least as many lines as baskets, so one with too few lines can be dropped.
WITH items AS MATERIALIZED (
    SELECT identity, any_value(item) AS item, count(*) AS lines
    FROM duckfi_plain_lines(readings[1], round_table)
    GROUP BY identity
),
drawn AS MATERIALIZED (
    SELECT count(DISTINCT basket)::DOUBLE AS size, count(*) AS row_count
    FROM duckfi_plain_draw(readings[2], round_table)
),
-- The round, with the number of its baskets and the least count that it looks for.
search AS MATERIALIZED (
    SELECT round.*, size, greatest(top_floor, duckfi_plain_least_count(min_support, size, floor_surprise)) AS least_hits
    FROM query_table(round_table) AS round, drawn, duckfi_plain_floor_for_top(readings[3], round_table, 'items')
    WHERE size > 0
    LIMIT 1
),
coded AS MATERIALIZED (
    SELECT identity, item, lines, row_number() OVER (ORDER BY identity ASC)::INTEGER AS code
    FROM items
    WHERE lines >= (SELECT least_hits FROM search)
),
baskets AS MATERIALIZED (FROM duckfi_plain_baskets(readings[4], round_table, 'coded')),
found AS MATERIALIZED (
    SELECT []::INTEGER[] AS codes, size::BIGINT AS hits FROM search
    UNION ALL
    SELECT [code], count(*) FROM (SELECT unnest(codes) AS code FROM baskets)
    GROUP BY code HAVING count(*) >= (SELECT least_hits FROM search)
    UNION ALL
    FROM duckfi_plain_levels('baskets', 'coded', 'search')
    UNION ALL
    SELECT NULL, NULL FROM duckfi_plain_check_steady(readings[5], round_table, 'drawn', 'coded', 'baskets')
),
outcome AS (
    SELECT duckfi_plain_affords(
        count(codes) = count(*)
            AND coalesce(sum(2 ** len(codes)) FILTER (is_for_rules AND len(codes) >= min_len), 0) <= 1e7,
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
