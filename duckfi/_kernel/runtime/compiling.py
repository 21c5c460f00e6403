"""How a Python function becomes machine code: compiled on first use, kept on disk, run without the GIL."""

import gc
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

from duckfi._base.progress import observer

Compiled = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN = {"_nrt": False, "no_rewrites": True}
_dispatchers: set[Compiled] = set()


def _checksum_of_compiled_sources() -> int:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return zlib.crc32(b"".join(sources))


_CHECKSUM = _checksum_of_compiled_sources()


class _QuickCache(FunctionCache):
    """Numba's cache, less the import of its whole library and of SciPy, which array code has no need of."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            rtsys.initialize(target_context)
            return self._load_overload(sig, target_context)
        except (AttributeError, TypeError):  # These are Numba's internals, and may change.
            return super().load_overload(sig, target_context)
        except OSError:
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk is no reason to fail.
            super().save_overload(sig, data)


def _cached(function: Compiled, **options: bool) -> Compiled:
    # Numba watches only the function's own file, and would miss a change to a subroutine in another.
    # The name is part of the cache key.
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    settings: dict[str, Any] = _OPTIONS | options
    dispatcher = numba.njit(**settings)(function)
    with suppress(RuntimeError):  # No cache folder is writable.
        dispatcher._cache = _QuickCache(function)
    _dispatchers.add(dispatcher)
    return dispatcher


def kernel(function: Compiled) -> Compiled:
    """Compile a function that Python calls. It should keep to numbers and arrays: see `_QuickCache`."""
    return _cached(function)


def lean_kernel(function: Compiled) -> Compiled:
    """A `kernel` that creates no array. Without reference counting it compiles sooner and runs faster."""
    return _cached(function, **_LEAN)


def subroutine(function: Compiled) -> Compiled:
    """Compile a function that creates no array and that only kernels call. It is cached inside them."""
    settings: dict[str, Any] = _OPTIONS | _LEAN | {"no_cpython_wrapper": True}
    return numba.njit(**settings)(function)


class _CompileListener(event.Listener):
    """Explains the wait, and shortens it. Numba calls it, under a lock, only when the cache has missed."""

    def __init__(self) -> None:
        self._has_told = False
        self._resumes_collection = False

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] not in _dispatchers:
            return
        if not self._has_told:
            self._has_told = True
            observer().notice("Compiling the mining kernel; this happens once and takes a few seconds.")
        # The compiler makes so many objects that looking for cycles would take a tenth of its time.
        self._resumes_collection = gc.isenabled()
        gc.disable()

    def on_end(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] in _dispatchers and self._resumes_collection:
            gc.enable()


event.register("numba:compile", _CompileListener())
