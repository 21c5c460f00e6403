r"""Ranks the code pages that a text file may be in, by how well its words read in each.

>>> cells = accented_cells("paragon,towar\n1,żółty ser\n1,mąka\n2,książka\n".encode("cp1250"))
>>> is_western(cells), ranked_encodings(cells)[0], examples(["cp1250", WESTERN], cells)
(False, 'cp1250', ['żółty ser', '¿ó³ty ser'])
"""

import codecs
import re
import string
import unicodedata
from contextlib import suppress

WESTERN = "cp1252"
_OF_WINDOWS = (
    *("cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp1258"),
    *("cp874", "cp932", "gb18030", "cp949", "big5"),
)
_OF_OTHER_SYSTEMS = ("iso8859-2", "iso8859-7", "koi8-r", "cp850", "cp852", "cp866", "mac-roman", "euc-jp")
# The commoner code page wins a close case.
_WEIGHTS = {WESTERN: 1.2} | dict.fromkeys(_OF_WINDOWS, 1.0) | dict.fromkeys(_OF_OTHER_SYSTEMS, 0.8)

_MOST_CELLS, _MOST_CELL_BYTES = 200, 200
_EXAMPLE_CHARACTERS = 30
_FEW_ACCENTS = 2  # So few different ones say nothing of the language.
_MOST_FILLED_WORDS = 0.05  # of the runs of bytes beyond ASCII, in Western text

# No code page here has these ASCII bytes as the second half of a character.
_CELL = re.compile(rb'[^,;"\t\r\n]+')
_FILLED_WORD = re.compile(rb"[\x80-\xff]{3,}|(?<![A-Za-z\x80-\xff])[\x80-\xff]{2}(?![A-Za-z])")
_GARBLED = re.compile(
    r"""
    [A-Za-z][\u0370-\u0e7f] | [\u0370-\u0e7f][A-Za-z]  # Latin beside another alphabet
    | [\u03ac-\u03ce\u0430-\u045f][\u0386-\u03ab\u0400-\u042f]  # a Greek or Cyrillic capital after a small letter
    | [^\W\d_][¡-©«¬¯-³¶\xb8¹»-¿÷\u201a\u201d\u201e†‡‰\u2500-\u25ff][^\W\d_]  # a sign inside a word
    | [\x80-\x9f]  # a control character
    """,
    re.VERBOSE,
)


def accented_cells(text: bytes) -> list[bytes]:
    """The first different cells that are not plain ASCII. The others read alike in every code page."""
    lines = (line for line in text.splitlines() if not line.isascii())
    cells: dict[bytes, None] = {}
    for line in lines:
        cells |= dict.fromkeys(cell for cell in _CELL.findall(line) if not cell.isascii())
        if len(cells) >= _MOST_CELLS:
            break
    return list(cells)[:_MOST_CELLS]


def is_western(cells: list[bytes]) -> bool:
    """Whether the cells have an accent here and there, and no other code page reads better than Windows-1252."""
    text = b" ".join(cells)
    runs = re.findall(rb"[\x80-\xff]+", text)
    if len(_FILLED_WORD.findall(text)) > _MOST_FILLED_WORDS * len(runs):  # as other scripts have
        return False
    if len(set(b"".join(runs))) <= _FEW_ACCENTS and not _GARBLED.search(text.decode(WESTERN, "replace")):
        return True
    return ranked_encodings(cells)[:1] == [WESTERN]


def ranked_encodings(cells: list[bytes]) -> list[str]:
    """The code pages that can read the cells, best first. Of those that read them alike, only the commonest."""
    by_text: dict[str, list[str]] = {}
    for encoding in _WEIGHTS:
        with suppress(UnicodeError):
            by_text.setdefault(" ".join(_start(cell, encoding) for cell in cells), []).append(encoding)
    scores = {alike[0]: max(_score(text, one) for one in alike) for text, alike in by_text.items()}
    return sorted(scores, key=lambda encoding: -scores[encoding])


def examples(encodings: list[str], cells: list[bytes]) -> list[str]:
    """One cell as it reads in each encoding: the one that best tells them apart, and then has most accents."""

    def telling(readings: list[str]) -> tuple[int, int]:
        return len(set(readings)), sum(not character.isascii() for character in set(readings[0]))

    return max(([_excerpt(cell, encoding) for encoding in encodings] for cell in cells), key=telling)


def _excerpt(cell: bytes, encoding: str) -> str:
    """The start of the cell or, if its first accent comes late, the text from that word on."""
    text = unicodedata.normalize("NFC", cell.decode(encoding, "replace")).strip()
    accent = next((place for place, character in enumerate(text) if not character.isascii()), 0)
    start = 0 if accent < _EXAMPLE_CHARACTERS else len(text[:accent].rstrip(string.ascii_letters))
    return text[start : start + _EXAMPLE_CHARACTERS]


def _start(cell: bytes, encoding: str) -> str:
    return codecs.getincrementaldecoder(encoding)().decode(cell[:_MOST_CELL_BYTES])


def _score(text: str, encoding: str) -> float:
    """How much the text is like a language that is written in this code page."""
    import chardet

    # Tills write in capitals, and chardet knows mostly small letters.
    small = text.lower().encode(encoding, "ignore")
    likeness = chardet.detect(small, include_encodings=[encoding], no_match_encoding=None)["confidence"]
    words = text.split() or [text]
    sound = sum(not _GARBLED.search(word) for word in words) / len(words)
    return _WEIGHTS[encoding] * likeness * sound**2
