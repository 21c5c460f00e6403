-- The parts of one cell of text. A list that was written out, as ['a', 'b'] or {a,b}, loses its
-- brackets and quotes, and JSON its escapes. ${printed} matches the other ways to write one, such as
-- ['a' 'b'] and c("a", "b"), and ${elements} what is in them. ${plain}: the parts of any other cell.
coalesce(
    CASE
        WHEN ${separator} IN (',', ' ') AND regexp_full_match(trim(${cell}), ${printed})
            THEN CAST('[' || array_to_string(list_filter(
                regexp_extract_all(${cell}, ${elements}, 1),
                lambda element: CASE WHEN element = '...' THEN error(${shortened}) ELSE element <> '' END
            ), ',') || ']' AS VARCHAR[])
        WHEN ${separator} = ',' AND regexp_full_match(trim(${cell}), '(?s)\[.*\]|\{.*\}')
            THEN coalesce(
                CASE WHEN contains(${cell}, '\') THEN TRY_CAST(TRY_CAST(${cell} AS JSON) AS VARCHAR[]) END,
                TRY_CAST('[' || trim(${cell})[2:-2] || ']' AS VARCHAR[])
            )
    END,
    ${plain}
)
