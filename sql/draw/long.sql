-- All rows of a basket share a ticket, so a long table is sampled before it is grouped.
-- ${place}: an integer key, or a hash of any other. As a second argument of that hash, the salt would mix poorly.
SELECT ticket, list(item) AS items
FROM (
    SELECT hash(xor(${place}, ${salt})) AS ticket, ${items} AS item, ${named_key}
    FROM ${source}
)${gate}
WHERE ticket <= ${limit}
GROUP BY ticket, ${key_names}
