-- Spark SQL for `draw/rows`. Its hash is signed, so the tickets are 2^63 lower than DuckDB's.
-- ${carried}: empty, or further columns of a basket, such as ", weight".
SELECT ticket, items${carried}
FROM (SELECT ${ticket} AS ticket, * FROM ${source})
WHERE ${is_drawn}
