-- One column of a result by group. `found` is a row of the answer, and holds only its group's ${number}.
(SELECT list(${value} ORDER BY ${number} ASC) FROM duckfi_parts)[found.${number}] AS ${name}
