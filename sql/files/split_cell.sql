-- The parts of one cell of text. A list that was written out, as ['a', 'b'] or {a,b}, loses its
-- brackets and quotes, and JSON its escapes.
coalesce(
    CASE WHEN ${separator} = ',' AND regexp_full_match(trim(${cell}), '(?s)\[.*\]|\{.*\}')
        THEN coalesce(
            CASE WHEN contains(${cell}, '\') THEN TRY_CAST(TRY_CAST(${cell} AS JSON) AS VARCHAR[]) END,
            TRY_CAST('[' || trim(${cell})[2:-2] || ']' AS VARCHAR[])
        )
    END,
    string_split(${cell}, ${separator})
)
