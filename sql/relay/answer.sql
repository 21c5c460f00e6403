-- ${columns} give the items, which arrive as text, their own type back.
WITH ${stages},
duckfi_answer AS MATERIALIZED (SELECT ${answer}(job) AS made FROM (${wait}))
SELECT ${columns}
FROM (
    SELECT unnest(CASE WHEN made.problem IS NULL THEN made.value ELSE error(made.problem) END) AS found
    FROM duckfi_answer
)
