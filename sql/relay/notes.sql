-- The notes of the last duckfi function that ran on this connection, one a row.
CREATE OR REPLACE TEMPORARY MACRO duckfi_notes() AS TABLE
SELECT unnest(duckfi_internal_notes(${connection})) AS note
