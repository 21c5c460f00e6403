-- How often each cell occurs in each column, counted from 0, among the rows of data.
SELECT place, cell, count(*)
FROM (SELECT unnest(range(len(cells))) AS place, unnest(cells) AS cell FROM file_grid WHERE ${wanted})
GROUP BY place, cell
