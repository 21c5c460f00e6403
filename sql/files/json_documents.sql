-- The records of a JSON file, untyped: inferring types would turn codes into dates and numbers.
CREATE OR REPLACE TEMP TABLE file_documents AS
SELECT json AS document
FROM read_json_objects(
    ${path}, format = ${format}, compression = 'uncompressed', maximum_object_size = ${most_bytes},
    hive_partitioning = false
)
