-- The records that lie inside the file's single object.
CREATE OR REPLACE TEMP TABLE file_documents AS
SELECT unnest(json_extract(document, ${path})) AS document FROM file_documents
