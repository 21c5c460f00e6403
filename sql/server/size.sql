-- For the server: the number of rows, and of those without a key. ${rows}: the table, with any WHERE clause.
SELECT count(*) AS row_count, count(CASE WHEN ${keyless} THEN 1 END) AS keyless_rows FROM ${rows}
