-- Spark SQL for `draw/rows`. Its hash is signed, so the tickets are 2^63 lower than DuckDB's.
-- ${weight}: empty, or ", weight".
SELECT ticket, items${weight}
FROM (SELECT ${ticket} AS ticket, items${weight} FROM ${source})
WHERE ${is_drawn}
