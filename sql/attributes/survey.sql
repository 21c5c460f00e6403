-- One row for each column of an attribute table about which something must be decided.
-- A small table is surveyed whole. Of a large one, rows are drawn in proportion to their weight, and each then
-- stands for a `share` of the table that makes up for the rows that were not.
-- ${rows}: all rows, with a `weight`. ${drawn}: those whose ticket, over their weight, is within duckfi_limit.
-- ${columns}: a union of `survey_column` queries.
WITH duckfi_extent AS MATERIALIZED (
    SELECT
        count(*) AS duckfi_rows,
        CASE WHEN count(*) <= ${most_rows} THEN 1 ELSE least(${drawn_rows} / ${total_weight}, 1) END::DOUBLE AS duckfi_rate,
        least(duckfi_rate * 2 ** 64, 2 ** 64 - 4096)::UBIGINT + 4095::UBIGINT AS duckfi_limit
    FROM (${rows})
),
duckfi_surveyed AS MATERIALIZED (
    SELECT items, ${weight}::DOUBLE AS weight, greatest(${weight}, 1 / duckfi_rate) AS share FROM (${drawn}), duckfi_extent
)
SELECT *, (SELECT duckfi_rows FROM duckfi_extent) AS table_rows FROM (${columns})
