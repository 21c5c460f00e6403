"""How a Python function becomes machine code: compiled on first use, kept on disk, run without the GIL."""

import gc
import zlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba

from duckfi._base.progress import observer
from duckfi._kernel.runtime import caching

Compiled = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_LEAN = {"_nrt": False, "no_rewrites": True}
_dispatchers: set[Compiled] = set()


def _checksum_of_compiled_sources() -> int:
    """A checksum of every file of the kernel, since any of them may hold a constant that is compiled in."""
    sources = (path.read_bytes() for path in sorted(Path(__file__).parents[1].rglob("*.py")))
    return zlib.crc32(b"".join(sources))


_CHECKSUM = _checksum_of_compiled_sources()


def _cached(function: Compiled, **options: bool) -> Compiled:
    # Numba watches only the function's own file, and would miss a change to a subroutine or a constant in
    # another. The name is part of the cache key, so the checksum goes there.
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    dispatcher = caching.cached(function, _OPTIONS | options)
    _dispatchers.add(dispatcher)
    return dispatcher


def kernel(function: Compiled) -> Compiled:
    """Compile a function that Python calls. It should keep to numbers and arrays: see `caching`."""
    return _cached(function)


def lean_kernel(function: Compiled) -> Compiled:
    """A `kernel` that creates no array. Without reference counting it compiles sooner and runs faster."""
    return _cached(function, **_LEAN)


def subroutine(function: Compiled, **options: Any) -> Compiled:
    """Compile a function that creates no array and that only kernels call. It is cached inside them."""
    settings: dict[str, Any] = _OPTIONS | _LEAN | {"no_cpython_wrapper": True} | options
    return numba.njit(**settings)(function)


def summing_subroutine(function: Compiled) -> Compiled:
    """A `subroutine` that may add its floats in any order, and so several at once. None of them may be NaN."""
    return subroutine(function, fastmath={"reassoc", "nsz", "nnan"})


class _CompileListener:
    """Tells the user why a first run is slow, and pauses the garbage collector while Numba compiles.

    Numba calls it, under a lock, only for code that was not in the cache.
    """

    def __init__(self) -> None:
        self._has_told = False
        self._was_collecting: list[bool] = []  # A kernel may call another, which is compiled meanwhile.

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] not in _dispatchers:
            return
        if not self._has_told:
            self._has_told = True
            observer().notice("Compiling the mining kernel; this happens once and takes a few seconds.")
        # The compiler makes so many objects that looking for cycles would take a tenth of its time.
        self._was_collecting.append(gc.isenabled())
        gc.disable()

    def on_end(self, compilation: Any) -> None:
        if (
            compilation.data["dispatcher"] in _dispatchers
            and self._was_collecting
            and self._was_collecting.pop()
        ):
            gc.enable()


with suppress(
    ImportError, AttributeError, TypeError, AssertionError
):  # Numba calls this interface experimental.
    from numba.core import event

    event.register("numba:compile", type("Listener", (_CompileListener, event.Listener), {})())
