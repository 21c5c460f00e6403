-- A word for a missing value, such as NULL, is no item.
CREATE OR REPLACE TEMP TABLE file_pieces AS
SELECT list_filter(items, lambda item: item NOT IN (${missing})) AS items
FROM file_pieces
