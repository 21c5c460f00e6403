"""A private database for work that must leave no trace in the user's own."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from uuid import uuid4

import duckdb

from duckfi._base.temporary import lack_of_room_explained, temporary_file_error

# Each process has its own, since a forked child cannot use its parent's.
_databases: dict[int, duckdb.DuckDBPyConnection] = {}


@contextmanager
def scratch() -> Iterator[duckdb.DuckDBPyConnection]:
    """A new cursor. Its temporary tables and registered frames end with the block.

    A full disk in the block is taken to be that of the temporary folder.
    """
    process = os.getpid()
    if process not in _databases:
        _databases.setdefault(process, _new_database())  # Another thread may have been quicker.
    with lack_of_room_explained(), _databases[process].cursor() as cursor:
        yield cursor


def _new_database() -> duckdb.DuckDBPyConnection:
    # By default, DuckDB would put its temporary files in the user's working directory.
    try:
        spill = Path(tempfile.gettempdir()) / f"duckfi-{uuid4().hex}"
    except FileNotFoundError as error:
        raise temporary_file_error(str(error.strerror)) from None
    return duckdb.connect(config={"temp_directory": str(spill)})
