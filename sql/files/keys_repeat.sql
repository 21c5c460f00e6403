-- Whether any two rows share a key. The first rows of a shuffled long table may not show it.
SELECT count(DISTINCT row(${key})) < count(*) FROM file_records
