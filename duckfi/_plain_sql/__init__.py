"""The plain-SQL edition: the macros of `sql/plain`, as a script and as stored in a database."""
