-- Passes ${columns} of ${rows} to the method as they are read. Only their number is gathered.
SELECT [{'fed': count(duckfi_internal_feed(job, ${columns}))}] FROM (${rows}), duckfi_step_0
