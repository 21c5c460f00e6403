"""Rewrites a text file as the one form that the readers know: UTF-8, with a line feed after each line."""

import codecs
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.progress import observer
from duckfi._files.input_file import InputFile
from duckfi._files.limits import CHUNK_BYTES, MAX_LINE_BYTES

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
_JSON_START = re.compile(rb'\s*(\[\s*([\[\]{"]|(-?[\d.]+|null)\s*[,\]])|\{\s*("(?:[^"\\]|\\.)*"\s*:|\}))')


@dataclass(frozen=True)
class Text:
    encoding: str
    is_json: bool
    lines: int
    line_bytes: int  # no line is longer


class _UndecodableError(Exception):
    def __init__(self, line: int, cause: UnicodeError, after_unicode: bool) -> None:
        self.line = line
        self.chunk: bytes = getattr(cause, "object", b"")
        self.start: int = getattr(cause, "start", 0)
        self.after_unicode = after_unicode


def decode(file: InputFile) -> Text:
    """Point `file` at a clean copy of its text."""
    known = _checked(file.reading.encoding) or _marked_encoding(file)
    try:
        try:
            return _rewrite(file, known or "UTF-8")
        except _UndecodableError as failure:
            if known or not _looks_western(failure):
                raise
            text = _rewrite(file, "Windows-1252")
            file.notes.append(
                f"line {failure.line:,} is not UTF-8, so that code page is assumed (`encoding` names another)"
            )
            return text
    except _UndecodableError as failure:
        around = failure.chunk[max(failure.start - 12, 0) : failure.start + 12]
        raise SourceError(
            f"Line {failure.line:,} of {file.name} is not {known or 'UTF-8'} text, near {repr(around)[1:]}. "
            "Pass its `encoding`, such as 'cp1252', 'cp1251', 'gbk', 'cp932' or 'cp949'."
        ) from None


def _checked(encoding: str | None) -> str | None:
    try:
        if encoding is not None:
            "a".encode(encoding)
    except (LookupError, ValueError):
        raise OptionError(f"`encoding`={encoding!r} is unknown. Try 'utf-8', 'utf-16' or 'cp1252'.") from None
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


def _looks_western(failure: _UndecodableError) -> bool:
    """Western languages have an accent here and there; other scripts fill whole words with high bytes."""
    if failure.after_unicode or not failure.chunk.decode(errors="ignore").isascii():
        return False
    runs = re.findall(rb"[\x80-\xff]+", failure.chunk)
    in_words = re.findall(rb"[\x80-\xff]{3,}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2}(?![A-Za-z])", failure.chunk)
    return len(in_words) <= len(runs) / 20


def _rewrite(file: InputFile, encoding: str) -> Text:
    target = file.folder / "decoded"
    lines = unfinished = longest = 0
    is_json: bool | None = None
    with target.open("wb") as output:
        for chunk in _clean_chunks(file, encoding):
            if is_json is None:
                is_json = bool(_JSON_START.match(chunk))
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
            lines += chunk.count(b"\n")
            output.write(chunk)
        if unfinished:
            output.write(b"\n")
    file.path = target
    return Text(encoding, bool(is_json), lines + bool(unfinished), longest)


def _clean_chunks(file: InputFile, encoding: str) -> Iterator[bytes]:
    decoder = io.IncrementalNewlineDecoder(codecs.getincrementaldecoder(encoding)(), translate=True)
    lines, seen_unicode = 0, False
    with file.path.open("rb") as stream:
        while True:
            observer().checkpoint()
            raw = stream.read(CHUNK_BYTES)
            try:
                text = decoder.decode(raw, final=not raw)
                for character in _NOISE:
                    text = text.replace(character, "")
                chunk = text.encode()
            except UnicodeError as error:
                before = raw[: getattr(error, "start", 0)]
                line = lines + max(before.count(b"\n"), before.count(b"\r")) + 1
                raise _UndecodableError(line, error, seen_unicode) from None
            yield chunk
            if not raw:
                return
            lines += chunk.count(b"\n")
            seen_unicode = seen_unicode or not text.isascii()
