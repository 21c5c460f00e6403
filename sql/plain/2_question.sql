-- ===== The question: a call's arguments, checked, with their defaults =====

CREATE MACRO duckfi_plain_refuse(problem) AS error('duckfi: ' || problem);

-- By way of text, so that the DECIMAL or FLOAT 0.28 becomes the DOUBLE nearest to 0.28. NULL if it is no number.
CREATE MACRO duckfi_plain_number(given) AS TRY_CAST(given::VARCHAR AS DOUBLE);

-- `given` as a number if it is NULL or `is_valid`, and otherwise an error that says what is `wanted`.
CREATE MACRO duckfi_plain_checked(option, given, is_valid, wanted) AS
    CASE
        WHEN given IS NULL OR is_valid THEN duckfi_plain_number(given)
        ELSE duckfi_plain_refuse(option || ' must be ' || wanted || ', not ' || given::VARCHAR || '.')
    END;

CREATE MACRO duckfi_plain_whole(option, given, lowest, highest) AS
    duckfi_plain_checked(
        option,
        given,
        duckfi_plain_number(given) BETWEEN lowest AND highest AND duckfi_plain_number(given) % 1 = 0,
        format('a whole number from {} to {:,}', lowest, highest)
    )::BIGINT;

-- One row. `task` is 'topk', 'itemsets' or 'rules', and `call_table` has one row, of the arguments.
CREATE MACRO duckfi_plain_question(task, call_table) AS TABLE
WITH checked AS (
    SELECT
        duckfi_plain_whole('k', k, 1, 100_000) AS k,
        duckfi_plain_checked(
            'min_support', min_support, duckfi_plain_number(min_support) BETWEEN 1e-30 AND 1,
            'a fraction of the baskets, above 0 and at most 1 (0.01 is 1%)'
        ) AS min_support,
        duckfi_plain_checked(
            'min_confidence', min_confidence, duckfi_plain_number(min_confidence) BETWEEN 0 AND 1,
            'a fraction from 0 to 1'
        ) AS min_confidence,
        duckfi_plain_checked(
            'epsilon', epsilon, duckfi_plain_number(epsilon) >= 1e-9 AND duckfi_plain_number(epsilon) < 1,
            'a fraction, at least 1e-9 and below 1 (for no error, use method := ''exact'')'
        ) AS epsilon,
        duckfi_plain_checked(
            'delta', delta, duckfi_plain_number(delta) >= 1e-30 AND duckfi_plain_number(delta) < 1,
            'a probability, at least 1e-30 and below 1 (for certainty, use method := ''exact'')'
        ) AS delta,
        duckfi_plain_whole('min_len', min_len, 1, 1_000_000_000) AS min_len,
        duckfi_plain_whole('max_len', max_len, 1, 1_000_000_000) AS max_len,
        coalesce("relative"::VARCHAR, 'false') AS "relative",
        coalesce("method"::VARCHAR, 'auto') AS "method",
        seed::VARCHAR AS seed
    FROM query_table(call_table)
)
SELECT
    k,
    min_support,
    coalesce(min_confidence, 0.5) AS min_confidence,
    {'epsilon': coalesce(epsilon, 0.1), 'is_relative': epsilon IS NULL OR "relative" = 'true'} AS accuracy,
    coalesce(delta, 0.01) AS delta,
    coalesce(min_len, 1) AS min_len,
    coalesce(max_len, 1_000_000_000) AS max_len,
    "method",
    coalesce(seed, uuid()::VARCHAR) AS seed
FROM checked
WHERE CASE
    WHEN task = 'topk' AND k IS NULL THEN duckfi_plain_refuse('topk needs a value for k.')
    WHEN task <> 'topk' AND min_support IS NULL THEN duckfi_plain_refuse(
        task || ' needs a value for min_support, such as 0.01.'
    )
    WHEN "method" NOT IN ('auto', 'certified', 'exact') THEN duckfi_plain_refuse(
        'method must be ''auto'', ''certified'' or ''exact'', not ''' || "method"
        || '''. Only the Python edition has other methods.'
    )
    WHEN "relative" NOT IN ('true', 'false') THEN duckfi_plain_refuse(
        'relative must be true or false, not ' || "relative" || '.'
    )
    WHEN NOT regexp_full_match(seed, '[0-9]+') THEN duckfi_plain_refuse(
        'seed must be a whole number from 0 up, or NULL to draw afresh, not ' || seed || '.'
    )
    WHEN min_len > max_len THEN duckfi_plain_refuse(
        format('min_len ({}) is above max_len ({}). Change either.', min_len, max_len)
    )
    WHEN task = 'rules' AND max_len = 1 THEN duckfi_plain_refuse(
        'A rule has at least 2 items, so max_len must be 2 or more.'
    )
    ELSE true
END;
