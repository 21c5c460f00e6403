-- duckfi's plain-SQL edition: duckfi_topk, duckfi_itemsets and duckfi_rules, as macros for DuckDB 1.5 or later.
-- Run this script whole. It is one transaction, so it changes everything or nothing.
BEGIN TRANSACTION;

-- Each of duckfi's macros carries a comment with its edition. One without it is somebody else's.
SELECT coalesce(max(CASE
    WHEN database_name = 'temp' THEN error(
        'duckfi: The temporary macro ' || function_name || ' hides the stored one. '
        || 'Use a connection that does not come from duckfi.connect().'
    )
    WHEN edition IS NULL THEN error(
        'duckfi: The database has a macro ' || function_name || ' that is not duckfi''s. '
        || 'Nothing was changed. Drop or rename that macro, and try again.'
    )
    ELSE error(
        'duckfi: The database has the macros of a later duckfi (edition ' || edition || '). '
        || 'Nothing was changed. Upgrade duckfi, or first run: duckfi install --remove DATABASE'
    )
END::VARCHAR), 'No other macro is in the way.') AS duckfi
FROM (${stored})
WHERE (edition IS NULL OR edition > ${edition}) AND lower(function_name) IN (
    ${names}
);

${drops}
