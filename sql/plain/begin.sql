-- duckfi's plain-SQL edition: duckfi_topk, duckfi_itemsets and duckfi_rules, as macros for DuckDB 1.5 or later.
-- Run this script whole. It begins and ends no transaction, so it can be part of yours. If it is cut short, run it again.
SET VARIABLE duckfi_search_path = current_setting('search_path');
SET VARIABLE duckfi_may_go_on = false;

-- Each of duckfi's macros carries a comment with its edition. One without it is somebody else's.
SET VARIABLE duckfi_may_go_on = (
SELECT CASE
    WHEN regexp_matches(version(), '^v(0|1\.[0-4])\.') THEN error(
        'duckfi: The macros need DuckDB 1.5 or later, but this is ' || version() || '. Nothing was changed.'
    )
    ELSE count(CASE
        WHEN database_name = 'temp' THEN error(
            'duckfi: The temporary macro ' || function_name || ' hides the stored one. '
            || 'Use a connection that does not come from duckfi.connect().'
        )
        WHEN NOT is_here THEN error(
            'duckfi: The macro ' || function_name || ' of ' || database_name || '.' || schema_name
            || ' is on the search path, and would be dropped. Nothing was changed. '
            || 'USE that schema, or take it off the search path.'
        )
        WHEN edition IS NULL THEN error(
            'duckfi: The database has a macro ' || function_name || ' that is not duckfi''s. '
            || 'Nothing was changed. Drop or rename that macro, and try again.'
        )
        WHEN edition > ${edition} THEN error(
            'duckfi: The database has the macros of a later duckfi (edition ' || edition || '). '
            || 'Nothing was changed. Upgrade duckfi, or first run: duckfi install --remove DATABASE'
        )
    END::VARCHAR) = 0
END
FROM (${stored})
WHERE lower(function_name) IN (
    ${names}
));

-- A client may carry on after that error. The rest then goes to the system catalog, where nothing can be changed.
SET search_path = CASE WHEN getvariable('duckfi_may_go_on') THEN getvariable('duckfi_search_path') ELSE 'system.main' END;

-- All are dropped before any is made, so that two editions are never mixed.
${drops}
