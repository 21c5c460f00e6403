-- A table function. DuckDB has none for Python, so this asks a scalar function, while the query is being bound,
-- for one statement that does the work. That statement runs in the caller's transaction and sees its CTEs.
-- ${arguments}: a struct of all the parameters.
CREATE OR REPLACE TEMPORARY MACRO ${name}(${parameters}) AS TABLE
SELECT * FROM query(list_transform(
    [duckfi_internal_statement(
        ${task},
        ${connection},
        to_json(${arguments})::VARCHAR,
        list_transform(
            duckfi_internal_probes(to_json(${arguments})::VARCHAR),
            lambda duckfi_probe: json_serialize_plan(duckfi_probe)::VARCHAR
        ),
        current_setting('file_search_path')
    )],
    lambda duckfi_made: CASE WHEN duckfi_made['problem'] IS NULL THEN duckfi_made['value'] ELSE error(duckfi_made['problem']) END
)[1])
