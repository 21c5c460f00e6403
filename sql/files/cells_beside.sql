-- How many rows fill the column after the first `width`, and how many have a cell further to the right.
SELECT count(*) FILTER (cells[${width} + 1] <> ''), count(*) FILTER (array_to_string(cells[${width} + 2:], '') <> '')
FROM file_grid
WHERE text IS NOT NULL
