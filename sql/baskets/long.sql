-- One row per basket, from a table with one row per item. ${key}: the basket's key expressions.
SELECT list(${items}) AS items${carried} FROM (SELECT * FROM ${source})${gate} GROUP BY ${key}${carried_values}
