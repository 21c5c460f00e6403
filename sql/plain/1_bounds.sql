-- How it works: a small sample, the pilot, suggests candidates. A second one, the check, gives each an interval.
-- If those intervals prove the promise, the check's answer is returned, and otherwise every basket is counted.
-- The numbered steps are those of "Proof for the plain-SQL edition" in docs/internals/proofs.md. To read from the
-- top down, start at duckfi_plain_method, near the end. A parameter named ..._table is the name of a table, in quotes.

-- ===== Bounds: from a count in a sample to an interval for the true share =====
--
-- Of `draws` baskets, `hits` hold some itemset, whose true support is p. By Bernstein's inequality, `hits`
-- falls short of draws * p by more than t with probability at most exp(-surprise), where
--
--     t^2 = 2 * surprise * (draws * p * (1 - p) + t / 3)
--
-- and the same holds for an excess. Each macro here solves that equation for another unknown.
-- A surprise of 0 stands for an exact count: its interval is the single point hits / draws.

-- Solved for t, with p = (hits + t) / draws: the most by which the expected count can exceed `hits`.
CREATE MACRO duckfi_plain_margin(hits, draws, surprise) AS
    (
        surprise * (4e0 / 3 - 2e0 * hits / draws)
        + sqrt(
            (surprise * (4e0 / 3 - 2e0 * hits / draws)) ** 2
            + (1 + 2e0 * surprise / draws) * 2 * surprise * hits * (draws - hits) / draws
        )
    ) / (1 + 2e0 * surprise / draws);

-- Step 2 of the proof: the two ends of an interval. Both rise with `hits`.
CREATE MACRO duckfi_plain_high(hits, draws, surprise) AS
    least((hits + duckfi_plain_margin(hits, draws, surprise)) / draws, 1);

CREATE MACRO duckfi_plain_low(hits, draws, surprise) AS
    greatest((hits - duckfi_plain_margin(draws - hits, draws, surprise)) / draws, 0);

-- Solved for `hits`: below this count, the high end is under p. It errs on the low side, so that no rounding
-- loses an itemset that lies exactly on a threshold (0.28 * 25 is above 7 in floating point).
CREATE MACRO duckfi_plain_least_count(p, draws, surprise) AS
    ceil(
        draws * p * (1 - 1e-12) - surprise / 3 - sqrt(surprise ** 2 / 9 + 2 * surprise * draws * p * (1 - p))
    )::BIGINT;

-- Solved for `draws`: how many make the interval of a share near p reach no further than `reach` from it.
CREATE MACRO duckfi_plain_draws_for(p, reach, surprise) AS
    2 * surprise * (p * (1 - p) + reach / 3) / reach ** 2;

-- How far from `share` an answer may stray. `accuracy` has the fields `epsilon` and `is_relative`.
CREATE MACRO duckfi_plain_tolerance(share, accuracy) AS
    accuracy['epsilon'] * CASE WHEN accuracy['is_relative'] THEN share ELSE 1 END;

-- Step 4: whether the estimate is within `part` of the tolerance of every value from `low` to `high`.
CREATE MACRO duckfi_plain_is_close(estimate, low, high, part, accuracy) AS
    high - estimate <= part * duckfi_plain_tolerance(high, accuracy)
    AND estimate - low <= part * duckfi_plain_tolerance(low, accuracy);

-- Step 4: whether `low` proves that a value misses the threshold by no more than the tolerance.
CREATE MACRO duckfi_plain_is_near_enough(low, threshold, accuracy) AS
    low >= threshold - duckfi_plain_tolerance(threshold, accuracy);
