-- Candidates in a table are known only at run time, and so is the salt, which depends on what they are.
duckfi_candidates AS MATERIALIZED (${candidates}),
duckfi_salt AS MATERIALIZED (
    SELECT duckfi_internal_candidates_salt(${seed}::VARCHAR, list(itemset)) AS salt FROM duckfi_candidates
)
