-- Keeps the caller's own thread waiting while a method works on a cursor. If a worker of DuckDB's waited instead, the
-- caller's thread would spin, and the work would lose two threads. So the statement offers this task twice at once: a
-- worker that takes one soon gives it up. Each vector of ticks is one short call, between which DuckDB sees interrupts.
SELECT job
FROM duckfi_started, range(2048 * 6000, -1, -1) AS ticks(ticks_left)
WHERE duckfi_internal_rest(job, ticks_left) OR ticks_left = 0
LIMIT 1
