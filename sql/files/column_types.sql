-- For each column, counted from 0, which of the ${tests} all its values pass. Each value is tested once.
WITH cells AS (
    SELECT DISTINCT unnest(range(len(cells))) AS place, unnest(cells) AS cell
    FROM (SELECT [${cells}] AS cells FROM file_columns)
)
SELECT place, [${tests}] FROM cells WHERE NOT list_contains(${gaps}, cell) GROUP BY place
