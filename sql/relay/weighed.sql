-- The rows of ${query}, or an error if the source's weights are not valid.
SELECT * FROM (${query})
WHERE (
    SELECT CASE WHEN problem IS NULL THEN true ELSE error(problem) END
    FROM (SELECT duckfi_internal_weights_problem([duckfi_row]) AS problem FROM (${weights}) AS duckfi_row)
)
