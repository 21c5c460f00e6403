-- The rows of a stored sample, which are called slots.
-- ${drawn} holds each drawn basket once, with the list of the slots that it fills.
SELECT unnest(slots) AS slot, coalesce(items, [])::${item_type}[] AS items FROM ${drawn}
