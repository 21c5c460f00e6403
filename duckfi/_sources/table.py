"""The sources that DuckDB cannot read, and that therefore draw and count by themselves.

Everything else, whether a table, a file or a frame, is opened in DuckDB by `opening.py`.
"""

from abc import abstractmethod
from importlib import import_module
from typing import Any, ClassVar

from duckfi._model.coding import Precedent
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._sources.base import LiveSource
from duckfi._sources.frames import library_of

# By the library that the user's object comes from: the module of its `OwnSource`, and that class's name.
SOURCES = {
    "pyspark": ("duckfi._sources.spark.source", "SparkSource"),
}


class OwnSource(LiveSource):
    name: ClassVar[str]
    """What messages call it."""

    @abstractmethod
    def __init__(self, given: Any, reading: Reading, seed: Seed, precedent: Precedent) -> None:
        """Open the user's object. `reading` holds no options but those that the class `honours`."""


def own_source_class(source: Any) -> type[OwnSource] | None:
    found = SOURCES.get(library_of(source))
    return found and getattr(import_module(found[0]), found[1])
