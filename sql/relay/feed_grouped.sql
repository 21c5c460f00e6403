-- Like feed_drawn.sql, for drawn ${rows} that DuckDB passes 2,048 at a time as they are.
SELECT CASE WHEN count(duckfi_internal_feed(job, [duckfi_row])) >= 0 THEN [any_value(duckfi_row)] END
FROM (${rows}) AS duckfi_row, duckfi_step_0
