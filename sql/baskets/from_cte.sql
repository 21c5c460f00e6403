-- A source that may be a CTE, whose columns cannot be looked up in advance. It is refused if its rows are those
-- of a stored sample, which would otherwise be counted as if they were all the data.
(
    SELECT * FROM ${source} AS duckfi_row
    WHERE CASE WHEN contains(typeof(duckfi_row), 'duckfi_format') THEN error(${problem}) ELSE true END
)
