"""The Python side of the SQL functions. Use `duckfi.connect` or `duckfi.register`; nothing here is public."""
