-- One row for each column of an attribute table about which something must be decided.
-- A small table is surveyed whole. Of a large one, rows are drawn in proportion to their weight, and each then
-- stands for a `share` of the table that makes up for the rows that were not.
-- Numbering the rows of a huge table takes a fifth as long as counting them all. So there the draw is from one
-- block of rows in every duckfi_stride. That is odd, so that it does not fall in step with a round period.
-- ${rows}: all rows, with a `weight`. ${numbered}: at least those of the chosen blocks, each with its `place`.
-- ${columns}: a union of `survey_columns` queries.
WITH duckfi_extent AS MATERIALIZED (
    SELECT
        count(*) AS duckfi_rows,
        CASE WHEN count(*) >= ${fewest_rows_to_skip} THEN (count(*) // ${chosen_rows} - 1) | 1 ELSE 1 END AS duckfi_stride,
        CASE
            WHEN count(*) <= ${most_rows} THEN 1
            ELSE least(${drawn_rows} * duckfi_stride::DOUBLE / ${total_weight}, 1)
        END::DOUBLE AS duckfi_rate,
        least(duckfi_rate * 2 ** 64, 2 ** 64 - 4096)::UBIGINT + 4095::UBIGINT AS duckfi_limit
    FROM (${rows})
),
duckfi_surveyed AS MATERIALIZED (
    SELECT items, ${weight}::DOUBLE AS weight, greatest(${weight}, 1 / duckfi_rate) AS share
    FROM (SELECT *, ${ticket} AS ticket FROM (${numbered}), duckfi_extent)
    -- With AND, DuckDB would work out the tickets of all the blocks.
    WHERE CASE WHEN (place >> ${block_bits}) % duckfi_stride = 0 THEN ${is_drawn} END
)
SELECT *, (SELECT duckfi_rows FROM duckfi_extent) AS table_rows FROM (${columns})
