-- One of the functions that users call. ${options} and ${columns} are the Python edition's, in its order.
-- ${fields}: the arguments that this edition takes. ${python_only}: for each of the others, its name if it was given.
CREATE MACRO ${name}(
    "source",
    ${options}
) AS TABLE
SELECT
    ${columns}
FROM (
    SELECT *, hits AS sample_count, size::BIGINT AS sample_size
    FROM duckfi_plain_answer(${task}, "source", "basket", "items", {
        ${fields}
    }, coalesce(
        ${python_only}
    ))
) AS answer
ORDER BY answer.rank ASC;
