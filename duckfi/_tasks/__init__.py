"""The tasks: one module for each public function, their table, and the one `run`.

`questions/` holds the tasks that answer with a guarantee, and `tools/` the others. The command line builds its help
from these modules, so they import NumPy, DuckDB and the methods only inside the functions that need them.
"""
