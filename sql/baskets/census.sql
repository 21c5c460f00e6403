-- How many rows of a long table hold each item, and the item's hash.
-- ${exact_item}: expressions that tell any two items apart, whatever their collation.
-- ${item}: the item itself, computed from those expressions.
-- ${summed} and ${sums}: empty, or further values of a row, such as its weight, and their sums.
SELECT ${item} AS item, hash(${exact_item}) AS hash, count(*) AS row_count${sums}
FROM (SELECT ${items} AS item${summed} FROM ${source})${gate}
GROUP BY ${exact_item}
