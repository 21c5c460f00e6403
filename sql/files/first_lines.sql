-- The first lines that match a pattern.
SELECT text FROM file_lines WHERE regexp_matches(text, ${pattern}) LIMIT ${most}
