-- The rows of each group, and their total weight. ${named_values}: what divides the rows, as columns.
-- ${exact_forms}: expressions that are equal only where those are. ${most}: one more than the most groups allowed.
SELECT ${one_of_each}, count(*) AS row_count, ${size} AS size
FROM (SELECT ${named_values}, ${weight} AS weight FROM ${source})
WHERE weight > 0
GROUP BY ${exact_forms}
LIMIT ${most}
