-- Keeps only the first columns of the grid. A row with nothing left becomes blank.
CREATE OR REPLACE TEMP TABLE file_lines AS
SELECT CASE WHEN array_to_string(cells, '') <> '' THEN array_to_string(cells, chr(9)) END AS text, cells
FROM (SELECT line, CASE WHEN text IS NOT NULL THEN cells[:${width}] END AS cells FROM file_grid)
ORDER BY line;
CREATE OR REPLACE TEMP VIEW file_grid AS SELECT rowid + 1 AS line, text, cells FROM file_lines
