-- The baskets as integers. Fails at the first item that would not be written the same way again,
-- such as 00123 or 1e3.
CREATE OR REPLACE TEMP TABLE baskets AS
SELECT CASE WHEN CAST(numbers AS VARCHAR[]) = items THEN numbers ELSE error('not canonical') END AS items
FROM (SELECT items, CAST(items AS BIGINT[]) AS numbers FROM (SELECT ${texts} AS items FROM file_pieces))
