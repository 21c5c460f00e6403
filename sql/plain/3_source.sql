-- ===== The source: a table of lists or a long table, as rows of (basket, place, cell) =====
--
-- `basket` is equal on the rows of one basket, and on no others. `place` is a hash of it. `cell` is the
-- row's list of items or, in a long table, its one item.
--
-- No macro uses a lambda: older database files store one in a syntax that DuckDB 2 deprecates.
--
-- A macro cannot branch on a column's type. But typeof() is known before the query runs, so it can choose a
-- field of a struct. It is asked about [x], since it leaves the type of a bare NULL open.

CREATE MACRO duckfi_plain_has_type(x, pattern) AS regexp_full_match(typeof([x]), '(' || pattern || ')\[\]');

CREATE MACRO duckfi_plain_is_list(x) AS duckfi_plain_has_type(x, '(?s).*\]');

CREATE MACRO duckfi_plain_either(is_first, first_value, second_value) AS
    struct_extract(
        {'first': CASE WHEN is_first THEN first_value END, 'second': CASE WHEN NOT is_first THEN second_value END},
        CASE WHEN is_first THEN 'first' ELSE 'second' END
    );

CREATE MACRO duckfi_plain_as_list(x) AS duckfi_plain_either(duckfi_plain_is_list(x), x, [x]);

-- A value in a form that is safe to group, join and sort by. Text becomes bytes, so that a collation such as
-- NOCASE cannot take two items, or two keys, for one.
CREATE MACRO duckfi_plain_identity(x) AS
    duckfi_plain_either(
        duckfi_plain_has_type(
            x, '(?s)U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|FLOAT|DOUBLE|(DECIMAL|ENUM)\(.*\)|DATE|TIME(STAMP.*)?|UUID|BLOB'
        ),
        x,
        encode(x::VARCHAR)
    );

-- NULL and NaN are no items.
CREATE MACRO duckfi_plain_is_item(x) AS
    CASE WHEN duckfi_plain_has_type(x, 'FLOAT|DOUBLE') THEN x::VARCHAR NOT LIKE '%nan' ELSE x IS NOT NULL END;

-- A hash that tells keys apart. DuckDB's own does so for 64-bit values. It often gives one hash to long texts
-- that differ only at the ends of their 8-byte blocks, so a copy that is shifted by half a block is added.
CREATE MACRO duckfi_plain_place(x) AS
    CASE
        WHEN duckfi_plain_has_type(x, 'U?(TINY|SMALL|BIG)?INT(EGER)?|FLOAT|DOUBLE|DATE|TIME(STAMP.*)?') THEN hash(x)
        ELSE hash(encode(x::VARCHAR), CASE WHEN strlen(x::VARCHAR) > 12 THEN encode('----' || x::VARCHAR) END)
    END;

-- A user's text enters a query only as a quoted name.
CREATE MACRO duckfi_plain_quoted(name) AS '"' || replace(name, '"', '""') || '"';

-- What `source` names, in SQL. Up to three parts with dots between them are a qualified name, and a part may
-- be in double quotes. Anything else, such as a path, is one name.
CREATE MACRO duckfi_plain_table_name(source) AS CASE
    WHEN typeof(source) <> 'VARCHAR' OR coalesce(source::VARCHAR, '') = '' THEN duckfi_plain_refuse(
        'source must be the name of a table, a view or a file, in quotes.'
    )
    WHEN regexp_full_match(source::VARCHAR, '("([^"]|"")+"|[^"./\\]+)(\.("([^"]|"")+"|[^"./\\]+)){0,2}') THEN
        regexp_replace(source::VARCHAR, '"((?:[^"]|"")*)"|([^".]+)', '"\1\2"', 'g')
    ELSE duckfi_plain_quoted(source::VARCHAR)
END;

