-- For the server: the number of baskets, their total weight, and how many have a weight that is missing, negative or
-- not the same on all their rows. ${baskets}: a query with those three columns for each basket.
SELECT
    count(*) AS basket_count,
    CAST(coalesce(sum(highest), 0) AS double precision) AS total_weight,
    count(CASE WHEN is_missing OR lowest < 0 OR lowest <> highest THEN 1 END) AS faulty_baskets
FROM (${baskets}) AS baskets
