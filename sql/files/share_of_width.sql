-- The share of the rows that have this many cells.
SELECT avg(CAST(len(cells) = ${width} AS INT)) FROM file_grid WHERE text IS NOT NULL