-- `pattern` once for each key column, or other name, with the quoted name in place of \0. No name holds chr(0).
CREATE MACRO duckfi_plain_for_each(key_columns, pattern, between_them) AS
    replace(
        regexp_replace(
            replace(
                duckfi_plain_quoted(list_aggregate(key_columns, 'string_agg', chr(0))), chr(0), '"' || chr(0) || '"'
            ),
            '[^\x00]+', pattern, 'g'
        ),
        chr(0), between_them
    );

CREATE MACRO duckfi_plain_refuse_null_key() AS duckfi_plain_refuse(
    'Some rows have NULL as their basket key, so they belong to no basket. '
    || 'Give them a key, or filter them out in a view.'
);

-- The columns that say which basket a row belongs to. In a table of lists, that is its number in the scan:
-- unlike `rowid`, every source has one, and no column can hide it.
CREATE MACRO duckfi_plain_basket_sql(key_columns) AS CASE
    WHEN len(key_columns) = 0 THEN
        'row_number() OVER () AS basket, hash(row_number() OVER ()) AS place, false AS is_long'
    ELSE format(
        '{}({}) AS basket, CASE WHEN {} THEN duckfi_plain_refuse_null_key() ELSE hash({}) END AS place, '
            || 'true AS is_long',
        CASE WHEN len(key_columns) > 1 THEN 'row' ELSE '' END,
        duckfi_plain_for_each(key_columns, 'duckfi_plain_identity(source.\0)', ', '),
        duckfi_plain_for_each(key_columns, 'source.\0 IS NULL', ' OR '),
        duckfi_plain_for_each(key_columns, 'duckfi_plain_place(source.\0)', ', ')
    )
END;

-- The column of items. If it is not named, it is the only list column or, in a long table, the only column
-- besides the key. `choices` then counts the columns that would do.
CREATE MACRO duckfi_plain_cell_sql(key_columns, items) AS CASE
    WHEN duckfi_plain_is_list(items) THEN duckfi_plain_refuse(
        'items names one column. Only the Python edition takes several.'
    )
    WHEN list_contains(lower(key_columns::VARCHAR)::VARCHAR[], lower(items::VARCHAR)) THEN duckfi_plain_refuse(
        'A column cannot be both basket and items. Change one of them.'
    )
    WHEN items IS NOT NULL THEN 'source.' || duckfi_plain_quoted(items::VARCHAR) || ' AS cell, NULL::BIGINT AS choices'
    WHEN len(key_columns) = 0 THEN format(
        'struct_extract_at(row(UNPACK(COLUMNS(*))), coalesce(list_position({0}, true), 1)) AS cell, '
        || 'len(list_where({0}, {0})) AS choices',
        '[UNPACK(typeof(COLUMNS(*)) LIKE ''%]'')]'
    )
    ELSE format(
        'struct_extract_at(row(UNPACK({0})), 1) AS cell, len([UNPACK(typeof({0}))]) AS choices',
        'COLUMNS(* EXCLUDE (' || duckfi_plain_for_each(key_columns, '\0', ', ') || '))'
    )
END;

-- `basket` is NULL, a name or a list of names.
CREATE MACRO duckfi_plain_key_columns(basket) AS CASE
    WHEN basket IS NULL THEN []
    WHEN duckfi_plain_is_list(basket) THEN basket::VARCHAR[]
    ELSE [basket::VARCHAR]
END;

-- The query for the source's rows. A macro can take a column's name as an argument only by writing a query.
-- DuckDB would copy the whole source to share it among its readers, unless reading it calls a volatile function.
-- A long table's does call error(). For a table of lists, that is the only purpose of the condition.
CREATE MACRO duckfi_plain_rows_sql(source, key_columns, items) AS format(
    'SELECT {}, {}, typeof(struct_pack(UNPACK(COLUMNS(*)))) AS all_columns FROM {} AS source {}',
    duckfi_plain_basket_sql(key_columns), duckfi_plain_cell_sql(key_columns, items), duckfi_plain_table_name(source),
    CASE WHEN len(key_columns) = 0 THEN 'WHERE current_query() IS NOT NULL' ELSE '' END
);

