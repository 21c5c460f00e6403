-- One row, with the total weight of the baskets and an example of each fault that weights can have: a value that
-- is not a valid weight, and the key of a basket whose rows have different weights.
-- ${given}: the weight as it is stored. ${weight}: the same as a BIGINT, or NULL if it is not valid.
-- ${baskets}: a query on duckfi_weights that gives each basket's `lowest` and `highest` weight, and its `key` as text.
WITH duckfi_weights AS NOT MATERIALIZED (
    SELECT ${weight} AS weight, CASE WHEN ${weight} IS NULL THEN coalesce(${given}::VARCHAR, 'NULL') END AS fault${key}
    FROM (SELECT * FROM ${source})${gate}
)
SELECT
    ${column} AS weight_column,
    coalesce(sum(highest), 0)::DOUBLE AS total_weight,
    min(fault) AS faulty_weight,
    min(CASE WHEN lowest <> highest THEN key END) AS torn_basket
FROM (${baskets})
