-- Spark SQL for `draw/rows`. Its hash is signed, so ${limit} and the tickets are 2^63 lower than DuckDB's.
SELECT ticket, items
FROM (SELECT ${ticket} AS ticket, items FROM ${source})
WHERE ticket <= ${limit}
