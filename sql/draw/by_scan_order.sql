-- For a source whose rows always arrive in the same order.
SELECT row_number() OVER () AS place, ${items} AS items${carried} FROM ${source}