-- One row: whether the table is in a database that is costly to read. That only decides whether it is copied.
CREATE MACRO duckfi_plain_is_costly(table_name) AS TABLE
SELECT type IN ('postgres', 'sqlite', 'mysql') AS is_costly
FROM duckdb_databases()
ORDER BY starts_with(lower(table_name), lower(duckfi_plain_quoted(database_name)) || '.') DESC,
    database_name = current_database() DESC
LIMIT 1;

-- A name for each of the method's nine readings of the source.
CREATE MACRO duckfi_plain_readings() AS string_split(
    rtrim(regexp_replace('123456789', '.', 'duckfi_plain_reading_\0 ', 'g')), ' '
);

-- The CTEs of those names, with {0} for the query of the source's rows. They stand in a string because older database
-- files do not store the hints.
--
-- A file is opened once, and NOT MATERIALIZED has DuckDB repeat the plan of that scan. On a scan of SQLite, that is
-- an INTERNAL Error, and any table or view may hide one. So each reading has a query of its own. A costly table is
-- read into a copy instead: a join with no row skips one side of each UNION.
CREATE MACRO duckfi_plain_readings_sql(source) AS CASE
    WHEN regexp_matches(source::VARCHAR, '(?i)^[^"]*([/\\*]|\.(parquet|[ct]sv|(nd)?jsonl?|xlsx|gz|zst)$)') THEN
        'duckfi_plain_file AS NOT MATERIALIZED ({0}), '
        || duckfi_plain_for_each(duckfi_plain_readings(), '\0 AS (FROM duckfi_plain_file)', ', ')
    ELSE
        'duckfi_plain_copy AS MATERIALIZED ('
        || 'SELECT scanned.* FROM ({0}) AS scanned, (FROM duckfi_plain_cost WHERE is_costly LIMIT 1)), '
        || duckfi_plain_for_each(
            duckfi_plain_readings(),
            '\0 AS (SELECT scanned.* FROM ({0}) AS scanned, (FROM duckfi_plain_cost WHERE NOT is_costly LIMIT 1) '
                || 'UNION ALL FROM duckfi_plain_copy)',
            ', '
        )
END;

-- The first row of the source, or an error if its columns cannot be read as baskets.
CREATE MACRO duckfi_plain_check_columns(rows_table) AS TABLE
FROM (FROM query_table(rows_table) LIMIT 1)
WHERE CASE
    WHEN regexp_matches(all_columns, '[( ]duckfi_format ') THEN duckfi_plain_refuse(
        'The source is a stored sample, which only the Python edition reads. Name the original table.'
    )
    WHEN choices IS NOT NULL AND regexp_matches(all_columns, '[( ](itemset|antecedent)s? ')
        AND regexp_matches(all_columns, '[( ](support|confidence) ') THEN duckfi_plain_refuse(
        'The source holds mined itemsets or rules, not baskets. Name the table that they were mined from.'
    )
    WHEN choices > 1 THEN duckfi_plain_refuse(
        'Several columns could hold the items. Name one with items := ''...''. The source is a ' || all_columns || '.'
    )
    WHEN NOT is_long AND NOT duckfi_plain_is_list(cell) THEN duckfi_plain_refuse(
        'The items are not in a list column. If there is one row per item, name its columns with '
        || 'basket := ''...'', items := ''...''. Only the Python edition reads other shapes. The source is a '
        || all_columns || '.'
    )
    WHEN is_long AND duckfi_plain_is_list(cell) THEN duckfi_plain_refuse(
        'The column of items already holds lists, so each row is a basket. Leave basket out.'
    )
    WHEN duckfi_plain_has_type(cell, '(?s)(STRUCT|MAP|UNION|VARIANT).*|.*\]\[[0-9]*\]') THEN duckfi_plain_refuse(
        'The column of items is of type ' || typeof(cell) || '. Cast the items to VARCHAR in a view.'
    )
    ELSE true
END;
