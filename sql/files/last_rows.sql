-- The rows in a short stretch of lines, blank ones too: a test of `text` would be made on every line.
SELECT line, text, cells FROM file_grid WHERE line BETWEEN ${first_line} AND ${last_line} ORDER BY line
