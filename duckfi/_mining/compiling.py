"""How a Python function becomes machine code: compiled on first use, kept on disk, run without the GIL."""

import threading
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numba
from numba.core import event

from duckfi._progress import observer

Compiled = Callable[..., Any]

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_dispatchers: set[Compiled] = set()


def _checksum_of_compiled_sources() -> int:
    sources = (path.read_bytes() for path in sorted(Path(__file__).parent.glob("*.py")))
    return zlib.crc32(b"".join(source for source in sources if b"mining.compiling import" in source))


_CHECKSUM = _checksum_of_compiled_sources()


def _cached(function: Compiled, **options: bool) -> Compiled:
    # Numba watches only the function's own file, and would miss a change to a subroutine in another.
    # The name is part of the cache key.
    function.__qualname__ += f"_{_CHECKSUM:08x}"
    settings: dict[str, Any] = _OPTIONS | options
    try:
        dispatcher = numba.njit(cache=True, **settings)(function)
    except RuntimeError:  # No cache folder is writable.
        dispatcher = numba.njit(**settings)(function)
    _dispatchers.add(dispatcher)
    return dispatcher


def kernel(function: Compiled) -> Compiled:
    """Compile a function that Python calls."""
    return _cached(function)


def lean_kernel(function: Compiled) -> Compiled:
    """A `kernel` that creates no array. Without reference counting it compiles sooner and runs faster."""
    return _cached(function, _nrt=False)


def subroutine(function: Compiled) -> Compiled:
    """Compile a function that creates no array and that only kernels call. It is cached inside them."""
    settings: dict[str, Any] = _OPTIONS | {"_nrt": False, "no_cpython_wrapper": True}
    return numba.njit(**settings)(function)


class _CompileNotice(event.Listener):
    """Explains the wait. Numba sends this event only when the cache has missed."""

    def __init__(self) -> None:
        self._once = threading.Lock()

    def on_start(self, compilation: Any) -> None:
        if compilation.data["dispatcher"] in _dispatchers and self._once.acquire(blocking=False):
            observer().notice("Compiling the mining kernel; this happens once and takes a few seconds.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _CompileNotice())
