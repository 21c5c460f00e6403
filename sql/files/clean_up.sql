-- Everything that the readers make on the way to `baskets`.
DROP VIEW IF EXISTS temp.file_records;
DROP VIEW IF EXISTS temp.file_own_records;
DROP VIEW IF EXISTS temp.file_grid;
DROP TABLE IF EXISTS temp.file_lines;
DROP TABLE IF EXISTS temp.file_stretches;
DROP TABLE IF EXISTS temp.file_documents;
DROP TABLE IF EXISTS temp.file_instances;
DROP TABLE IF EXISTS temp.file_cells;
DROP TABLE IF EXISTS temp.file_carried;
DROP TABLE IF EXISTS temp.file_columns;
DROP TABLE IF EXISTS temp.file_pieces
