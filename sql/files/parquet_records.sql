-- The rows of a Parquet file, numbered.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT file_row_number + 1 AS duckfi_place, * EXCLUDE (file_row_number)
FROM read_parquet(${path}, file_row_number = true, hive_partitioning = false)
