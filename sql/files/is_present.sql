-- Whether one text cell of a one-hot table means "present". Anything unknown is an error, not a guess.
CASE
    WHEN ${mark} IS NULL OR ${mark} = '0' THEN false
    WHEN ${mark} = '1' THEN true
    WHEN list_contains([${absent}], lower(trim(${mark}))) THEN false
    WHEN list_contains([${present}], lower(trim(${mark}))) THEN true
    ELSE coalesce(
        TRY_CAST(replace(${mark}, ',', '.') AS DOUBLE) > 0,
        error('A one-hot cell holds ''' || left(${mark}, 60) || ''', which is not a mark or a quantity.')
    )
END
