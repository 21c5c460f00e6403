-- ===== Results: from a round's counts to the rows of an answer =====
--
-- Each task has one macro, which serves for a sample and for all the baskets alike. Besides the result's own
-- columns, each row has its `rank`, the `identity` of its itemset, the support `threshold` that it is held
-- against, and `keeps_promise`: whether its intervals prove what the guarantee says of it (step 4).

-- Step 2: each itemset of the wanted lengths, with its interval.
CREATE MACRO duckfi_plain_intervals(counts_table, question_table) AS TABLE
SELECT
    *,
    hits / size AS support,
    duckfi_plain_low(hits, size, surprise) AS support_low,
    duckfi_plain_high(hits, size, surprise) AS support_high,
    row_number() OVER (ORDER BY hits DESC, length ASC, codes ASC) AS rank
FROM query_table(counts_table), query_table(question_table)
WHERE is_complete AND length >= min_len;

-- Every itemset that may reach the threshold.
CREATE MACRO duckfi_plain_itemsets_result(counts_table, question_table) AS TABLE
SELECT
    rank, identity, itemset, length, support, support_low, support_high, hits, size,
    min_support AS threshold,
    support_low >= min_support AS certain,
    duckfi_plain_is_close(support, support_low, support_high, 0.5, accuracy)
        AND duckfi_plain_is_near_enough(support_low, min_support, accuracy) AS keeps_promise
FROM duckfi_plain_intervals(counts_table, question_table)
WHERE support_high >= min_support;

-- The k highest counts. The true k-th support lies from `kth_low` to `kth_high`, and no itemset that is left
-- out has a support above `rival_high`, which is at most `kth_high`.
CREATE MACRO duckfi_plain_topk_result(counts_table, question_table) AS TABLE
WITH ranked AS (
    SELECT
        *,
        max(support_low) FILTER (rank = k) OVER () AS kth_low,
        max(support_high) FILTER (rank = k) OVER () AS kth_high,
        coalesce(max(support_high) FILTER (rank = k + 1) OVER (), duckfi_plain_high(0, size, surprise)) AS rival_high
    FROM duckfi_plain_intervals(counts_table, question_table)
    WHERE rank <= k + 1
)
SELECT
    rank, identity, itemset, length, support, support_low, support_high, hits, size,
    kth_low AS threshold,
    support_low >= rival_high OR surprise = 0 AS certain,
    duckfi_plain_is_close(support, support_low, support_high, 0.5, accuracy)
        AND duckfi_plain_is_near_enough(support_low, kth_high, accuracy)
        AND rival_high < kth_low + duckfi_plain_tolerance(kth_low, accuracy) AS keeps_promise
FROM ranked
WHERE rank <= k;

CREATE MACRO duckfi_plain_ratio(above, below, by_zero) AS CASE WHEN below > 0 THEN above / below ELSE by_zero END;

-- The elements of a list that the last bits of `mask` select.
CREATE MACRO duckfi_plain_masked(elements, mask) AS
    list_where(elements, string_split(right(mask::BIT::VARCHAR, len(elements)), '')::BOOLEAN[]);

-- Every way to split an itemset that may reach the threshold into two sides, with the counts of the `whole`,
-- of the antecedent (`a`) and of the consequent (`b`). The bits of `mask` say which items go to the left.
CREATE MACRO duckfi_plain_splits(counts_table, question_table) AS TABLE
WITH masks AS (
    SELECT identity, codes, hits, rank, unnest(range(1, (1::BIGINT << length) - 1)) AS mask
    FROM duckfi_plain_intervals(counts_table, question_table)
    WHERE support_high >= min_support
),
sides AS (
    SELECT *, duckfi_plain_masked(codes, mask) AS left_codes, duckfi_plain_masked(codes, ~mask) AS right_codes
    FROM masks
)
SELECT
    sides.identity, left_codes, right_codes, left_side.size, left_side.surprise,
    left_side.itemset AS antecedent,
    right_side.itemset AS consequent,
    sides.hits::DOUBLE AS whole,
    left_side.hits::DOUBLE AS a,
    right_side.hits::DOUBLE AS b,
    max(left_side.hits) OVER (PARTITION BY rank) AS commonest_item
FROM sides
JOIN query_table(counts_table) AS left_side ON left_side.codes = left_codes
JOIN query_table(counts_table) AS right_side ON right_side.codes = right_codes;

-- Every rule that may reach both thresholds. The sampled baskets that hold the antecedent are a sample of all
-- that do, so the confidence has an interval of its own: `whole` hits in `a` draws.
-- Each measure is one division of exact numbers, so a rule exactly on a threshold stays on it.
CREATE MACRO duckfi_plain_rules_result(counts_table, question_table) AS TABLE
WITH bounded AS (
    SELECT
        *,
        whole / size AS support,
        duckfi_plain_low(whole, size, surprise) AS support_low,
        duckfi_plain_high(whole, size, surprise) AS support_high,
        whole / a AS confidence,
        duckfi_plain_low(whole, a, surprise) AS confidence_low,
        duckfi_plain_high(whole, a, surprise) AS confidence_high,
        duckfi_plain_low(b, size, surprise) AS consequent_low,
        duckfi_plain_high(b, size, surprise) AS consequent_high,
        whole * size / (a * b) AS lift,
        whole * size - a * b AS excess
    FROM duckfi_plain_splits(counts_table, question_table)
)
SELECT
    row_number() OVER (ORDER BY confidence DESC, len(identity) ASC, left_codes ASC, right_codes ASC) AS rank,
    identity, antecedent, consequent, whole::BIGINT AS hits, size,
    support, support_low, support_high, confidence, confidence_low, confidence_high, lift,
    CASE WHEN surprise = 0 THEN lift ELSE confidence_low / consequent_high END AS lift_low,
    CASE WHEN surprise = 0 THEN lift ELSE duckfi_plain_ratio(confidence_high, consequent_low, 'inf') END AS lift_high,
    excess / (size * size) AS leverage,
    duckfi_plain_ratio(a * (size - b), size * (a - whole), 'inf') AS conviction,
    -- The root of the quotient is the same for equal cosines, but 0.49 is no float's square.
    CASE WHEN sqrt(a * b) % 1 = 0 THEN whole / sqrt(a * b) ELSE sqrt(whole * whole / (a * b)) END AS cosine,
    whole / commonest_item AS all_confidence,
    whole / (a + b - whole) AS jaccard,
    whole * (a + b) / (2 * a * b) AS kulczynski,
    duckfi_plain_ratio(excess, a * (size - b), 0) AS certainty_factor,
    duckfi_plain_ratio(excess, greatest(whole * (size - a), a * (b - whole)), 0) AS zhangs_metric,
    a / size AS antecedent_support,
    b / size AS consequent_support,
    min_support AS threshold,
    support_low >= min_support AND confidence_low >= min_confidence AS certain,
    duckfi_plain_is_close(support, support_low, support_high, 1, accuracy)
        AND duckfi_plain_is_close(confidence, confidence_low, confidence_high, 1, accuracy)
        AND duckfi_plain_is_near_enough(support_low, min_support, accuracy)
        AND duckfi_plain_is_near_enough(confidence_low, min_confidence, accuracy) AS keeps_promise
FROM bounded, query_table(question_table)
WHERE confidence_high >= min_confidence;

-- The macro above that belongs to `task`.
CREATE MACRO duckfi_plain_result(task, counts_table, question_table) AS TABLE
FROM query(format('FROM duckfi_plain_{}_result(''{}'', ''{}'')', task, counts_table, question_table));
