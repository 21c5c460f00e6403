-- The baskets that decide the d-index, for `stats/profile`. Distinct baskets of one length are an antichain,
-- so no more than the d-bound of each length can matter.
(
    SELECT coalesce(list(items::VARCHAR[]), [])
    FROM (
        SELECT items
        FROM duckfi_sets
        QUALIFY row_number() OVER (PARTITION BY len(items)) <= (SELECT d_bound FROM duckfi_shape)
    )
)
