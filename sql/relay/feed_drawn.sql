-- Passes the drawn ${rows} to the method, and gives one of them as an example of their types.
-- DuckDB passes 2,048 values at a time, with at most 2 GB of text. So the rows go as 16,384 lists, in 8 calls:
-- one list could be too large, and the rows as they come would take thousands of calls.
SELECT CASE WHEN count(duckfi_internal_feed(job, part)) >= 0 THEN [any_value(part[1])] END
FROM (SELECT list(duckfi_row) AS part FROM (${rows}) AS duckfi_row GROUP BY (ticket >> 3) % 16384), duckfi_step_0
