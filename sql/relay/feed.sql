-- Passes ${columns} of ${rows} to the method as they are read. Only their number is gathered.
-- Numbering the rows makes DuckDB do that on one thread. Several would fight over Python's lock, and take twice
-- as long.
SELECT [{'fed': count(duckfi_internal_feed(job, ${columns})), 'rows': max(duckfi_row_number)}]
FROM (SELECT *, row_number() OVER () AS duckfi_row_number FROM (${rows})), duckfi_step_0
