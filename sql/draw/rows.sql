-- The drawn baskets of a table with one row per basket: those with the lowest tickets. The tickets are the same
-- at any thread count, which TABLESAMPLE does not promise of its rows.
-- ${numbered}: baskets as (place BIGINT, items), each with a place of its own.
-- ${ticket} and ${is_drawn}: expressions from `_sampling/tickets.py`.
-- ${carried_names}: empty, or further columns of a basket, such as ", weight".
SELECT ticket, items${carried_names}
FROM (SELECT ${ticket} AS ticket, items${carried_names} FROM (${numbered}))${gate}
WHERE ${is_drawn}
