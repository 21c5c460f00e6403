"""The steps between finding a table in DuckDB and reading its baskets: types, filters, bins and a first look."""
