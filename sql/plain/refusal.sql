-- A function that this edition lacks. It takes the Python edition's ${options}, so that any call gets this error.
-- query() raises it while DuckDB binds the call, and so before DuckDB misses a column that the caller selects.
-- The text depends on `source`, which adds nothing to it. A constant would raise as soon as the macro is created.
CREATE MACRO ${name}(
    "source",
    ${options}
) AS TABLE
FROM query(duckfi_plain_refuse(concat(
    'Only the Python edition has the function duckfi_', ${task},
    '. Run this query on a connection from duckfi.connect(), or use the command: duckfi ', ${task},
    left("source"::VARCHAR, 0)
)));
