-- The records of a JSON file as named columns of text, or of lists of text.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT rowid + 1 AS duckfi_place, ${columns} FROM file_documents
