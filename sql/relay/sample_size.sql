CREATE OR REPLACE TEMPORARY MACRO duckfi_sample_size(${parameters}) AS list_transform(
    [duckfi_internal_sample_size(to_json(${arguments})::VARCHAR)],
    lambda duckfi_made: CASE WHEN duckfi_made.problem IS NULL THEN duckfi_made.value ELSE error(duckfi_made.problem) END
)[1]
