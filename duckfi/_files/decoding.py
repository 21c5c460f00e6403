r"""Rewrites a text file as the one form that the readers know: UTF-8, with a line feed after each line.

>>> _Cleaner("UTF-16").clean("café,tea\r\n".encode("UTF-16"), lines_before=0).decode()
'café,tea\n'
"""

import codecs
import io
import re
from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import BinaryIO

import numpy as np

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Message, Name, Setting
from duckfi._base.progress import observer
from duckfi._files import code_pages
from duckfi._files.grid.advice import ChoiceError
from duckfi._files.input_file import DecodedText, InputFile
from duckfi._files.limits import CHUNK_BYTES, MAX_LINE_BYTES
from duckfi._shapes.base import NeedsOptionError, Suggestion

# UTF-32 first: its little-endian mark starts like that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
    codecs.BOM_UTF8: "UTF-8",
}
# Padding, the end-of-file mark of DOS, and byte-order marks, which joined files have in the middle too.
_NOISE = "\0\x1a\ufeff"
_MOST_OFFERS = 3
_JSON_START = re.compile(rb'\s*(\[\s*([\[\]{"]|(-?[\d.]+|null)\s*[,\]])|\{\s*("(?:[^"\\]|\\.)*"\s*:|\}))')


class UnclearEncodingError(ChoiceError):
    """A file that is not in the expected encoding. Each of the readings has one that decodes it."""


class _UndecodableError(Exception):
    def __init__(self, line: int, cause: UnicodeError) -> None:
        start: int = getattr(cause, "start", 0)
        self.line = line
        self.near: bytes = getattr(cause, "object", b"")[max(start - 12, 0) : start + 12]


def decode(file: InputFile) -> None:
    """Point `file` at its text in that form, and set `file.text`."""
    known = _checked(file.reading.encoding) or _marked_encoding(file)
    try:
        _rewrite(file, known or "UTF-8")
    except _UndecodableError as failure:
        cells = _first_accented_cells(file)
        if known or not _rewrite_as_western(file, cells):
            cause = f"Line {failure.line:,} of {file.name} is not {known or 'UTF-8'} text, near "
            raise _refusal(file, f"{cause}{repr(failure.near)[1:]}. ", cells) from None
        (example,) = code_pages.examples([code_pages.WESTERN], cells)
        assumed = (
            f"line {failure.line:,} is not UTF-8, so that code page is assumed (if {example!r} is wrong, "
        )
        file.notes.append(Message(assumed, Name("encoding"), " names another)"))


def _first_accented_cells(file: InputFile) -> list[bytes]:
    with file.path.open("rb") as stream:
        while chunk := stream.read(CHUNK_BYTES) + stream.readline(CHUNK_BYTES):
            if not chunk.isascii():
                return code_pages.accented_cells(chunk)
    return []


def _rewrite_as_western(file: InputFile, cells: list[bytes]) -> bool:
    """Rewrite the file from Windows-1252, if it reads well so. Returns whether it did."""
    if any(map(_is_utf8, cells)) or not code_pages.is_western(cells):
        return False
    try:
        _rewrite(file, "Windows-1252")
    except _UndecodableError:
        return False
    return True


def _refusal(file: InputFile, cause: str, cells: list[bytes]) -> NeedsOptionError:
    """The error that offers the encodings that decode the whole file, each with a cell as it would read."""
    if _decodes(file, "utf-8"):
        return NeedsOptionError(cause, "It can be read with ", Setting(encoding="utf-8"), ".")
    # A code page would decode a mixed or damaged file too, and garble the part that is sound.
    is_mixed = sum(map(_is_utf8, cells)) >= len(cells) / 2 or _marked_encoding(file)
    fitting = (one for one in ([] if is_mixed else code_pages.ranked_encodings(cells)) if _decodes(file, one))
    if not (best := list(islice(fitting, _MOST_OFFERS))):
        cure = " fits all its lines. Mend that one, or export the file again."
        return NeedsOptionError(cause, "No ", Name("encoding"), cure)
    offers = [
        Suggestion(0, f"{example!r} is right", {"encoding": encoding})
        for encoding, example in zip(best, code_pages.examples(best, cells), strict=True)
    ]
    return UnclearEncodingError(
        cause, offers, Message("Pass its ", Name("encoding"), ". The likeliest, best first:")
    )


def _is_utf8(cell: bytes) -> bool:
    return cell.decode(errors="ignore").encode() == cell


