"""Temporary files: removing them whatever happens, and saying so if there is no room for them."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from duckfi._base.errors import SourceError
from duckfi._base.signals import uninterrupted

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


@contextmanager
def temporary_folder(prefix: str = "duckfi-", within: Path | None = None) -> Iterator[Path]:
    """A new folder that is removed after the block, even if a signal arrives while it is made or removed."""
    removal = ExitStack()
    try:
        with uninterrupted():
            folder = removal.enter_context(tempfile.TemporaryDirectory(prefix=prefix, dir=within))
        yield Path(folder)
    finally:
        with uninterrupted():
            removal.close()


def temporary_file_error(reason: str) -> SourceError:
    return SourceError(
        f"This needs a temporary file, which failed: {reason}. Make room in "
        f"{tempfile.tempdir or 'the temporary folder'}, or name another folder in the environment variable TMPDIR."
    )


@contextmanager
def lack_of_room_explained() -> Iterator[None]:
    """Blame the temporary folder for any error that a full disk caused. The block must write nowhere else."""
    try:
        yield
    except Exception as error:
        cause: BaseException | None = error
        while cause is not None:
            if reason := _lack_of_room(cause):
                raise temporary_file_error(reason) from None
            cause = cause.__context__
        raise


def _lack_of_room(error: BaseException) -> str | None:
    """The system's words for a full disk, if that is what the error reports. DuckDB reports it only as text."""
    if isinstance(error, OSError) and error.errno in _NO_ROOM:
        return error.strerror
    text = str(error)
    if text.startswith("Out of Memory Error") and "max_temp_directory_size" in text:
        return os.strerror(errno.ENOSPC)
    if text.startswith("IO Error"):
        return next((reason for reason in map(os.strerror, _NO_ROOM) if reason in text), None)
    return None
