-- The rows of an attribute table, with each cell's value or bin in place of the struct `items`.
-- ${coding}: empty, or ", <the one row that holds the cuts>".
SELECT * EXCLUDE (items) FROM (SELECT duckfi_cells.*${keys} FROM (${rows}) AS duckfi_cells${coding})
