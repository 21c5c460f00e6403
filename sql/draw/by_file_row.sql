-- Numbers the baskets of Parquet files by their file and row, which DuckDB can do in parallel.
-- One BIGINT has room for 2^23 files of 2^40 rows each.
SELECT (file_index::BIGINT << 40) | file_row_number AS place, ${items} AS items${carried} FROM ${source}
