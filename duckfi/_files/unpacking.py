"""Undoes compression, which is known by a file's first bytes and not by its name."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from pathlib import PurePosixPath
from typing import Any

from duckfi._base.errors import SourceError
from duckfi._files.input_file import InputFile
from duckfi._files.locating import save

_SIGNATURES = {
    "gzip": rb"\x1f\x8b",
    "zstd": rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "xz": rb"\xfd7zXZ\x00",
    "zip": rb"PK(\x03\x04|\x05\x06)",
}
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
_MOST_LAYERS = 3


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
                file.path = save(stream, file.folder / f"unpacked{len(layers)}")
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
