-- One row per basket, from a table that already has one.
-- ${items}: an expression for a row's list. ${gate}: empty, or ", <a relation of at most one row>".
-- ${carried}: empty, or further columns of a basket, such as ", n AS weight".
SELECT ${items} AS items${carried} FROM (SELECT * FROM ${source})${gate}
