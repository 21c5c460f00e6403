-- The number of a cell's bin, from 1, for a list of ${cuts} of any length. ${reaches}: whether it reaches duckfi_cut.
CASE WHEN ${is_binned} THEN 1 + len(list_filter(${cuts}, lambda duckfi_cut: ${reaches})) END
