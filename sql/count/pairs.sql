-- The frequent pairs. Most pairs of frequent items never occur, so these are taken from the baskets and not
-- proposed as candidates.
SELECT first, second, sum(weight)::BIGINT AS holders
FROM (
    SELECT first, unnest(codes[position + 1:]) AS second, weight
    FROM (SELECT unnest(codes) AS first, generate_subscripts(codes, 1) AS position, codes, weight FROM (${projected}))
)
GROUP BY first, second
HAVING sum(weight) >= ${min_count}
