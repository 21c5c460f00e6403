-- Records that are arrays of cells, as objects with the column names that the file gives apart from them.
CREATE OR REPLACE TEMP TABLE file_documents AS
SELECT CASE
    WHEN json_array_length(document) = len(${names}) THEN to_json(map(${names}, json_extract(document, '$$[*]')))
    ELSE error('Record ' || (rowid + 1) || ' does not have one value for each of "columns": ' || left(document, 60))
END AS document
FROM file_documents
