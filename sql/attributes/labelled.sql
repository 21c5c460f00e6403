-- The rows of an attribute table as lists of labels. Where equal rows are merged, that comes first, so that few
-- labels are built. ${rows}: a query whose `items` is a struct of cells. ${keys}: each cell's value or bin.
-- ${coding}: empty, or ", <the one row that holds the cuts>".
SELECT list_filter([${labels}]::VARCHAR[], lambda label: label IS NOT NULL) AS items, duckfi_keys.* EXCLUDE (${key_names})
FROM (
    SELECT duckfi_cells.* EXCLUDE (items${summed}), ${keys}${weight}
    FROM (${rows}) AS duckfi_cells${coding}
    ${merging}
) AS duckfi_keys${coding}
