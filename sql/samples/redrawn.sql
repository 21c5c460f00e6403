-- A stored sample's slots, with those in ${redrawn} replaced.
SELECT slot, CASE WHEN fresh.slot IS NULL THEN old.items ELSE fresh.items END AS items
FROM (SELECT slot, items FROM ${sample}) AS old LEFT JOIN (${redrawn}) AS fresh USING (slot)
