"""What stands between the fields of a text file.

>>> describe(likeliest_mark(["order;item;price", "1;milk;0,99", '1;"salt, coarse";1,20']))
'semicolon-separated'
"""

import re
from collections import Counter

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting
from duckfi._files.grid.advice import ChoiceError
from duckfi._files.grid.rows import FEW_ROWS, are_words
from duckfi._files.input_file import InputFile
from duckfi._shapes.base import Suggestion
from duckfi._shapes.written_lists import is_printed

WHITE_SPACE = " "
GAP = " {2,}"  # between aligned columns
WHOLE_LINE = "\0"  # Decoding leaves none in the text.

# Of two that fit equally well the earlier wins: a label is likelier to hold a comma than a tab.
_NAMES = {"\t": "tab", ";": "semicolon", "|": "pipe", ",": "comma"}
_SPELLINGS = {name: mark for mark, name in _NAMES.items()} | {"\\t": "\t", "space": WHITE_SPACE}
_FEWEST_ALIGNED = 3  # Two columns may be an id, and items with single spaces between them.
_FEW_MARKED = 0.1  # lines with a mark for each line with a space; so few marks may be part of labels
_LEAST_OWN_WORDS = 0.8  # Names share few of their words, and baskets many.
_NUMBERS = re.compile(r"\s*-?\d+(\s+-?\d+)*\s*")
_WRITTEN_LIST = re.compile(r"\s*(\[[^\[\]]*\]|\{[^{}]*\})\s*")


class UnclearDelimiterError(ChoiceError):
    """Spaces may separate the items, or be part of them. The suggestions are a space, and then the other mark."""


def describe(delimiter: str) -> str:
    if delimiter == WHOLE_LINE:
        return "one field a line"
    return f"{(_NAMES | {WHITE_SPACE: 'space'}).get(delimiter, repr(delimiter))}-separated"


def are_numbers(lines: list[str]) -> bool:
    """Whether the lines are mostly integers with white space between them, as in FIMI and SPMF files."""
    data = [line for line in lines if not line.startswith(("#", "%", "@"))]
    numbers = sum(bool(_NUMBERS.fullmatch(line)) for line in data)
    return numbers > len(data) / 2 or any(line.startswith("@ITEM=") for line in lines)


def are_aligned(lines: list[str]) -> bool:
    """Whether runs of spaces make the same columns in each line, so that a single space is part of a cell.

    >>> are_aligned(["1001   whole milk   0.99", "1001   tea          1.20", "1002   rye bread    2.10"])
    True
    """
    if len(lines) < FEW_ROWS or "  " not in lines[0] or any("\t" in line or '"' in line for line in lines):
        return False
    rows = [re.split(GAP, line.strip()) for line in lines]
    has_phrases = any(re.search(r"[^\W\d] \S|\S [^\W\d]", cell) for cells in rows for cell in cells)
    is_marked = any(all(mark in line for line in lines) for mark in _NAMES)
    is_marked = is_marked or any(cell.endswith(tuple(_NAMES)) for cells in rows for cell in cells)
    return (
        has_phrases
        and not is_marked
        and {len(cells) for cells in rows} == {max(len(rows[0]), _FEWEST_ALIGNED)}
    )


def find_delimiter(file: InputFile, lines: list[str]) -> str:
    if file.reading.delimiter is not None:
        delimiter = _SPELLINGS.get(file.reading.delimiter, file.reading.delimiter)
        if len(delimiter) != 1 or delimiter in '"\r\n\0':
            raise OptionError(
                Name("delimiter"), f" is one character, such as ';', or 'tab'; not {delimiter!r}."
            )
        return delimiter
    if declared := re.fullmatch(r'"?sep=([^"])"?', lines[0]):
        return declared[1]
    if _are_lists(lines):
        return WHOLE_LINE

    bare = _unquoted(lines)
    spaced = sum(WHITE_SPACE in line.strip() for line in bare)
    if are_numbers(lines) and (
        lines[0].startswith("@") or any(" " in line.strip() and _NUMBERS.fullmatch(line) for line in bare)
    ):
        return WHITE_SPACE
    # The first lines may all be baskets of one item.
    mark = likeliest_mark(lines) or likeliest_mark(_later_lines(file, "[\t;|,]"))
    marked = sum(mark in line for line in bare) if mark else 0
    mostly_spaced = spaced > len(bare) / 2 and marked < _FEW_MARKED * spaced
    named_csv = bool(re.search(r"\.[ct]sv\b", file.name, re.IGNORECASE))
    if mostly_spaced and (mark or named_csv):
        raise UnclearDelimiterError(
            f"Cannot tell whether spaces separate the items of {file.name}, as in {lines[0][:60]!r}.",
            [
                Suggestion(0, "they do", {"delimiter": WHITE_SPACE}),
                Suggestion(0, "they are part of the items", {"delimiter": mark or ","}),
            ],
        )
    if mark is None and not named_csv and (spaced or _later_lines(file, r'^[^"]*\S \S[^"]*$')):
        if _are_names(lines):
            remark = "lines are split at their spaces; if each is one name, pass "
            file.notes.append(Message(remark, Setting(delimiter=",")))
        return WHITE_SPACE
    return mark or ","


def _are_names(lines: list[str]) -> bool:
    """Whether whole lines come back while their words hardly mix, as with one name on each line.

    >>> _are_names(["whole milk", "rye bread", "whole milk", "green tea"]), _are_names(["a b", "b c", "a b"])
    (True, False)
    """
    different = set(lines)
    words = [word for line in different for word in line.split()]
    do_recur = FEW_ROWS <= len(different) < len(lines)
    return do_recur and are_words(words) and len(set(words)) >= _LEAST_OWN_WORDS * len(words)


def _later_lines(file: InputFile, pattern: str) -> list[str]:
    file.require_whole()
    return file.lines_matching(pattern)


def _are_lists(lines: list[str]) -> bool:
    """Whether each line is one written list, perhaps under a header of one word."""
    body = lines[1:] if len(lines) > 1 and lines[0].isidentifier() else lines
    return all(_WRITTEN_LIST.fullmatch(line) or is_printed(line.strip()) for line in body)


def _unquoted(lines: list[str]) -> list[str]:
    """The lines without what is in quotes, and without the white space that merely follows a mark."""
    return [
        re.sub(r'"[^"]*"|(?<=[,;|])\s+', "_", line) for line in lines if not line.startswith(("# ", "% "))
    ]


def likeliest_mark(lines: list[str]) -> str | None:
    lines = _unquoted(lines)

    def fit(mark: str) -> tuple[int, int]:
        counts = Counter(line.count(mark) for line in lines if mark in line)
        return counts.total(), max(counts.values(), default=0)

    best = max(_NAMES, key=fit)
    return best if fit(best)[0] else None
