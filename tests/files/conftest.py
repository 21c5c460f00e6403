import pytest

from duckfi._duckdb.scratch import scratch
from duckfi._files.loading import load_file
from duckfi._model.options import Reading


class Loaded:
    def __init__(self, path, **options):
        with scratch() as cursor:
            loaded = load_file(str(path), cursor, Reading(**options))
            self.description, self.notes = loaded.description, " ".join(loaded.notes)
            self.type = cursor.execute("DESCRIBE baskets").fetchall()[0][1]
            self.baskets = [set(items) for (items,) in cursor.execute("FROM baskets").fetchall()]


@pytest.fixture
def load():
    """Reads a path."""
    return Loaded


@pytest.fixture
def read(tmp_path):
    """Writes text or bytes to a file, and reads that."""

    def write_and_load(content, name="baskets.csv", **options):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return Loaded(path, **options)

    return write_and_load
