-- How many rows are blank, and how many repeat the header, as where files were joined end to end.
SELECT count(*) FILTER (text IS NULL), count(*) FILTER (text = ${header} AND line >= ${first_line})
FROM file_grid
