-- How many rows of a long table hold each item, and the item's hash.
-- ${exact_item}: expressions that tell any two items apart, whatever their collation.
-- ${item}: the item itself, computed from those expressions.
-- ${weight}: empty, or the sum of the rows' weights, which ${carried} provides.
-- ${details}: empty, or further columns by which an item's rows are counted. ${exact_details} tell their values apart.
SELECT ${item} AS item, hash(${exact_item}) AS hash, count(*) AS row_count${weight}${details}
FROM (SELECT ${items} AS item${carried} FROM ${source})${gate}
GROUP BY ${exact_item}${exact_details}
