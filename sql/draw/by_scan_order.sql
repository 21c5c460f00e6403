-- Numbers the baskets as they arrive, for a source whose rows always arrive in the same order.
-- The gate is joined before the numbering, so that each scan of a SQL function has a different plan. If the plans
-- were equal, DuckDB would compute them once and hold all their rows in memory.
SELECT row_number() OVER () AS place, ${items} AS items${carried} FROM (SELECT * FROM ${source})${gate}
