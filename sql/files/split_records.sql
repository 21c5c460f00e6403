-- The columns that the quick way has split and cleaned. It has found no row whose line a message must name.
CREATE OR REPLACE TEMP TABLE file_cells AS FROM file_arrow;
CREATE OR REPLACE TEMP VIEW file_records AS SELECT 0 AS duckfi_place, * FROM file_cells
