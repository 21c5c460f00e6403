-- The rows of a wide attribute table, with their `items` as a list of labels. ${coding}: the one row that holds the cuts.
SELECT list_filter(${labels}, lambda label: label IS NOT NULL) AS items, duckfi_cells.* EXCLUDE (items)
FROM (${rows}) AS duckfi_cells, ${coding}
