-- A client may carry on after a statement that failed. Then this fails too, and COMMIT stores nothing.
SELECT CASE
    WHEN count(*) = ${count} THEN 'The plain-SQL edition ${edition} of duckfi is installed.'
    ELSE error('duckfi: Not every macro could be made, so nothing was changed. They need DuckDB 1.5 or later.')
END AS duckfi
FROM (${stored})
WHERE edition = ${edition};

COMMIT;
