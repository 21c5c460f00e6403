-- How many values each column has, and in how many rows and baskets, and in how many baskets the commonest is.
-- For numbers, also each one's share.
-- ${cells}: the `position` of a column and its `cell`, in a row. It may unnest those of many columns of one type.
SELECT
    position,
    count(*) AS value_count,
    sum(row_count)::BIGINT AS row_count,
    sum(weight) AS basket_count,
    max(weight) AS top_basket_count,
    list(number) FILTER (number IS NOT NULL) AS numbers,
    list(share) FILTER (number IS NOT NULL) AS shares
FROM (
    SELECT position, ${value} AS value, ${number}::DOUBLE AS number, count(*) AS row_count, sum(weight) AS weight, sum(share) AS share
    FROM (SELECT ${cells}, weight, share FROM duckfi_surveyed)
    WHERE ${value} IS NOT NULL
    GROUP BY 1, 2, 3
)
GROUP BY position
