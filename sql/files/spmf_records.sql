-- Baskets of item numbers, with the names that lines such as @ITEM=1=apple give them.
CREATE OR REPLACE TEMP VIEW file_records AS
WITH names AS (
    SELECT regexp_extract(text, ${item_line}, 1) AS code, min(trim(regexp_extract(text, ${item_line}, 2))) AS name
    FROM file_lines
    WHERE regexp_matches(text, ${item_line})
    GROUP BY code
),
uses AS (SELECT line, unnest(cells) AS code FROM file_grid WHERE text IS NOT NULL)
SELECT line AS duckfi_place, list_sort(list(coalesce(nullif(name, ''), code))) AS duckfi_items
FROM uses LEFT JOIN names USING (code)
GROUP BY line
ORDER BY line
