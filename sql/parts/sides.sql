-- groups.sql for the two sides of a table without weights. Counting with no GROUP BY takes a quarter of the time.
SELECT *, row_count AS size
FROM (
    SELECT unnest([true, false]) AS ${side}, unnest([on_a, on_either - on_a])::BIGINT AS row_count
    FROM (SELECT count_if(${side}) AS on_a, count(${side}) AS on_either FROM (SELECT ${named_values} FROM ${source}))
)
WHERE row_count > 0
