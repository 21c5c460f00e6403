-- A file or glob with one basket a line, as the column `items`. Blank lines are no baskets, and nor
-- is Excel's `sep=;`. A delimiter of ' ' means any white space.
CREATE OR REPLACE TEMPORARY MACRO duckfi_read_baskets(path, delimiter := NULL, encoding := 'utf-8', skip := 0) AS TABLE
-- Whole lines, since DuckDB's own splitting wants rows of one width and may skip those of another.
-- It refuses mixed line ends; with strict_mode off it would lose some of those lines instead.
WITH lines AS NOT MATERIALIZED (
    SELECT replace(text, chr(65279), '') AS text
    FROM read_csv(
        path, columns = {'text': 'VARCHAR'}, auto_detect = false, header = false, hive_partitioning = false,
        delim = '', quote = '', escape = '', max_line_size = 16777216, buffer_size = 33554432,
        encoding := encoding, skip := skip
    )
    WHERE text IS NOT NULL AND NOT regexp_full_match(text, '\x{FEFF}?sep=.')
),
-- The mark that is in most of the first lines, outside quotes. Failing any, white space.
first_lines AS (SELECT regexp_replace(text, '"[^"]*"', '_', 'g') AS text FROM lines LIMIT 20000),
detected AS (
    SELECT mark
    FROM first_lines, (VALUES (chr(9), 1), (';', 2), ('|', 3), (',', 4)) AS marks(mark, preference)
    WHERE contains(trim(text, ' ' || chr(9)), mark)
    GROUP BY mark, preference
    ORDER BY count(*) DESC, preference ASC
    LIMIT 1
),
marked AS (
    SELECT text, coalesce(nullif(replace(CAST(delimiter AS VARCHAR), '\t', chr(9)), ''), (FROM detected), ' ') AS mark
    FROM lines
),
-- With the line's own mark swapped for one fixed character, the pattern is a constant and compiled once.
fields AS (
    SELECT mark, CASE
        WHEN mark = ' ' THEN regexp_extract_all(text, '"(?:[^"]|"")*"|\S+')
        WHEN NOT contains(text, '"') THEN string_split(text, mark)
        ELSE list_transform(
            regexp_extract_all(replace(text, mark, chr(31)) || chr(31), ' *"(?:[^"]|"")*" *\x1f|[^\x1f]*\x1f'),
            lambda field: replace(left(field, -1), chr(31), mark)
        )
    END AS fields
    FROM marked
),
unquoted AS (
    SELECT list_transform(fields, lambda field: CASE
        WHEN NOT contains(field, '"') THEN field
        WHEN regexp_full_match(field, ' *"(?:[^"]|"")*" *') THEN replace(trim(field)[2:-2], '""', '"')
        WHEN regexp_full_match(field, ' *"(?:[^"]|"")*')
            THEN error('duckfi_read_baskets: a quote is not closed on its line: ' || left(field, 60))
        ELSE field
    END) AS fields
    FROM fields
),
baskets AS (
    SELECT list_filter(
        list_transform(fields, lambda field: CASE
            WHEN regexp_matches(field, '[^ -~]')
                THEN trim(nfc_normalize(replace(field, chr(160), ' ')), ' ' || chr(9))
            ELSE trim(field)
        END),
        lambda label: label <> ''
    ) AS items
    FROM unquoted
)
SELECT items FROM baskets WHERE len(items) > 0
