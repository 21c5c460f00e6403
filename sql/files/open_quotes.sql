-- The stretches of lines that are one row, because a quoted field holds a line break. Such a row starts
-- and ends on a line with an odd number of quotes. A lone inch mark is odd too, but opens no field.
CREATE OR REPLACE TEMP TABLE file_stretches AS
WITH odd AS (
    SELECT rowid AS place, regexp_full_match(text, ${opens_field}) AS opens
    FROM file_lines
    WHERE contains(text, '"') AND (strlen(text) - strlen(replace(text, '"', ''))) % 2 = 1
),
-- After a line that opens no field, none is open. From there on, lines open and close in turn.
runs AS (
    SELECT *, lead(place) OVER (ORDER BY place) AS next_place,
        count(*) FILTER (NOT opens) OVER (ORDER BY place) AS run
    FROM odd
)
SELECT place AS first_place, next_place AS last_place
FROM runs
WHERE opens
QUALIFY row_number() OVER (PARTITION BY run ORDER BY place) % 2 = 1
