-- Like feed.sql, for the tens of thousands of calls that a long table takes. Several threads would fight over
-- Python's lock and take twice as long. Numbering the rows makes DuckDB use one thread. It must not be used over a
-- join or a grouping, where DuckDB would gather all the rows to number them.
SELECT [{'fed': count(duckfi_internal_feed(job, ${columns})), 'rows': max(duckfi_row_number)}]
FROM (SELECT *, row_number() OVER () AS duckfi_row_number FROM (${rows})), duckfi_step_0
