-- The rows of ${source} in their order, with what only an order's first row holds on its other rows too.
-- ${keys} replaces the key's columns, over the window `above`. ${details} replaces others, over the window `basket`.
SELECT * EXCLUDE (duckfi_position) REPLACE (${details})
FROM (
    SELECT * REPLACE (${keys})
    FROM (SELECT *, row_number() OVER () AS duckfi_position FROM ${source})
    WINDOW above AS (ORDER BY duckfi_position)
)
WINDOW basket AS (PARTITION BY ${key})
ORDER BY duckfi_position
