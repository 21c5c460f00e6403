-- One basket a line: the filled cells, less those before `first_cell` and the padding.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT line AS duckfi_place, CASE
    WHEN ${first_cell} = 1 AND ${padding} = '' AND NOT list_contains(cells, '') THEN cells
    ELSE list_filter(cells[${first_cell}:], lambda cell: cell <> '' AND cell <> ${padding})
END AS duckfi_items
FROM file_grid
WHERE ${wanted}
