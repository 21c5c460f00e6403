-- For Postgres: the columns of a table that the user may read, each with its type and some facts about the table.
-- It gives no rows before Postgres 11, which lacks the hash, or if two statements might see different rows.
-- `ev_action` is a view's parsed query. Unlike pg_depend, it also names the functions that are built in.
WITH RECURSIVE source AS (
    SELECT c.oid, c.relkind, c.relhassubclass
    FROM pg_catalog.pg_class AS c JOIN pg_catalog.pg_namespace AS n ON n.oid = c.relnamespace
    WHERE n.nspname = ${schema} AND c.relname = ${table}
),
reached(oid) AS (
    SELECT oid FROM source WHERE relkind = 'v'
    UNION
    SELECT c.oid
    FROM reached
    JOIN pg_catalog.pg_rewrite AS r ON r.ev_class = reached.oid
    CROSS JOIN regexp_matches(CAST(r.ev_action AS text), ':relid ([0-9]+)', 'g') AS id
    JOIN pg_catalog.pg_class AS c ON c.oid = CAST(id[1] AS oid) AND c.relkind = 'v'
),
views AS (
    SELECT CAST(r.ev_action AS text) AS tree
    FROM reached JOIN pg_catalog.pg_rewrite AS r ON r.ev_class = reached.oid AND r.ev_type = '1'
)
SELECT
    CAST(a.attname AS text) AS name,
    CAST(CASE WHEN t.typnamespace = CAST('pg_catalog' AS regnamespace) THEN t.typname ELSE '' END AS text) AS type,
    c.relkind IN ('r', 'm') AND NOT c.relhassubclass AND has_table_privilege(c.oid, 'SELECT') AS is_stored,
    current_setting('server_encoding') = 'UTF8' AS is_utf8
FROM source AS c
JOIN pg_catalog.pg_attribute AS a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
JOIN pg_catalog.pg_type AS t ON t.oid = a.atttypid
WHERE has_column_privilege(c.oid, a.attnum, 'SELECT')
    AND to_regprocedure('pg_catalog.hashtextextended(text, bigint)') IS NOT NULL
    AND current_setting('transaction_isolation') IN ('repeatable read', 'serializable')
    AND NOT EXISTS (
        SELECT FROM views
        WHERE tree LIKE '%{TABLESAMPLECLAUSE%' OR EXISTS (
            SELECT FROM regexp_matches(tree, 'funcid ([0-9]+)', 'g') AS id
            JOIN pg_catalog.pg_proc AS p ON p.oid = CAST(id[1] AS oid)
            WHERE p.provolatile = 'v'
        )
    )
