-- All rows of a basket share a ticket, so a long table is sampled before it is grouped.
-- The salt goes in between two hashes: as a second argument of one, it mixes too poorly.
SELECT ticket, list(item) AS items
FROM (
    SELECT hash(xor(hash(${hashed_key}), ${salt}::UBIGINT)) AS ticket, ${items} AS item, ${named_key}
    FROM ${source}
)${gate}
WHERE ticket <= ${limit}
GROUP BY ticket, ${key_names}
