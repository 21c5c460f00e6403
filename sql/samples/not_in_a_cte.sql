-- The rows of ${query}, or an error if a CTE of the calling query hides the table ${source} and holds a stored
-- sample's rows. Those would be counted as if they were all the data. The check reads only the type of the rows.
SELECT * FROM (${query})
WHERE (
    SELECT CASE WHEN contains(typeof(any_value(duckfi_row)), 'duckfi_format') THEN error(${problem}) ELSE true END
    FROM ${source} AS duckfi_row
    WHERE false
)
