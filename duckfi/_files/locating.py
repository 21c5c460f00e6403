"""From what the user wrote to files that can be read more than once."""

import glob
import sys
from pathlib import Path
from typing import IO, Any

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._duckdb.paths import local_name
from duckfi._files.limits import CHUNK_BYTES

STANDARD_INPUT = "-"


def find_files(path: str) -> list[str]:
    if path == STANDARD_INPUT:
        return [path]
    expanded = Path(local_name(path))
    if expanded.is_dir():
        raise SourceError(
            f"{path!r} is a folder. Name a file, or a glob such as {str(Path(path, '*.csv'))!r}."
        )
    if expanded.exists():
        return [str(expanded)]
    # Path.glob takes no absolute pattern.
    matches = glob.glob(str(expanded), recursive=True)  # noqa: PTH207
    files = sorted(
        str(Path(match).absolute()) if match == STANDARD_INPUT else match
        for match in matches
        if Path(match).is_file()
    )
    if not files:
        raise SourceError(
            f"No file matches {path!r}." if glob.has_magic(path) else f"There is no file {path!r}."
        )
    return files


def rereadable(source: str, folder: Path) -> Path:
    """The file itself, or a copy of what a pipe delivers."""
    copy = folder / "piped"
    if source == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise SourceError("Nothing is piped to standard input. Pipe a file in, or name one.")
        return save(sys.stdin.buffer, copy)
    if Path(source).is_file():
        return Path(source)
    with Path(source).open("rb") as pipe:
        return save(pipe, copy)


def save(stream: IO[bytes] | Any, target: Path) -> Path:
    target.unlink(missing_ok=True)  # The file before it in a glob may have left one.
    with target.open("wb") as output:
        while chunk := stream.read(CHUNK_BYTES):
            observer().checkpoint()
            output.write(chunk)
    return target
