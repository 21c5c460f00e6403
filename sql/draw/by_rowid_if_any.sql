-- Numbers the baskets in a SQL function, where the source is the name of a table. A CTE of the calling query may
-- have the same name and hide the table, and we cannot know that in advance. So there are two branches: row ids for
-- a table, and sorting for a CTE. DuckDB works out `has_row_ids` when it plans the query, so only one branch runs.
-- A CTE has no row ids, so there `rowid` means the BOOLEAN alias that is defined below. Or else the CTE has an
-- ordinary column called `rowid`, which then shows in the type of its rows.
WITH duckfi_places AS NOT MATERIALIZED (
    SELECT
        NULL::BOOLEAN AS rowid,
        CASE WHEN typeof(rowid) = 'BIGINT' THEN TRY_CAST(rowid AS BIGINT) END AS place,
        typeof(rowid) = 'BIGINT' AND NOT regexp_matches(typeof(duckfi_row), '(?i)[( ]"?rowid"? ') AS has_row_ids,
        ${items} AS items${carried}
    FROM ${source}
)
SELECT place, items${carried_names} FROM duckfi_places WHERE has_row_ids
UNION ALL
SELECT row_number() OVER (ORDER BY ${contents}${carried_names}), items${carried_names}
FROM duckfi_places${gate}
WHERE NOT has_row_ids
