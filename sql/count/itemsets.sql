-- How many baskets hold each candidate. A candidate is joined only with the baskets that hold its rarest item.
-- `list_has_all` is slow, so a quicker test comes first: each code sets one of 64 bits, and a basket must have all
-- the bits of the candidate. With at most 64 codes, that test is enough by itself.
-- ${candidates}: a JSON array of arrays of codes. ${code_count}: how many codes there are.
WITH duckfi_postings AS MATERIALIZED (
    SELECT unnest(codes) AS code, codes, weight, list_bit_or([1::UBIGINT << (code % 64)::UBIGINT FOR code IN codes]) AS held
    FROM (${projected})
),
duckfi_candidates AS (
    SELECT unnest(itemsets) AS itemset, generate_subscripts(itemsets, 1) - 1 AS candidate
    FROM (SELECT from_json(${candidates}, '[["INTEGER"]]') AS itemsets)
),
duckfi_anchored AS (
    SELECT
        candidate,
        any_value(itemset) AS itemset,
        arg_min(code, coalesce(postings, 0)) AS code,
        bit_or(1::UBIGINT << (code % 64)::UBIGINT) AS wanted
    FROM (SELECT candidate, itemset, unnest(itemset) AS code FROM duckfi_candidates)
    LEFT JOIN (SELECT code, count(*) AS postings FROM duckfi_postings GROUP BY code) USING (code)
    GROUP BY candidate
)
SELECT candidate, sum(weight)::BIGINT AS holders
FROM duckfi_anchored JOIN duckfi_postings USING (code)
WHERE CASE WHEN held & wanted <> wanted THEN false ELSE ${code_count} <= 64 OR list_has_all(codes, itemset) END
GROUP BY candidate
