"""Keeping machine code on disk, so that only the first run compiles.

Numba's public cache imports its whole library and SciPy on each load, which takes longer than most questions
do. Code that keeps to numbers and arrays needs neither, so a subclass skips that step. The public cache also
runs whatever its files hold, so the subclass has files of its own, with checksums. It rests on Numba's
internals; where those have changed, the public cache takes over.
"""

import pickle
import zlib
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from hashlib import sha256
from pathlib import Path
from typing import Any

import numba

from duckfi._base.atomic import replacing
from duckfi._base.errors import OptionError
from duckfi._base.progress import observer
from duckfi._base.signals import uninterrupted

_CHANGED_INTERNALS = (ImportError, AttributeError, TypeError)
_CHECKSUM_BYTES = 4


def cached(function: Callable[..., Any], options: Mapping[str, Any]) -> Callable[..., Any]:
    """Wrap `function` so that it is compiled on first use, with the quickest cache that can be had."""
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


class _CheckedFiles:
    """A file for each signature of one function. One that is damaged or stale counts as missing, and is replaced.

    There is no index, which could name the wrong file after a failed write, or after two processes wrote at once.
    """

    def __init__(self, stem: Path, source_stamp: object, dumps: Callable[[Any], bytes]) -> None:
        self._stem, self._source_stamp, self._dumps = stem, source_stamp, dumps

    def load(self, key: object) -> Any:
        content = self._path(key).read_bytes()
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == self._checksum(key, code) else None

    def save(self, key: object, compiled: Any) -> None:
        code, path = self._dumps(compiled), self._path(key)
        path.unlink(missing_ok=True)  # Or the new file would get its permissions.
        with replacing(path) as draft:
            draft.write_bytes(self._checksum(key, code) + code)

    def _path(self, key: object) -> Path:
        return Path(f"{self._stem}.{sha256(repr(key).encode()).hexdigest()[:16]}.nbc")

    def _checksum(self, key: object, code: bytes) -> bytes:
        origin = repr((numba.__version__, self._source_stamp, key)).encode()
        return zlib.crc32(code, zlib.crc32(origin)).to_bytes(_CHECKSUM_BYTES)


@cache
def _quick_cache_class() -> type:
    from numba.core.caching import FunctionCache
    from numba.core.runtime import rtsys
    from numba.core.serialize import dumps

    class QuickCache(FunctionCache):
        def __init__(self, function: Callable[..., Any]) -> None:
            super().__init__(function)
            stem = Path(self.cache_path, self._impl.filename_base)
            self._cache_file = _CheckedFiles(stem, self._impl.locator.get_source_stamp(), dumps)

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            # LLVM asks Python for the code, and would crash if Ctrl-C took the answer's place.
            with uninterrupted(), suppress(OSError):
                try:
                    rtsys.initialize(target_context)
                    return self._load_overload(sig, target_context)
                except _CHANGED_INTERNALS:
                    return super().load_overload(sig, target_context)
            return None

        def save_overload(self, sig: Any, data: Any) -> None:
            with uninterrupted():
                try:
                    super().save_overload(sig, data)
                except (OSError, OptionError):  # A full disk is no reason to fail.
                    _tell_once_that_nothing_is_kept()

    return QuickCache


@cache
def _tell_once_that_nothing_is_kept() -> None:
    observer().notice(
        "The compiled kernel could not be saved, so the next run will compile it again. Name a folder with room "
        "in the environment variable NUMBA_CACHE_DIR."
    )
