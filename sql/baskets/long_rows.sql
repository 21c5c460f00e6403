-- A long table's rows, ungrouped. The hash is the one in census.sql, and is far cheaper to hand over than text.
-- ${key}: one value that tells any two baskets apart. ${also_item}: empty, or ", item".
SELECT key, hash(${exact_item}) AS hash${also_item}${carried_names}
FROM (SELECT ${key} AS key, ${items} AS item${carried} FROM ${source})${gate}
