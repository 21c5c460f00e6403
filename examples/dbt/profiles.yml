groceries:
  target: local
  outputs:
    local:
      type: duckdb
      path: groceries.duckdb
      threads: 4
      plugins:
        - module: duckfi.dbt
