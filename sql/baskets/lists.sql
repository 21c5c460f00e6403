-- One row per basket, from a table that already has one.
-- ${items}: an expression for a row's list. ${gate}: empty, or ", <a relation of at most one row>".
SELECT ${items} AS items FROM (SELECT * FROM ${source})${gate}
