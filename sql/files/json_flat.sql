-- A value whose type varies between records. Numbers among texts are fine; further nesting is not.
CASE
    WHEN list_has_any(${types}, ['ARRAY', 'OBJECT'])
        THEN error('Record ' || duckfi_place || ' is not laid out like the others: ' || left(document, 60))
    ELSE ${value}
END
