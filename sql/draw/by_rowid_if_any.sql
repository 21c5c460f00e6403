-- For a name that is a table, unless a CTE of the calling query hides it. Then `rowid` falls back on the
-- alias beside it, and the planner drops whichever branch does not apply.
WITH duckfi_places AS NOT MATERIALIZED (
    SELECT NULL::BOOLEAN AS rowid, rowid AS place, ${items} AS items FROM ${source}
)
SELECT place::BIGINT AS place, items FROM duckfi_places WHERE typeof(place) = 'BIGINT'
UNION ALL
SELECT row_number() OVER (ORDER BY list_sort(items)), items
FROM duckfi_places${gate}
WHERE typeof(place) <> 'BIGINT'
