-- How many items are a word for a missing value.
SELECT count(*) FROM (SELECT unnest(items) AS item FROM file_pieces) WHERE item IN (${missing})
