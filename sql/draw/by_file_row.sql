-- Parquet numbers its own rows, in parallel. 2^40 rows a file and 2^23 files fit in the place.
SELECT (file_index::BIGINT << 40) | file_row_number AS place, ${items} AS items${carried} FROM ${source}
