-- For each column, counted from 0, what its cells show. Each different cell is tested once.
-- ${measures}: a column for each notation, which is NULL where that does not read the cell. ${fits} sums them up.
WITH cells AS (${cells}),
tested AS (
    SELECT place, cell, regexp_full_match(cell, ${error}) AS is_error, regexp_extract(cell, ${unit}) AS unit,
        -- A mark between digits, or a year of two digits, makes the best example.
        regexp_matches(cell, '\d[.,]\d|[-/ ]\d\d( \d\d?:|$$)') AS is_telling,
        ${measures}
    FROM cells
    WHERE NOT list_contains(${gaps}, cell)
)
SELECT place, count(*) FILTER (NOT is_error), max(cell) FILTER (is_error), min(nullif(unit, '')),
    -- $$3 may stand beside 3, but not beside €3. And 3% beside 3 could mean anything.
    CASE
        WHEN min(nullif(unit, '')) < max(unit) THEN arg_max(cell, unit)
        WHEN max(unit) = '%' THEN min(cell) FILTER (unit = '' AND cell <> '0' AND NOT is_error)
    END,
    [${fits}]
FROM tested
GROUP BY place
