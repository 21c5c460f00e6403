-- One scan that the method may want. The three CTEs wait for the method, make the gate, and deliver the result.
-- If the method does not want this scan, the gate has no row, and DuckDB reads nothing.
${asked} AS MATERIALIZED (SELECT job, duckfi_internal_limit(job, ${scan}) AS duckfi_limit FROM (${wait})),
${gate} AS MATERIALIZED (SELECT job AS duckfi_job, duckfi_limit FROM ${asked} WHERE duckfi_limit IS NOT NULL),
${step} AS MATERIALIZED (SELECT duckfi_internal_deliver(job, duckfi_limit, (${rows})) AS job FROM ${asked})
