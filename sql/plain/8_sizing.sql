-- ===== Sizing: how much to draw =====
--
-- No guarantee rests on this part. A poor choice here only wastes time, or makes the check fail.

CREATE MACRO duckfi_plain_pilot_trials() AS 200_000;

-- The pilot's round, unless sampling cannot pay. `most_drawn` is the largest check that is worth drawing.
-- The pilot looks well below the threshold, for whatever the check might lift over it by chance.
CREATE MACRO duckfi_plain_pilot_round(question_table, census_table) AS TABLE
WITH wished AS (
    SELECT
        *,
        (sqrt(ln(1e4 / delta) / 2) + 3.3) ** 2 AS floor_surprise,
        greatest(5000, 16 * floor_surprise / coalesce(min_support, least(0.05, 5e0 / k))) AS pilot_size,
        CASE WHEN "method" = 'certified' THEN baskets WHEN "method" = 'auto' AND baskets >= 300_000 THEN baskets / 3 END
            AS most_drawn
    FROM query_table(question_table), query_table(census_table)
)
SELECT
    pilot_size / baskets AS share, duckfi_plain_salt('pilot', seed) AS salt,
    -- Top-k has no threshold, but a floor of a few baskets would let every long basket in with all its subsets.
    coalesce(wished.min_support, 10 / pilot_size) AS min_support,
    CASE WHEN wished.k IS NULL THEN wished.floor_surprise ELSE 0 END AS floor_surprise,
    3 * k + 200 AS k, min_len, max_len, duckfi_plain_pilot_trials() AS most_trials, is_for_rules,
    -- The pilot's intervals only say what is plausible.
    5e0 AS surprise,
    most_drawn, pilot_size
FROM wished
WHERE 2 * pilot_size < most_drawn;

-- One row: the number of baskets that should let every row of the pilot's result keep its promise, for each
-- unit of surprise. A claim is a share that needs a narrow interval: it plausibly lies from `low` to `high`,
-- its estimate may use `part` of the tolerance, and a share `among` of the drawn baskets bear on it.
CREATE MACRO duckfi_plain_draws_per_surprise(result_table, question_table) AS TABLE
WITH seen AS (
    FROM query_table(result_table)
    -- One more, right on the threshold. It also gives every task the columns of a rule.
    UNION ALL BY NAME
    SELECT min_support AS support_low, min_support AS support_high, min_support AS threshold,
        NULL::DOUBLE AS confidence_low, NULL::DOUBLE AS confidence_high, NULL::DOUBLE AS antecedent_support
    FROM query_table(question_table)
),
claims AS (
    SELECT accuracy, unnest([
        {'low': support_low, 'high': support_high, 'threshold': threshold, 'among': 1,
            'part': CASE WHEN is_for_rules THEN 1 ELSE 0.5 END},
        {'low': confidence_low, 'high': confidence_high, 'threshold': min_confidence,
            'among': 0.9 * greatest(antecedent_support, threshold), 'part': 1}
    ], max_depth := 2)
    FROM seen, query_table(question_table)
),
-- A share that is barely returned lies half a tolerance under its threshold, and has the other half to spare.
awkward AS (
    SELECT
        *,
        duckfi_plain_tolerance(threshold, accuracy) AS slack,
        greatest(low, threshold - slack / 2) AS lowest,
        least(
            part * duckfi_plain_tolerance(lowest / (1 + part * accuracy['epsilon']), accuracy),
            lowest - threshold + slack
        ) AS reach,
        -- An absolute error is hardest to reach near a half, and a relative one near 0.
        CASE WHEN accuracy['is_relative'] THEN lowest ELSE greatest(lowest - reach, least(0.5, high + reach)) END AS p
    FROM claims
    WHERE low IS NOT NULL AND threshold IS NOT NULL
)
SELECT 1.1 * max(duckfi_plain_draws_for(p, greatest(reach, 1e-12), 1) / among) AS draws_per_surprise FROM awkward;

-- Whether the pilot shows that counting all the baskets would give up in the end, so that it need not start.
-- The work for one length is about its plainly frequent itemsets' items, times the baskets. If the pilot gave up,
-- the next length had too many trials, and one is likely to remain if both its parents are plainly frequent.
CREATE MACRO duckfi_plain_is_hopeless(pilot_table, question_table, census_table) AS TABLE
WITH lengths AS (
    SELECT
        length,
        count(*) AS found,
        count(*) FILTER (duckfi_plain_low(hits, size, 20) >= min_support)::DOUBLE AS plainly_frequent,
        NOT bool_and(is_complete) AND length = max(length) OVER () AS gave_up_next
    FROM query_table(pilot_table), query_table(question_table)
    WHERE length >= 2
    GROUP BY length
),
busiest AS (
    SELECT coalesce(max(greatest(
        CASE WHEN length >= 3 THEN length * plainly_frequent END,
        CASE WHEN gave_up_next THEN (length + 1) * duckfi_plain_pilot_trials() * (plainly_frequent / found) ** 2 END
    )), 0) AS item_count
    FROM lengths
)
SELECT item_count * baskets > 1.2 * duckfi_plain_most_work() AS is_hopeless FROM busiest, query_table(census_table);
