-- One row per basket, from a table that already has one.
-- ${items}: an expression for a row's list.
-- ${gate}: empty, except in a SQL function. There it is ", <a CTE of one row or none>", and with none the scan is skipped.
-- ${carried}: empty, or further columns of a basket, such as ", n AS weight".
SELECT ${items} AS items${carried} FROM (SELECT * FROM ${source})${gate}
