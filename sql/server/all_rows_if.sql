-- For the server: whether a condition on the transaction holds and, only if so, all the rows of the table.
-- It is one query, so that the two parts cannot disagree.
SELECT duckfi_holds, fetched.*
FROM (SELECT ${condition} AS duckfi_holds) AS asked
LEFT JOIN (SELECT true AS duckfi_is_row, ${cells} FROM ${table} WHERE ${condition}) AS fetched ON true
