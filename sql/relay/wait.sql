-- Waits until the method has finished or wants a scan, and then gives one row. It waits in many short calls, so
-- that DuckDB can notice Ctrl-C between them. The LIMIT tells DuckDB's planner that the gate has at most one row.
-- ${stage}: how many stages the statement has passed.
-- ${correlated}: the error for a call that DuckDB repeats for each row of an outer query.
WITH RECURSIVE duckfi_polls(job, is_ready) AS (
    SELECT job, false FROM ${previous}
    UNION ALL
    SELECT job, coalesce(duckfi_internal_ready(job, ${stage}), error(${correlated}))
    FROM duckfi_polls
    WHERE NOT is_ready
)
SELECT job FROM duckfi_polls WHERE is_ready LIMIT 1
