-- The rows of a long table as baskets, in the order in which their keys first appear.
CREATE OR REPLACE TEMP TABLE file_pieces AS
SELECT list_sort(coalesce(list(items) FILTER (items IS NOT NULL), [])) AS items
FROM file_pieces
GROUP BY ${key}
ORDER BY min(rowid)
