"""A property that is computed on first use."""

import functools
from contextlib import nullcontext
from typing import Any, TypeVar

Value = TypeVar("Value")


class cached_property(functools.cached_property[Value]):
    """A cached property that takes no lock, like Python's own from 3.12 on.

    Before that, all the instances of a class share one. A call that waited there for its scan would stop other calls.
    """

    def __set_name__(self, owner: type[Any], name: str) -> None:
        super().__set_name__(owner, name)
        self.lock = nullcontext()
