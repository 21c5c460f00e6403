-- One statement, so that a sample is replaced whole or not at all.
-- ${slots}: rows of (slot, items). They are stored in order, so that reading the first slots can skip the rest.
-- Sorting also reads all of the old sample before Postgres drops it.
-- ${replacing}: empty for a new sample, so that nothing else of that name can be lost.
-- ${coding}: empty, or the column of format 2.
CREATE ${replacing} ${temporary} TABLE ${sample} AS
SELECT
    slot::BIGINT AS slot,
    items,
    ${format}::INTEGER AS duckfi_format,
    ${source}::VARCHAR AS source,
    ${source_size}::BIGINT AS source_size,
    ${sample_size}::BIGINT AS sample_size,
    ${seed}::BIGINT AS seed,
    ${batches}::INTEGER AS batches${coding}
FROM (${slots})
ORDER BY slot ASC
