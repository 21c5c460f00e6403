-- Passes ${columns} of ${rows} to the method as they are read. The query itself keeps only a count.
SELECT [{'fed': count(duckfi_internal_feed(job, ${columns}))}] FROM (${rows}), duckfi_step_0
