"""Putting arrays aside: in memory up to a limit, and beyond it in a temporary file."""

import tempfile
import threading
import weakref
from dataclasses import dataclass
from itertools import pairwise
from typing import IO, Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from duckfi._base.arrays import Int64s, offsets_of, pooled
from duckfi._base.lazy import cached_property
from duckfi._base.temporary import temporary_file_error

# The operating system keeps a recently written file in its spare memory, so the file is nearly as quick.
MOST_BYTES_IN_MEMORY = 1 << 24


@dataclass(frozen=True)
class _Written:
    position: int
    dtype: np.dtype[Any]
    length: int


Spooled = NDArray[Any] | _Written
"""What to hand to `Spool.get` to have an array back."""


class Spool:
    """Any thread may call it. The file has no name, so it is gone when the spool or the process is."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._bytes_in_memory = self._bytes_in_file = 0
        self._file: IO[bytes] | None = None

    def put(self, array: NDArray[Any]) -> Spooled:
        with self._lock:
            if self._bytes_in_memory + array.nbytes <= MOST_BYTES_IN_MEMORY:
                self._bytes_in_memory += array.nbytes
                return array.copy()  # A view would keep all of a larger array alive.
            written = _Written(self._bytes_in_file, array.dtype, len(array))
            try:
                if self._file is None:
                    self._file = tempfile.TemporaryFile(prefix="duckfi-")  # noqa: SIM115
                    weakref.finalize(self, _discard, self._file)
                self._file.seek(written.position)
                self._file.write(np.ascontiguousarray(array).data)
            except OSError as error:
                raise _explained(error) from error
            self._bytes_in_file += array.nbytes
            return written

    def get(self, spooled: Spooled) -> NDArray[Any]:
        if isinstance(spooled, np.ndarray):
            return spooled
        array = pooled(spooled.length, spooled.dtype)
        self.read_into(array, spooled, 0)
        return array

    def read_into(self, target: NDArray[Any], spooled: Spooled, start: int) -> None:
        """Fill `target` with the array's elements from `start` on."""
        if isinstance(spooled, np.ndarray):
            target[:] = spooled[start : start + len(target)]
            return
        file: Any = self._file
        try:
            with self._lock:
                file.seek(spooled.position + start * spooled.dtype.itemsize)
                if file.readinto(target.data) != target.nbytes:
                    raise OSError("it was cut short")
        except OSError as error:
            raise _explained(error) from error


class Shelves:
    """Numbered shelves on a spool. Any thread may put a batch on them, which has a slice for each shelf."""

    def __init__(self, dtype: DTypeLike) -> None:
        self._dtype, self._spool = dtype, Spool()
        self._batches: list[tuple[Spooled, Int64s]] = []

    def put(self, batch: NDArray[Any], bounds: Int64s) -> None:
        """Shelf s gets `batch[bounds[s]:bounds[s + 1]]`."""
        self._batches.append((self._spool.put(batch), bounds))

    @cached_property
    def bounds(self) -> Int64s:
        """A row of bounds for each batch. Ask only once all have been put."""
        return np.array([bounds for _, bounds in self._batches], np.int64, ndmin=2)

    def read(self, first: int, stop: int, spare: int = 0) -> tuple[NDArray[Any], Int64s]:
        """Read these shelves, batch after batch. Also returns their bounds in what was read, a row for each batch."""
        starts = self.bounds[:, first]
        ends = offsets_of(self.bounds[:, stop] - starts)
        contents = pooled(ends[-1] + spare, self._dtype)
        for (batch, _), start, (at, end) in zip(
            self._batches, starts.tolist(), pairwise(ends.tolist()), strict=True
        ):
            self._spool.read_into(contents[at:end], batch, start)
        return contents, self.bounds[:, first : stop + 1] + (ends[:-1] - starts)[:, None]


def _discard(file: IO[bytes]) -> None:
    try:
        file.close()
    except OSError:  # Closing writes what is left, which fails again on a full disk.
        return


def _explained(error: OSError) -> Exception:
    return temporary_file_error(error.strerror or str(error))
