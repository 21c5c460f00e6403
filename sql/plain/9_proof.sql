-- ===== The proof: sample, check the promise, and otherwise count everything =====

-- Step 1: from the pilot alone, fix the check's size and its surprise. The candidates are the pilot's itemsets
-- and, for rules, all their splits. Each has two bounds that may fail, and two more cover everything else
-- (step 3), so that all fail with probability at most delta in sum. No row, if the check would not pay.
CREATE MACRO duckfi_plain_check_round(pilot_table, needs_table, pilot_round_table, question_table) AS TABLE
WITH budget AS (
    SELECT
        ln((2 * sum(CASE WHEN is_for_rules THEN 2 ** length - 1 ELSE 1 END) + 2) / any_value(delta)) AS surprise,
        any_value(size) AS pilot_drawn
    FROM query_table(pilot_table), query_table(question_table)
    HAVING bool_and(is_complete)
),
sized AS (
    SELECT budget.surprise, greatest(budget.surprise * draws_per_surprise, 2 * pilot_size) AS wanted,
        pilot_drawn / share AS baskets, most_drawn
    FROM budget, query_table(needs_table), query_table(pilot_round_table)
    WHERE draws_per_surprise IS NOT NULL
)
SELECT
    wanted / baskets AS share, duckfi_plain_salt('check', seed) AS salt,
    min_support, k + 1 AS k, surprise AS floor_surprise, min_len, max_len, 1_000_000 AS most_trials, is_for_rules,
    surprise
FROM sized, query_table(question_table)
WHERE wanted < least(most_drawn, baskets);

-- Steps 3 and 4: one row, which says whether the check's result keeps the promise.
-- An itemset that is no candidate has no interval of its own. But one of them, the most frequent, is fixed by
-- the pilot, so its high end holds, and bounds them all. So it is enough that no such itemset is in the result.
CREATE MACRO duckfi_plain_verdict(result_table, check_table, pilot_table, question_table) AS TABLE
SELECT
    EXISTS (
        FROM query_table(check_table), query_table(question_table)
        WHERE length = 0 AND is_complete AND CASE
            -- An itemset that the check never met must be proved to miss the threshold.
            WHEN k IS NULL THEN duckfi_plain_high(0, size, surprise) < min_support
            ELSE k = (SELECT count(*) FROM query_table(result_table))
        END
    )
    AND NOT EXISTS (FROM query_table(result_table) ANTI JOIN query_table(pilot_table) USING (identity))
    AND NOT EXISTS (FROM query_table(result_table) WHERE keeps_promise IS NOT true) AS has_passed;

-- The round that counts every basket. No row, if the check has passed.
CREATE MACRO duckfi_plain_exact_round(verdict_table, outlook_table, question_table) AS TABLE
SELECT
    1e0 AS share, 0::UBIGINT AS salt,
    min_support, k, 0e0 AS floor_surprise, min_len, max_len, 1_000_000 AS most_trials, is_for_rules,
    0e0 AS surprise
FROM query_table(verdict_table), query_table(outlook_table), query_table(question_table)
WHERE CASE WHEN has_passed THEN false WHEN is_hopeless THEN duckfi_plain_refuse_too_much() ELSE true END;

-- The whole method. SQL has no IF, so a round that is not needed has no row, and then reads nothing.
-- A sample is stored, since it is read several times. For an exact count, the source itself is.
-- `readings` is nine names for the source's rows. None may be used twice.
CREATE MACRO duckfi_plain_method(task, readings, call_table) AS TABLE
WITH question AS MATERIALIZED (SELECT *, task = 'rules' AS is_for_rules FROM duckfi_plain_question(task, call_table)),
census AS MATERIALIZED (FROM duckfi_plain_census(readings[1:2])),

pilot_round AS MATERIALIZED (FROM duckfi_plain_pilot_round('question', 'census')),
pilot_drawn AS MATERIALIZED (FROM duckfi_plain_draw(readings[3], 'pilot_round')),
pilot_counts AS MATERIALIZED (FROM duckfi_plain_count(repeat(['pilot_drawn'], 5), 'pilot_round')),
pilot_result AS (FROM duckfi_plain_result(task, 'pilot_counts', 'question')),
needs AS (FROM duckfi_plain_draws_per_surprise('pilot_result', 'question')),

check_round AS MATERIALIZED (FROM duckfi_plain_check_round('pilot_counts', 'needs', 'pilot_round', 'question')),
check_drawn AS MATERIALIZED (FROM duckfi_plain_draw(readings[4], 'check_round')),
check_counts AS MATERIALIZED (FROM duckfi_plain_count(repeat(['check_drawn'], 5), 'check_round')),
check_result AS MATERIALIZED (FROM duckfi_plain_result(task, 'check_counts', 'question')),
verdict AS MATERIALIZED (FROM duckfi_plain_verdict('check_result', 'check_counts', 'pilot_counts', 'question')),

outlook AS (FROM duckfi_plain_is_hopeless('pilot_counts', 'question', 'census')),
exact_round AS MATERIALIZED (FROM duckfi_plain_exact_round('verdict', 'outlook', 'question')),
exact_counts AS MATERIALIZED (FROM duckfi_plain_count(readings[5:9], 'exact_round'))
SELECT *, 'certified' AS "method" FROM check_result WHERE (SELECT has_passed FROM verdict)
UNION ALL
SELECT *, 'exact' FROM duckfi_plain_result(task, 'exact_counts', 'question');

-- The method, on the source. The source is named before any table of the method's own can hide it.
-- `python_only` names an option that was given although this edition lacks it. It is refused while DuckDB binds the
-- call, since the caller may select a column that only this option adds.
CREATE MACRO duckfi_plain_answer(task, source, basket, items, call, python_only) AS TABLE
WITH duckfi_plain_call AS (SELECT unnest(call)),
duckfi_plain_cost AS MATERIALIZED (FROM duckfi_plain_is_costly(duckfi_plain_table_name(source)))
FROM query(CASE
    WHEN python_only IS NOT NULL THEN duckfi_plain_refuse(
        'Only the Python edition has the option ' || python_only
        || '. Leave it out, or run this query on a connection from duckfi.connect().'
    )
    ELSE format(
        'WITH ' || duckfi_plain_readings_sql(source)
        || ' FROM duckfi_plain_method(''{1}'', duckfi_plain_readings(), ''duckfi_plain_call'')',
        duckfi_plain_rows_sql(source, duckfi_plain_key_columns(basket), items),
        task
    )
END);
