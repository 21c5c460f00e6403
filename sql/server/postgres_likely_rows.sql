-- For Postgres: the rows on a page at a table's last ANALYZE or VACUUM, times today's pages. 0 if that says nothing.
SELECT coalesce(max(reltuples / relpages * pg_relation_size(oid) / CAST(current_setting('block_size') AS float8)), 0)
FROM pg_catalog.pg_class
WHERE oid = CAST(${table} AS regclass) AND relkind IN ('r', 'm') AND NOT relhassubclass AND reltuples > 0 AND relpages > 0
