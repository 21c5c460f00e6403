-- Candidates in a table are known only at run time, and so is the salt that depends on them.
duckfi_candidates AS MATERIALIZED (${candidates}),
duckfi_salt AS MATERIALIZED (SELECT duckfi_internal_salt(${seed}, count(*)) AS salt FROM duckfi_candidates)
