-- One column of a basket's key, as text. Rows without a key would merge into one false basket.
CASE
    WHEN ${column} IS NULL OR list_contains(${missing}, CAST(${column} AS VARCHAR))
        THEN error(
            ${unit} || ' ' || duckfi_place || ' has no basket key: ' || ${name} || ' is '
            || coalesce(CAST(${column} AS VARCHAR), 'empty') || '. Mend it, or choose another column for the basket.'
        )
    ELSE CAST(${column} AS VARCHAR)
END
