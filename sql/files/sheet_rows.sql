-- The rows of a worksheet in order, so that rowid + 1 is the row's number.
CREATE OR REPLACE TEMP TABLE file_lines AS
SELECT list_transform(list_value(*COLUMNS(*)), lambda cell: coalesce(cell, '')) AS cells FROM file_sheet
