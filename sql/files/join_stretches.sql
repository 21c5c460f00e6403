-- Move each stretch of lines into its first line. The others stay, empty, to keep the line numbers.
CREATE OR REPLACE TEMP TABLE file_lines AS
WITH placed AS (
    SELECT place, text, CASE WHEN place <= coalesce(last_place, first_place) THEN first_place END AS stretch
    FROM (SELECT rowid AS place, text FROM file_lines)
    ASOF LEFT JOIN file_stretches ON place >= first_place
),
joined AS (
    SELECT stretch AS place, string_agg(coalesce(text, ''), chr(10) ORDER BY placed.place) AS whole
    FROM placed
    WHERE stretch IS NOT NULL
    GROUP BY stretch
)
SELECT CASE
    WHEN stretch IS NULL THEN text
    WHEN whole IS NULL THEN NULL
    WHEN regexp_full_match(whole, ${closed_row}) THEN whole
    ELSE error('Line ' || (place + 1) || ' opens a quote that is not closed: ' || left(text, 60))
END AS text
FROM placed LEFT JOIN joined USING (place)
ORDER BY place
