-- For each item a: its count, and the logarithm of 1 + Σ_r Σ_{j=1..g(a,r)} 2^min(r, h(a,r) - j), which
-- bounds the closed itemsets whose rarest item is a (Riondato and Upfal 2015, Lemma 4).
-- g(a,r) baskets hold a and exactly r more frequent items; h(a,r) hold a and at least r.
-- ${sets}: baskets as (items, weight), without repeats, NULL or NaN among the items.
WITH duckfi_held AS MATERIALIZED (
    SELECT basket, unnest(items) AS item, weight
    FROM (SELECT row_number() OVER () AS basket, items, weight FROM (${sets}))
),
duckfi_ranked AS MATERIALIZED (
    SELECT item, sum(weight)::BIGINT AS item_count, row_number() OVER (ORDER BY sum(weight) DESC, item DESC) AS rank
    FROM duckfi_held
    GROUP BY item
),
duckfi_g AS (
    SELECT rank, r, sum(weight) AS g
    FROM (
        SELECT rank, weight, row_number() OVER (PARTITION BY basket ORDER BY rank ASC) - 1 AS r
        FROM duckfi_held JOIN duckfi_ranked USING (item)
    )
    WHERE r >= 1
    GROUP BY rank, r
),
duckfi_h AS (
    SELECT rank, r, g::BIGINT AS g, sum(g) OVER (PARTITION BY rank ORDER BY r DESC)::BIGINT AS h FROM duckfi_g
),
-- The exponents h - j run from h - g to h - 1: a geometric series up to r, and r from there on.
-- Each sum is kept as scale * 2^power, since r can exceed 1,000.
duckfi_terms AS (
    SELECT
        rank,
        least(r, h) AS power,
        greatest(h - greatest(r, h - g), 0) + 1 - pow(2, least(h - g - least(r, h), 0)) AS scale,
        max(least(r, h)) OVER (PARTITION BY rank) AS peak
    FROM duckfi_h
),
duckfi_sums AS (
    SELECT rank, peak * ln(2) + ln(pow(2, -peak) + sum(scale * pow(2, power - peak) ORDER BY power, scale)) AS log_closed
    FROM duckfi_terms
    GROUP BY rank, peak
)
SELECT item_count, coalesce(log_closed, 0) AS log_closed
FROM duckfi_ranked LEFT JOIN duckfi_sums USING (rank)
ORDER BY rank
