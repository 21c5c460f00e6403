-- The drawn baskets of a table with one row per basket: those with the lowest tickets. The tickets are the same
-- at any thread count, which TABLESAMPLE does not promise of its rows.
-- ${numbered}: baskets as (place BIGINT, items), each with a place of its own.
-- ${ticket}: the expression from `_sampling/tickets.py`. ${limit}: the highest ticket that is wanted.
SELECT ticket, items
FROM (SELECT ${ticket} AS ticket, items FROM (${numbered}))${gate}
WHERE ticket <= ${limit}
