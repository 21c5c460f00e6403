"""Cut points in a type that compares exactly with the cells of a column.

A cut becomes the least value of that type which reaches it. So a cell is in the bin whose label includes it:

>>> cut_texts("DECIMAL(3,1)", (-500, 0.25, 500))
['-99.9', '0.3']
>>> cut_texts("DOUBLE", (0.1, 2**53 + 1))
['0.1', '9007199254740994.0']
"""

import math
import re
from decimal import Decimal
from fractions import Fraction

import numpy as np

from duckfi._base.numbers import as_written
from duckfi._model.coding import Cut, Cuts

ANY_NUMBER = 'STRUCT("number" DOUBLE, digits VARCHAR)'
"""For cells of any numeric type: a cut for those that a DOUBLE holds, and one for `attributes/digits` of the rest."""

_FITS_BIGINT = re.compile(r"U?(TINYINT|SMALLINT|INTEGER)|BIGINT")
_DECIMAL = re.compile(r"DECIMAL\((\d+), ?(\d+)\)")
_RANGES = {
    "BIGINT": (-(2**63), 2**63 - 1),
    "UBIGINT": (0, 2**64 - 1),
    "HUGEINT": (-(2**127), 2**127 - 1),
    "UHUGEINT": (0, 2**128 - 1),
}
_MOST_WHOLE_DIGITS, _MOST_DECIMALS = 39, 38


def cut_type_of(cell_type: str) -> str:
    if _FITS_BIGINT.fullmatch(cell_type):
        return "BIGINT"
    return cell_type if cell_type in (*_RANGES, "FLOAT") or _DECIMAL.fullmatch(cell_type) else "DOUBLE"


def cut_texts(cut_type: str, cuts: Cuts) -> list[str]:
    """The cuts as text to cast to `cut_type`. One above all values of that type is dropped: none reaches it."""
    if cut_type == ANY_NUMBER:
        return [f"{{number: {_least_float(cut, np.float64)}, digits: {_digits(cut)}}}" for cut in cuts]
    if cut_type in ("FLOAT", "DOUBLE"):
        return [_least_float(cut, np.float32 if cut_type == "FLOAT" else np.float64) for cut in cuts]
    if match := _DECIMAL.fullmatch(cut_type):
        decimals, highest = int(match[2]), 10 ** int(match[1]) - 1
        lowest = -highest
    else:
        decimals, (lowest, highest) = 0, _RANGES[cut_type]
    units = (max(_in_units(cut, decimals), lowest) for cut in cuts)
    return [format(Decimal(f"{one}e-{decimals}"), "f") for one in units if one <= highest]


def _in_units(cut: Cut, decimals: int) -> int:
    """In units of the last decimal place, rounded up."""
    return math.ceil(Fraction(as_written(cut)) * 10**decimals)


def _least_float(cut: Cut, kind: type[np.float32] | type[np.float64]) -> str:
    """A float counts as the number that it is written as, so the FLOAT 0.7 reaches 0.7 although it is 0.69999999."""
    wanted = as_written(cut)
    with np.errstate(over="ignore"):
        nearest = kind(float(wanted))
        if as_written(float(str(nearest))) < wanted and as_written(float(nearest)) != wanted:
            nearest = np.nextafter(nearest, kind(math.inf))
    return repr(float(nearest))


def _digits(cut: Cut) -> str:
    """What `attributes/digits` makes of a cell's text."""
    width, units = _MOST_WHOLE_DIGITS + _MOST_DECIMALS, _in_units(cut, _MOST_DECIMALS)
    nines = 10**width - 1
    size = min(abs(units), nines)
    return f"n{nines - size:0{width}d}" if units < 0 else f"p{size:0{width}d}"
