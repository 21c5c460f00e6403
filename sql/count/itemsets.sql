-- How many baskets hold each candidate. A candidate meets only the baskets that hold its rarest item.
-- ${candidates}: a JSON array of arrays of codes.
WITH duckfi_postings AS MATERIALIZED (
    SELECT unnest(codes) AS code, codes, weight FROM (${projected})
),
duckfi_candidates AS (
    SELECT unnest(itemsets) AS itemset, generate_subscripts(itemsets, 1) - 1 AS candidate
    FROM (SELECT from_json(${candidates}, '[["INTEGER"]]') AS itemsets)
),
duckfi_anchored AS (
    SELECT candidate, any_value(itemset) AS itemset, arg_min(code, postings) AS code
    FROM (SELECT candidate, itemset, unnest(itemset) AS code FROM duckfi_candidates)
    JOIN (SELECT code, count(*) AS postings FROM duckfi_postings GROUP BY code) USING (code)
    GROUP BY candidate
)
SELECT candidate, sum(weight)::BIGINT AS holders
FROM duckfi_anchored JOIN duckfi_postings USING (code)
WHERE list_has_all(codes, itemset)
GROUP BY candidate
