-- The fields of a line, unquoted. `field` matches one field with the delimiter after it.
CASE
    WHEN NOT contains(${text}, '"') THEN string_split(${text}, ${delimiter})
    ELSE list_transform(
        list_transform(
            regexp_extract_all(${text} || ${delimiter}, ${field}),
            lambda field: trim(left(field, -1))
        ),
        lambda field: CASE
            WHEN regexp_full_match(field, '"(?:[^"]|"")*"') THEN replace(field[2:-2], '""', '"')
            ELSE field
        END
    )
END
