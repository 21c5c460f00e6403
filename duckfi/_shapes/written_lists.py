"""Lists that a program printed into a cell. The patterns mean the same to Python and to DuckDB.

>>> [is_written_list(cell) for cell in ("['milk' 'tea']", 'c("milk", "tea")', "(red, large)")]
[True, True, False]
"""

import re

_TEXT = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*["]"""
_NUMBER = r"-?\d+(?:\.\d*)?(?:e[-+]?\d+)?"
_ELEMENT = rf"{_TEXT}|{_NUMBER}|\.\.\."
_PLAIN = rf"(?:{_ELEMENT}|None|nan|NA|<NA>)"
_NUMPY_SCALAR = rf"np\.\w+\({_PLAIN}\)"
_VALUE = rf"(?:{_PLAIN}|{_NUMPY_SCALAR})"
_VALUES = rf"{_VALUE}(?:,\s+{_VALUE})*"
_R_VECTOR = rf"c\({_VALUE}(?:,\s*{_VALUE})+\)|(?:character|integer|numeric)\(0\)"

# Only quoted texts and numbers count as elements, so that a label such as "(red, large)" is none of these.
PRINTED = "|".join(
    [
        rf"\[\s*{_VALUE}(?:\s+{_VALUE})+\s*\]",  # numpy
        rf"[\[{{]{_NUMPY_SCALAR}(?:,\s+{_VALUE})*[\]}}]",
        rf"array\(\[\s*(?:{_VALUES})?\](?:,\s+dtype=[^()]+)?\)",
        rf"<\w+Array>\s+\[\s*(?:{_VALUES})?\]\s+Length: .*",  # pandas
        rf"\((?:{_VALUE},(?:\s+{_VALUES})?)?\)",  # a tuple
        rf"(?:frozen)?set\((?:\{{{_VALUES}\}})?\)",
        _R_VECTOR,
    ]
)
"""The forms that DuckDB cannot cast to a list."""

ELEMENTS = rf"np\.\w+\(|<\w+>|(?:character|integer|numeric)\(0\)|dtype=.*|Length: .*|({_ELEMENT})"
"""Group 1 is an element of such a list. The rest is wrapping that could be taken for one."""

_WRITTEN = re.compile(rf"\[.*\]|\{{.*\}}|{PRINTED}", re.DOTALL)


def is_written_list(cell: str) -> bool:
    return bool(_WRITTEN.fullmatch(cell))


def is_printed(cell: str) -> bool:
    return bool(re.fullmatch(PRINTED, cell))


def are_from_r(cells: list[str]) -> bool:
    """Whether R wrote the cells. It writes a list of one item as the bare item, so one vector among them tells."""
    return any(re.fullmatch(_R_VECTOR, cell) for cell in cells)
