-- A client may carry on after a statement that failed. Then this fails too.
SELECT CASE
    WHEN count(*) = ${count} THEN 'The plain-SQL edition ${edition} of duckfi is installed.'
    ELSE error('duckfi: Not every macro was made. Mend the cause of the first error, and run the script again.')
END AS duckfi
FROM (${stored})
WHERE is_here AND edition = ${edition};
