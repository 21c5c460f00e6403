-- The baskets from which `stats/profile` computes the d-index: the largest d such that d baskets, none a subset of
-- another, have at least d items each. Different baskets of one length are never subsets of each other, and the
-- d-index is at most the d-bound. So it is enough to keep that many baskets of each length.
(
    SELECT coalesce(list(items::VARCHAR[]), [])
    FROM (
        SELECT items
        FROM duckfi_sets
        QUALIFY row_number() OVER (PARTITION BY len(items)) <= (SELECT d_bound FROM duckfi_shape)
    )
)
