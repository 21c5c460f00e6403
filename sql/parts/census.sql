-- One row for each group or side, in the order of their values. A sample could miss a small one, so this is a scan.
-- ${named_values}: what divides the rows, as columns. ${exact_forms}: expressions that are equal only where those are.
-- ${part}: the number that other scans give a row of this part. ${most}: one more than the most groups allowed.
SELECT *, ${types}, concat_ws(', ', ${texts}) AS label, row_number() OVER (ORDER BY ${order}, part) AS ${number}
FROM (
    SELECT *, ${part} AS part
    FROM (
        SELECT ${one_of_each}, count(*) AS row_count, ${size} AS size
        FROM (SELECT ${named_values}, ${weight} AS weight FROM ${source})
        WHERE weight > 0
        GROUP BY ${exact_forms}
        LIMIT ${most}
    )
)
ORDER BY ${number} ASC
