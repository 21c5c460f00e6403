-- The number of a value's bin, from 1, for a list of ${cuts} of any length.
CASE WHEN ${cuts} <> [] AND ${number} IS NOT NULL THEN 1 + len(list_filter(${cuts}, lambda duckfi_cut: duckfi_cut <= ${number})) END
