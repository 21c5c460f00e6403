-- How many values one column has, and in how many rows and baskets, and in how many baskets the commonest is.
-- For numbers, also each one's share.
SELECT
    ${position} AS position,
    count(*) AS value_count,
    coalesce(sum(row_count), 0)::BIGINT AS row_count,
    coalesce(sum(weight), 0) AS basket_count,
    coalesce(max(weight), 0) AS top_basket_count,
    list(number) FILTER (number IS NOT NULL) AS numbers,
    list(share) FILTER (number IS NOT NULL) AS shares
FROM (
    SELECT ${value} AS value, ${number}::DOUBLE AS number, count(*) AS row_count, sum(weight) AS weight, sum(share) AS share
    FROM duckfi_surveyed
    WHERE ${value} IS NOT NULL
    GROUP BY 1, 2
)
