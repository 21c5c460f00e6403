-- For a source whose rows always arrive in the same order.
-- With the gate beneath the numbering, each scan of a SQL function is a different plan. DuckDB would compute equal
-- plans once, and hold all their rows.
SELECT row_number() OVER () AS place, ${items} AS items${carried} FROM (SELECT * FROM ${source})${gate}
