-- Spark SQL for `draw/rows`. Its hash is signed, so ${limit} and the tickets are 2^63 lower than DuckDB's.
SELECT ticket, items
FROM (SELECT xxhash64(${salt}, monotonically_increasing_id()) AS ticket, items FROM ${source})
WHERE ticket <= ${limit}