def _decodes(file: InputFile, encoding: str) -> bool:
    try:
        with file.path.open(encoding=encoding) as stream:
            while stream.read(CHUNK_BYTES):
                observer().checkpoint()
    except UnicodeError:
        return False
    return True


def _checked(encoding: str | None) -> str | None:
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, ValueError):
        raise OptionError(
            Name("encoding"), f" {encoding!r} is unknown. Try 'utf-8', 'utf-16' or 'cp1252'."
        ) from None
    return encoding


def _marked_encoding(file: InputFile) -> str | None:
    start = file.first_bytes(4096)
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero half of each ASCII character.
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8 and min(even, odd) <= max(even, odd) / 20:
        return "UTF-16BE" if even > odd else "UTF-16LE"
    if len(re.findall(rb"[\x01-\x08\x0e-\x19]", start)) > len(start) / 50 or start[257:262] == b"ustar":
        raise SourceError(
            f"{file.name} is not text, JSON, Excel, ARFF or Parquet. Export it as one of those."
        )
    return None


def _rewrite(file: InputFile, encoding: str) -> None:
    target, cleaner = file.folder / "decoded", _Cleaner(encoding)
    lines = unfinished = longest = 0
    is_json = False
    with file.path.open("rb") as stream, closing(_CopyOnChange(file.path, target)) as copy:
        while True:
            observer().checkpoint()
            raw = stream.read(CHUNK_BYTES)
            chunk = cleaner.clean(raw, lines)
            is_json = is_json if longest else bool(_JSON_START.match(chunk))
            first_end = chunk.find(b"\n")
            unfinished += len(chunk) if first_end < 0 else first_end
            if unfinished > MAX_LINE_BYTES and not is_json:
                raise SourceError(
                    f"Line {lines + 1:,} of {file.name} is over the limit of {MAX_LINE_BYTES >> 20} MB. "
                    "Check that the file has line ends, or give it with one row per item."
                )
            longest = max(longest, unfinished, len(chunk))
            if first_end >= 0:
                unfinished = len(chunk) - chunk.rindex(b"\n") - 1
            lines += int(np.count_nonzero(np.frombuffer(chunk, np.uint8) == ord("\n")))
            copy.write(raw, chunk)
            if not raw:
                break
        copy.write(b"", b"\n" if unfinished else b"")
    file.path = target if copy.is_made else file.path
    file.text = DecodedText(encoding, is_json, lines + bool(unfinished), longest)


class _Cleaner:
    """Turns each chunk of a file, in order, into clean UTF-8."""

    def __init__(self, encoding: str) -> None:
        self._decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
        self._is_utf8 = codecs.lookup(encoding).name == "utf-8"

    def clean(self, raw: bytes, lines_before: int) -> bytes:
        is_plain = self._is_utf8 and raw.isascii() and not any(byte in raw for byte in b"\0\x1a")
        if is_plain and self._decoder.getstate() == (b"", 0):
            if b"\r" not in raw:
                return raw
            data = np.frombuffer(raw, np.uint8)
            if raw[-1:] != b"\r" and not ((data[:-1] == ord("\r")) & (data[1:] != ord("\n"))).any():
                return raw.replace(b"\r", b"")
        try:
            text = self._decoder.decode(raw, final=not raw)
            for character in filter(text.__contains__, _NOISE):
                text = text.replace(character, "")
            return text.encode()
        except UnicodeError as error:
            before = raw[: getattr(error, "start", 0)]
            line = lines_before + max(before.count(b"\n"), before.count(b"\r")) + 1
            raise _UndecodableError(line, error) from None


class _CopyOnChange:
    """Writes a copy of a file only from the moment that it would differ, so a clean file is not copied."""

    def __init__(self, source: Path, target: Path) -> None:
        self._source, self._target = source, target
        self._same_bytes = 0
        self._output: BinaryIO | None = None

    @property
    def is_made(self) -> bool:
        return self._output is not None

    def write(self, original: bytes, changed: bytes) -> None:
        if self._output is None:
            if changed == original:
                self._same_bytes += len(original)
                return
            self._target.unlink(missing_ok=True)  # Overwriting makes some file systems wait for the disk.
            self._output = self._target.open("wb")
            with self._source.open("rb") as start:
                for done in range(0, self._same_bytes, CHUNK_BYTES):
                    self._output.write(start.read(min(CHUNK_BYTES, self._same_bytes - done)))
        self._output.write(changed)

    def close(self) -> None:
        if self._output:
            self._output.close()
