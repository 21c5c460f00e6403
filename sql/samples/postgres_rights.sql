-- For Postgres to run: the statements that would restore the grants of ${table} in ${schema}, and then its owner.
WITH sample AS (
    SELECT format('%I.%I', nspname, relname) AS name, relowner, relacl
    FROM pg_catalog.pg_class JOIN pg_catalog.pg_namespace AS space ON space.oid = relnamespace
    WHERE nspname = ${schema} AND relname = ${table}
),
statements AS (
    SELECT 1 AS step, format(
        'GRANT %s ON %s TO %s%s', privilege_type, name,
        CASE WHEN grantee = 0 THEN 'PUBLIC' ELSE grantee::regrole::text END,
        CASE WHEN is_grantable THEN ' WITH GRANT OPTION' END
    ) AS statement
    FROM sample, aclexplode(relacl)
    WHERE grantee <> relowner
    UNION ALL
    SELECT 2, format('ALTER TABLE %s OWNER TO %s', name, relowner::regrole)
    FROM sample
    WHERE pg_get_userbyid(relowner) <> current_user
)
SELECT statement FROM statements ORDER BY step
