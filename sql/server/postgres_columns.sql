-- For Postgres: the columns of a table that the user may read, each with its type and some facts about the table.
-- It gives no rows before Postgres 11, which lacks the hash, or if each statement would take a snapshot of its own.
SELECT
    CAST(a.attname AS text) AS name,
    CAST(CASE WHEN t.typnamespace = CAST('pg_catalog' AS regnamespace) THEN t.typname ELSE '' END AS text) AS type,
    c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND has_table_privilege(c.oid, 'SELECT') AS is_stored,
    current_setting('server_encoding') = 'UTF8' AS is_utf8
FROM pg_catalog.pg_class AS c
JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
JOIN pg_catalog.pg_attribute AS a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
JOIN pg_catalog.pg_type AS t ON t.oid = a.atttypid
WHERE n.nspname = ${schema} AND c.relname = ${table} AND has_column_privilege(c.oid, a.attnum, 'SELECT')
    AND to_regprocedure('pg_catalog.hashtextextended(text, bigint)') IS NOT NULL
    AND current_setting('transaction_isolation') IN ('repeatable read', 'serializable')
