"""Keeping machine code on disk, so that only the first run compiles.

Numba's public cache imports its whole library and SciPy on each load, which takes longer than most questions
do. Code that keeps to numbers and arrays needs neither, so a subclass skips that step. It rests on Numba's
internals; where those have changed, the public cache takes over.
"""

from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

import numba

_CHANGED_INTERNALS = (ImportError, AttributeError, TypeError)


def cached(function: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    """`function`, to be compiled on first use, with the quickest cache that can be had."""
    with suppress(RuntimeError):  # Numba's way to say that no cache folder is writable.
        with suppress(*_CHANGED_INTERNALS):
            return _with_quick_cache(function, options)
        return numba.njit(cache=True, **options)(function)
    return numba.njit(**options)(function)


def _with_quick_cache(function: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    dispatcher = numba.njit(**options)(function)
    if not hasattr(dispatcher, "_cache"):
        raise AttributeError("_cache")
    dispatcher._cache = _quick_cache_class()(function)
    return dispatcher


@cache
def _quick_cache_class() -> type:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys

    class QuickCache(FunctionCache):
        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                rtsys.initialize(target_context)
                return self._load_overload(sig, target_context)
            except _CHANGED_INTERNALS:
                return super().load_overload(sig, target_context)
            except OSError:
                return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with suppress(OSError):  # A full disk is no reason to fail.
                super().save_overload(sig, data)

    return QuickCache
