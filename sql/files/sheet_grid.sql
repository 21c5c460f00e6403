-- A worksheet as rows of clean cells. `text` is NULL for a blank row.
CREATE OR REPLACE TEMP VIEW file_grid AS
SELECT line, CASE WHEN array_to_string(cells, '') <> '' THEN array_to_string(cells, chr(9)) END AS text, cells
FROM (SELECT rowid + 1 AS line, ${cells} AS cells FROM file_lines)
