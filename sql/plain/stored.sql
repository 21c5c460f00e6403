-- The macros of the current schema and the temporary ones. `edition` is NULL for those that are not duckfi's.
-- Every release must keep this reading of the comment, to recognise what earlier ones stored.
SELECT DISTINCT
    database_name, function_name, function_type,
    TRY_CAST(regexp_extract(comment, '^duckfi plain-SQL edition ([0-9]+)$$', 1) AS INTEGER) AS edition
FROM duckdb_functions()
WHERE NOT internal
    AND (database_name = 'temp' OR (database_name = current_database() AND schema_name = current_schema()))
