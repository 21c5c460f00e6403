-- The lines of a text file as rows of clean cells. `text` is NULL for a blank row. Most lines need only
-- be split; the patterns find the few that have quotes, or spaces and accents to clean.
CREATE OR REPLACE TEMP VIEW file_grid AS
SELECT
    rowid + 1 AS line,
    CASE WHEN NOT regexp_full_match(text, ${blank}) THEN text END AS text,
    CASE
        WHEN NOT regexp_matches(text, ${untidy}) THEN string_split(${tidy_text}, ${delimiter})
        ELSE ${careful_cells}
    END AS cells
FROM file_lines
