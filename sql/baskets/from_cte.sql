-- A name whose columns show only when the statement is bound. A stored sample would pass there for all the data.
(
    SELECT * FROM ${source} AS duckfi_row
    WHERE CASE WHEN contains(typeof(duckfi_row), 'duckfi_format') THEN error(${problem}) ELSE true END
)
