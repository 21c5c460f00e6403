-- One row, once the method has finished or wants a scan. Asking again and again, for a moment each time, lets
-- DuckDB notice an interrupt. The LIMIT tells the planner that the gate is small.
-- ${correlated}: the error for a call that DuckDB repeats for each row of an outer query.
WITH RECURSIVE duckfi_polls(job, is_ready) AS (
    SELECT job, false FROM ${previous}
    UNION ALL
    SELECT job, coalesce(duckfi_internal_ready(job, ${scan}), error(${correlated}))
    FROM duckfi_polls
    WHERE NOT is_ready
)
SELECT job FROM duckfi_polls WHERE is_ready LIMIT 1
