-- The rows of `keyed` with their `items` as a list of labels. Equal rows may have been merged, so that few are built.
SELECT list_filter([${labels}]::VARCHAR[], lambda label: label IS NOT NULL) AS items, duckfi_keys.* EXCLUDE (${key_names})
FROM (${keyed}) AS duckfi_keys${coding}
