-- For a name in a SQL function that is a table, unless a CTE of the calling query hides the table. Only a table
-- has row ids. In a CTE, `rowid` is either missing, and then means the BOOLEAN alias beside it, or an ordinary
-- column, which shows in the row's type. `has_row_ids` is settled when the query is planned, so one branch runs.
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
