-- The whole statement of a SQL function: its ${stages}, and then the method's answer as rows, or its error.
-- ${columns}: the columns of the answer. Items and values arrive as text, and these give them their own type back.
WITH ${stages},
duckfi_answer AS MATERIALIZED (SELECT ${answer}(job) AS made FROM (${wait}))
SELECT ${columns}
FROM (
    SELECT unnest(CASE WHEN made.problem IS NULL THEN made.value ELSE error(made.problem) END) AS found
    FROM duckfi_answer
)
