-- The rows under a header, as named columns of text. A row that does not fit the header is an error,
-- since its cells may have slipped into the wrong columns.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT line AS duckfi_place, ${columns}
FROM (
    SELECT line, CASE
        WHEN len(cells) < ${fewest} OR (len(cells) > ${width} AND array_to_string(cells[${width} + 1:], '') <> '')
            THEN error(
                'Line ' || line || ' has ' || len(cells) || ' field(s) where the table has ' || ${width} || ': '
                || left(text, 60) || '. Mend the line, or pass `delimiter` or `shape`=''lines''.'
            )
        ELSE cells
    END AS cells
    FROM file_grid
    WHERE line >= ${first_line} AND text IS NOT NULL AND text IS DISTINCT FROM ${header}
)
