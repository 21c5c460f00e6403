-- For Postgres to run: a row for each thing in ${schema} that DuckDB could take ${table} to mean, or one with NULLs.
-- `dependent` is something that would be dropped with the table, or would keep it from being dropped.
SELECT
    has_schema_privilege(space.oid, 'CREATE') AND NOT current_setting('transaction_read_only')::boolean AS may_create,
    found.relname::text AS spelling,
    found.relkind = 'r' AS is_table,
    pg_has_role(found.relowner, 'USAGE') AS may_drop,
    coalesce(
        (
            SELECT min(pg_describe_object(classid, objid, objsubid)) FROM pg_catalog.pg_depend
            WHERE refclassid = 'pg_catalog.pg_class'::regclass AND refobjid = found.oid AND deptype <> 'i'
        ),
        CASE WHEN found.relrowsecurity THEN 'row security' END
    ) AS dependent
FROM pg_catalog.pg_namespace AS space
LEFT JOIN pg_catalog.pg_class AS found ON found.relnamespace = space.oid AND lower(found.relname::text) = lower(${table})
WHERE space.nspname = ${schema}
