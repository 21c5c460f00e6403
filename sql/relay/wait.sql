-- One row, once the method has finished or wants a scan. Asking again and again, for a moment each time, lets
-- DuckDB notice an interrupt. Passing `tick` keeps the filter from being moved below the join.
SELECT job
FROM ${previous}, range(4000000000000000000) AS ticks(tick)
WHERE duckfi_internal_ready(job, ${scan}, tick)
LIMIT 1
