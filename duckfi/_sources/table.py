"""The sources that DuckDB cannot read, and that therefore draw and count by themselves.

Everything else, whether a table, a file or a frame, is opened in DuckDB by `opening.py`.
"""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from duckfi._sources.frames import library_of

# By the library that the user's object comes from: a module of this folder, and the `Source` in it. That takes
# the object, a `Reading` and a `Seed`, and has a `close()`.
SOURCES = {
    "pyspark": ("spark", "SparkSource"),
}


def own_source_class(source: Any) -> Callable[..., Any] | None:
    if (found := SOURCES.get(library_of(source))) is None:
        return None
    module, name = found
    return getattr(import_module(f"duckfi._sources.{module}"), name)
