-- One row for each group or side, in the order of their values. A sample could miss a small one, so this is a scan.
-- ${counted}: groups.sql or sides.sql. ${part}: the number that other scans give a row of this part.
SELECT
    *,
    ${types},
    concat_ws(', ', ${shown}) AS label,
    [${texts}] AS ${list_of_texts},
    row_number() OVER (ORDER BY ${order}, part ASC) AS ${number}
FROM (SELECT *, ${part} AS part FROM (${counted}))
ORDER BY ${number} ASC
