"""From what the user wrote, which may be a glob, a pipe or an archive, to plain files that can be read again."""

import glob
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from importlib import import_module
from pathlib import Path, PurePosixPath
from typing import IO, Any

from duckfi._base.errors import SourceError
from duckfi._base.progress import observer
from duckfi._duckdb.folders import as_glob
from duckfi._duckdb.paths import local_name
from duckfi._files.input_file import InputFile, sheet_key
from duckfi._files.limits import CHUNK_BYTES
from duckfi._model.options import Reading

STANDARD_INPUT = "-"
# Compression is known by a file's first bytes, and not by its name.
_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_LAYERS = 3
# What Spark and Hadoop write beside the data
_MARKER = re.compile(r"_SUCCESS|_(common_)?metadata|_(started|committed)_\w+|.*\.crc")


@dataclass(frozen=True)
class Input:
    """What is read in one go: a file, or one of several sheets of it."""

    path: str
    reading: Reading  # with one sheet at most
    name: str  # as messages call it
    unit: str = "file"  # what it is one of
    is_repeat: bool = False  # whether the input before it was another sheet of this file


def name_of(path: str) -> str:
    return "standard input" if path == STANDARD_INPUT else repr(path)


def find_inputs(path: str, reading: Reading) -> list[Input]:
    """Each file that the path matches, once for each sheet that is named."""
    named = (reading.sheet,) if isinstance(reading.sheet, str) else reading.sheet or ()
    sheets = list({sheet_key(sheet): sheet for sheet in named}.values())
    if len(sheets) < 2:
        reading = replace(reading, sheet=sheets[0] if sheets else None)
        return [Input(file, reading, name_of(file)) for file in _find_files(path)]
    return [
        Input(file, replace(reading, sheet=sheet), f"{name_of(file)} ({sheet!r})", "sheet", place > 0)
        for file in _find_files(path)
        for place, sheet in enumerate(sheets)
    ]


def _find_files(path: str) -> list[str]:
    if path == STANDARD_INPUT:
        return [path]
    expanded = Path(local_name(as_glob(path)))
    if expanded.exists():
        return [str(expanded)]
    # Path.glob takes no absolute pattern.
    matches = glob.glob(str(expanded), recursive=True)  # noqa: PTH207
    files = sorted(
        str(Path(match).absolute()) if match == STANDARD_INPUT else match
        for match in matches
        if Path(match).is_file() and not _MARKER.fullmatch(Path(match).name)
    )
    if not files:
        raise SourceError(
            f"No file matches {path!r}." if glob.has_magic(path) else f"There is no file {path!r}."
        )
    return files


def rereadable(source: Input, folder: Path) -> Path:
    """The file itself, or a copy of what a pipe delivers."""
    path, copy = Path(source.path), folder / "piped"
    if source.path != STANDARD_INPUT and path.is_file():
        return path
    if source.is_repeat:
        return copy
    if source.path == STANDARD_INPUT:
        if sys.stdin is None or sys.stdin.isatty():
            raise SourceError("Nothing is piped to standard input. Pipe a file in, or name one.")
        return _save(sys.stdin.buffer, copy)
    with path.open("rb") as pipe:
        return _save(pipe, copy)


def _save(stream: IO[bytes] | Any, target: Path) -> Path:
    target.unlink(missing_ok=True)  # The file before it in a glob may have left one.
    with target.open("wb") as output:
        while chunk := stream.read(CHUNK_BYTES):
            observer().checkpoint()
            output.write(chunk)
    return target


def unpack(file: InputFile) -> list[str]:
    """Point `file` at its plain content, and return the kinds of compression that were undone."""
    layers: list[str] = []
    while kind := _compression(file):
        if len(layers) == _MOST_LAYERS:
            raise SourceError(
                f"{file.name} is compressed more than {_MOST_LAYERS} times over. Unpack it first."
            )
        with _damage_reported(file, kind):
            if kind == "zip" and _is_workbook(file):
                break
            with _opened(file, kind) as stream:
                file.path = _save(stream, file.folder / f"unpacked{len(layers)}")
        layers.append(kind)
    return layers


def _compression(file: InputFile) -> str | None:
    start = file.first_bytes(10)
    return next((kind for kind, signature in _SIGNATURES.items() if re.match(signature, start)), None)


@contextmanager
def _damage_reported(file: InputFile, kind: str) -> Iterator[None]:
    import lzma
    import zipfile
    import zlib

    try:
        yield
    except (EOFError, OSError, zlib.error, lzma.LZMAError, zipfile.BadZipFile) as error:
        if getattr(error, "errno", None):
            raise  # The disk's fault, not the archive's.
        raise SourceError(
            f"{file.name} is a damaged or truncated {kind} file ({error}). Get a whole copy."
        ) from None


def _is_workbook(file: InputFile) -> bool:
    import zipfile

    with zipfile.ZipFile(file.path) as archive:
        return not _WORKBOOK_PARTS.isdisjoint(archive.namelist())


def _opened(file: InputFile, kind: str) -> Any:
    if kind == "zip":
        return _only_member(file)
    if kind == "zstd":
        import pyarrow as pa

        return pa.input_stream(str(file.path), compression="zstd")
    return import_module("lzma" if kind == "xz" else kind).open(file.path)


def _only_member(file: InputFile) -> Any:
    import zipfile

    with zipfile.ZipFile(file.path) as archive:
        # macOS adds hidden files of its own to an archive.
        members = [
            member
            for member in archive.infolist()
            if not member.is_dir() and not PurePosixPath(member.filename).name.startswith(".")
        ]
        if len(members) != 1:
            raise SourceError(
                f"{file.name} holds {len(members)} files, not one. Unpack it and name those to read."
            )
        try:
            return archive.open(members[0])
        except RuntimeError:
            raise SourceError(f"{file.name} has a password or a rare compression. Unpack it first.") from None
