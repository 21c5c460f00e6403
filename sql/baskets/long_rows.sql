-- A long table's rows, ungrouped. The hash is the one in census.sql, and is far cheaper to hand over than text.
-- ${key}: one value that tells any two baskets apart. ${further}: empty, or more columns, such as ", item".
SELECT key, hash(${exact_item}) AS hash${carried_names}${further}
FROM (SELECT ${key} AS key, ${items} AS item${carried} FROM ${source})${gate}
