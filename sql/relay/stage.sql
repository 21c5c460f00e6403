-- One chance for the method to have a scan. If it wants none, the gate has no row and nothing is read.
${asked} AS MATERIALIZED (SELECT job, duckfi_internal_limit(job, ${scan}) AS duckfi_limit FROM (${wait})),
${gate} AS MATERIALIZED (SELECT job AS duckfi_job, duckfi_limit FROM ${asked} WHERE duckfi_limit IS NOT NULL),
${step} AS MATERIALIZED (SELECT duckfi_internal_deliver(job, duckfi_limit, (${rows})) AS job FROM ${asked})
