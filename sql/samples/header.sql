-- A stored sample's description, which every row repeats, and the type of its items.
-- ${coding}: empty, or the column of format 2.
SELECT
    (SELECT typeof(any_value(items)[1]) FROM ${sample} WHERE false) AS item_type,
    (SELECT [any_value(items)[1]] FROM ${sample} WHERE false) AS example,
    (SELECT count(*) FROM ${sample}) AS row_count,
    any_value(duckfi_format) AS duckfi_format,
    any_value(source) AS source,
    any_value(source_size) AS source_size,
    any_value(sample_size) AS sample_size,
    any_value(seed) AS seed,
    any_value(batches) AS batches${coding}
FROM (SELECT * FROM ${sample} WHERE slot = 0)
