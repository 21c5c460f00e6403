-- The macros that a bare name can mean. `edition` is NULL for those that are not duckfi's.
-- Every release must keep this reading of the comment, to recognise what earlier ones stored.
SELECT DISTINCT
    database_name, schema_name, function_name, function_type,
    database_name = current_database() AND schema_name = current_schema() AS is_here,
    TRY_CAST(regexp_extract(comment, '^duckfi plain-SQL edition ([0-9]+)$$', 1) AS INTEGER) AS edition
FROM duckdb_functions()
WHERE NOT internal AND (is_here OR database_name = 'temp' OR in_search_path(database_name, schema_name))
