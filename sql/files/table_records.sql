-- The rows under a header, as named columns of text. A row that does not fit the header is an error,
-- since its cells may have slipped into the wrong columns.
CREATE OR REPLACE TEMP VIEW file_records AS
SELECT line AS duckfi_place, ${columns}
FROM (
    SELECT line, CASE
        WHEN len(cells) < ${fewest} OR (len(cells) > ${width} AND array_to_string(cells[${width} + 1:], '') <> '')
            THEN error(
                'Line ' || line || ' has ' || len(cells) || ' field(s) where the table has ' || ${width} || ': '
                || left(text, 60) || '. Mend the line. A cell that holds the delimiter needs quotes around it.'
            )
        -- Once for the row: planning a nullif for each column takes time quadratic in their number.
        ELSE list_transform(cells, lambda cell: CASE WHEN cell <> '' AND cell <> ${padding} THEN cell END)
    END AS cells
    FROM file_grid
    WHERE ${wanted}
)
