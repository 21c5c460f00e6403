"""A private database for work that must leave no trace in the user's own."""

import os
import tempfile
from functools import cache
from pathlib import Path
from uuid import uuid4

import duckdb


def scratch() -> duckdb.DuckDBPyConnection:
    """A new cursor. Its temporary tables and registered frames end when it is closed."""
    return _database(os.getpid()).cursor()


@cache
def _database(process: int) -> duckdb.DuckDBPyConnection:
    # Each process has its own, since a forked child cannot use its parent's. By default, DuckDB would put its
    # temporary files in the user's working directory.
    spill = Path(tempfile.gettempdir()) / f"duckfi-{uuid4().hex}"
    return duckdb.connect(config={"temp_directory": str(spill)})
