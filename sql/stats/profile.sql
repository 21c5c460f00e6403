-- One row that describes the baskets.
-- ${weight}: how many baskets a row of ${baskets} stands for.
-- ${d_index} and ${closed_bound}: NULL, or an expression over the CTEs below.
-- ${exact_items}, ${exact_set} and ${exact_item}: keys that keep apart the texts that a collation calls equal.
WITH duckfi_sets AS MATERIALIZED (
    SELECT ${as_set} AS items, sum(weight)::BIGINT AS weight
    FROM (
        SELECT items, sum(weight) AS weight
        FROM (SELECT coalesce(items[:], []) AS items, ${weight} AS weight FROM (${baskets}))
        GROUP BY items, ${exact_items}
    )
    GROUP BY 1, ${exact_set}
),
duckfi_lengths AS MATERIALIZED (
    SELECT
        len(items) AS length,
        sum(weight)::BIGINT AS baskets,
        sum(count(*)) OVER (ORDER BY len(items) DESC) AS distinct_as_long
    FROM duckfi_sets
    GROUP BY len(items)
),
duckfi_items AS MATERIALIZED (
    SELECT item, sum(weight)::BIGINT AS baskets
    FROM (SELECT unnest(items) AS item, weight FROM duckfi_sets)
    GROUP BY item, ${exact_item}
),
duckfi_shape AS MATERIALIZED (
    SELECT
        coalesce(sum(baskets), 0)::BIGINT AS baskets,
        coalesce(min(length), 0) AS min_length,
        coalesce(sum(length * baskets)::DOUBLE / sum(baskets), 0) AS mean_length,
        coalesce(max(length), 0) AS max_length,
        coalesce(max(least(length, distinct_as_long)), 0)::BIGINT AS d_bound,
        coalesce(list({'length': length, 'baskets': baskets} ORDER BY length ASC), []) AS lengths
    FROM duckfi_lengths
)
SELECT
    baskets,
    (SELECT count(*) FROM duckfi_items) AS items,
    min_length,
    mean_length,
    max_length,
    d_bound,
    ${d_index} AS d_index,
    ${closed_bound}::DOUBLE AS log10_closed_bound,
    lengths,
    (
        SELECT coalesce(list({'item': item, 'baskets': baskets} ORDER BY baskets DESC, item ASC), [])
        FROM (SELECT * FROM duckfi_items ORDER BY baskets DESC, item ASC LIMIT 10)
    ) AS top_items
FROM duckfi_shape
