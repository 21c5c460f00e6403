-- Each basket gets a pseudo-random 64-bit ticket from its place; those with the lowest tickets are drawn.
-- The same salt gives the same tickets at any thread count, which TABLESAMPLE does not promise.
-- ${numbered}: baskets as (place BIGINT, items). ${limit}: the highest ticket wanted.
SELECT ticket, items
FROM (SELECT hash(xor(place, ${salt})) AS ticket, items FROM (${numbered}))${gate}
WHERE ticket <= ${limit}
