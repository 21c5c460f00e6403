-- The records of a JSON file as named columns of text, or of lists of text. The scalars are fetched
-- together, so that a record is parsed once for all of them.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT duckfi_place, ${columns}
FROM (
    SELECT rowid + 1 AS duckfi_place, document, list_transform(${scalars}, lambda cell: nullif(cell, '')) AS scalars
    FROM file_documents
)
