-- One row: the sum of the baskets' weights, an example of a weight that is none, and the key of a basket whose
-- rows disagree on theirs. ${given}: the weight as it is stored. ${weight}: the same as a BIGINT, or NULL if it is none.
-- ${baskets}: a query on duckfi_weights that gives each basket's `lowest` and `highest` weight, and its `key` as text.
WITH duckfi_weights AS NOT MATERIALIZED (
    SELECT ${weight} AS weight, CASE WHEN ${weight} IS NULL THEN coalesce(${given}::VARCHAR, 'NULL') END AS fault${key}
    FROM ${source}
)
SELECT
    ${column} AS weight_column,
    coalesce(sum(highest), 0)::DOUBLE AS total_weight,
    min(fault) AS faulty_weight,
    min(CASE WHEN lowest <> highest THEN key END) AS torn_basket
FROM (${baskets})
