-- How many rows are blank, how many repeat the header (as where files were joined end to end), and the
-- last row that is not blank.
SELECT
    count(*) FILTER (text IS NULL),
    count(*) FILTER (text = ${header} AND line >= ${first_line}),
    max(line) FILTER (text IS NOT NULL)
FROM file_grid
