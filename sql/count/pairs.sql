-- The frequent pairs. Most possible pairs never occur, so it is quicker to list the pairs in each basket than to
-- look for each possible one.
SELECT first, second, sum(weight)::BIGINT AS holders
FROM (
    SELECT first, unnest(codes[position + 1:]) AS second, weight
    FROM (SELECT unnest(codes) AS first, generate_subscripts(codes, 1) AS position, codes, weight FROM (${projected}))
)
GROUP BY first, second
HAVING sum(weight) >= ${min_count}
