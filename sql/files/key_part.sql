-- One column of a basket's key, as text. Rows without a key would merge into one false basket.
CASE
    WHEN ${column} IS NULL OR list_contains(${missing}, CAST(${column} AS VARCHAR))
        THEN error(
            ${unit} || ' ' || duckfi_place || ' ' || ${fault} || ': ' || ${name} || ' is '
            || coalesce(CAST(${column} AS VARCHAR), 'empty') || '.'
        )
    ELSE CAST(${column} AS VARCHAR)
END
