-- ${query}, unless a CTE of the calling query hides the table ${source} and holds a stored sample's rows.
-- Those would pass for all the data. This reads only the rows' type.
SELECT * FROM (${query})
WHERE (
    SELECT CASE WHEN contains(typeof(any_value(duckfi_row)), 'duckfi_format') THEN error(${problem}) ELSE true END
    FROM ${source} AS duckfi_row
    WHERE false
)
