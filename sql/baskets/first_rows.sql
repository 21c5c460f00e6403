-- The items and keys of a table's first rows, as text, to show the user what was understood.
SELECT ${cells} FROM (SELECT * FROM ${source} LIMIT ${most})
