"""From amounts to digits, and from sums of digits back to amounts.

Most amounts are a single digit, of the *usual* power: a whole number or a DECIMAL of up to 9 figures, or a float with
up to 4 decimals.

>>> form = AmountForm.of("DOUBLE")
>>> digits = form.digits_of(pa.array([0.1, 0.2, None, -0.3]))
>>> digits.usual.tolist(), digits.further.tolist(), digits.missing
([1000, 2000, 0, -3000], [], 1)
>>> form.column(np.array([3000 * form.units[form.usual_power]], object)).to_pylist()
[0.3]
"""

import re
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import (
    Flags,
    Floats,
    Int32s,
    Int64s,
    arrow_of,
    flags_of,
    numbers_of,
    pooled,
    read_only,
)
from duckfi._base.errors import SourceError
from duckfi._base.messages import Name
from duckfi._kernel.runtime.compiling import lean_kernel

Wholes: TypeAlias = NDArray[np.object_]
"""Python's own integers, which never overflow."""

DIGIT_BITS, POWERS = 30, 5
HIGHEST_DIGIT = (1 << DIGIT_BITS) - 1
# A float is read as a decimal number: two powers of nine decimals each, then that of 0.0001, then two above it.
_POWER_OF_FLOATS, _USUAL_STEPS, _FINER_STEPS, _FLOAT_DECIMALS = 2, 10_000, 10**9, 22
_FLOAT_UNITS = (1, _FINER_STEPS, *(_FINER_STEPS**2 << DIGIT_BITS * power for power in range(3)))
_WHOLE_UNITS = tuple(1 << DIGIT_BITS * power for power in range(POWERS))
_LARGEST_FLOAT = 1e23
# A float that is this close to a short decimal number, as a share of itself, stands for it. 3 * 1.1 is 3.3.
_NOISE = 2.0**-50
_DECIMAL_FIGURES = 38
_NO_FURTHER = np.empty((0, 3), np.int64)


class Digits(NamedTuple):
    """Each amount's digit of the usual power, and the digits of other powers that some have."""

    usual: Int32s
    further: Int64s
    """A row for each: the place of its amount, its power and the digit. The places ascend."""
    missing: int
    """How many amounts were NULL or NaN, and count as 0."""


@dataclass(frozen=True)
class AmountForm:
    """How the amounts of one SQL type become digits. A unit of 1 is `10 ** -decimals`."""

    decimals: int
    units: tuple[int, ...]
    usual_power: int
    sum_type: pa.DataType

    @classmethod
    def of(cls, sql_type: str) -> "AmountForm":
        if sql_type in ("FLOAT", "DOUBLE"):
            return cls(_FLOAT_DECIMALS, _FLOAT_UNITS, _POWER_OF_FLOATS, pa.float64())
        if decimal := re.fullmatch(r"DECIMAL\(\d+, ?(\d+)\)", sql_type):
            return cls(int(decimal[1]), _WHOLE_UNITS, 0, pa.decimal128(_DECIMAL_FIGURES, int(decimal[1])))
        return cls(0, _WHOLE_UNITS, 0, pa.int64())

    def digits_of(self, amounts: pa.Array) -> Digits:
        if pa.types.is_floating(amounts.type):
            return _of_floats(amounts.cast(pa.float64()))
        if pa.types.is_integer(amounts.type) and amounts.type != pa.uint64():
            low = _without_nulls(amounts, numbers_of(amounts.cast(pa.int64()), np.int64))
            return _of_wholes(low, low >> 63, amounts.null_count)
        wide = amounts if pa.types.is_decimal(amounts.type) else amounts.cast(pa.decimal128(_DECIMAL_FIGURES))
        halves = numbers_of(wide, np.dtype([("low", np.int64), ("high", np.int64)]))
        low, high = (_without_nulls(amounts, halves[half]) for half in ("low", "high"))
        return _of_wholes(low, high, amounts.null_count)

    def column(self, sums: Wholes) -> pa.Array:
        """Turn sums in units of 1 into a column. Sums of whole numbers that outgrow 64 bits become a decimal."""
        if self.sum_type == pa.float64():
            return arrow_of(self.floats(sums))
        largest = abs(sums).max(initial=0)
        if self.sum_type == pa.int64() and largest < 2**63:
            return arrow_of(sums.astype(np.int64))
        if largest >= 10**_DECIMAL_FIGURES:
            raise SourceError(
                *("A sum of ", Name("value"), f" has more than {_DECIMAL_FIGURES} figures. "),
                "Cast it to a DECIMAL with fewer decimals, or divide it by a constant.",
            )
        halves = np.column_stack([sums & 2**64 - 1, sums >> 64 & 2**64 - 1]).astype(np.uint64)
        return arrow_of(halves, pa.decimal128(_DECIMAL_FIGURES, self.decimals))

    def floats(self, sums: Wholes, divisors: Wholes | int = 1) -> Floats:
        """The floats that are nearest to these sums, each over its divisor."""
        return np.asarray(sums / (divisors * 10**self.decimals), np.float64)


def _without_nulls(amounts: pa.Array, numbers: NDArray[Any]) -> NDArray[Any]:
    return np.where(flags_of(amounts.is_valid()), numbers, 0) if amounts.null_count else numbers


def _of_wholes(low: Int64s, high: Int64s, missing: int) -> Digits:
    """Cut up numbers of 128 bits, which are given as their two halves."""
    usual = low.astype(np.int32)
    places = np.flatnonzero((low < -HIGHEST_DIGIT) | (low > HIGHEST_DIGIT) | (high != low >> 63))
    if not len(places):
        return Digits(usual, _NO_FURTHER, missing)
    low, high, digits = low[places], high[places], np.empty((len(places), POWERS), np.int64)
    lower: NDArray[Any] = np.where(high < 0, -low, low).view(np.uint64)
    upper: NDArray[Any] = np.where(high < 0, ~high + (low == 0), high).view(np.uint64)
    for power in range(POWERS):
        digits[:, power] = lower & HIGHEST_DIGIT
        lower, upper = lower >> DIGIT_BITS | upper << 64 - DIGIT_BITS, upper >> DIGIT_BITS
    return _with_long_ones(usual, 0, places, np.where(high[:, None] < 0, -digits, digits), missing)


def _of_floats(amounts: pa.Array) -> Digits:
    numbers = _without_nulls(amounts, numbers_of(amounts, np.float64))
    usual, is_long = pooled(len(numbers), np.int32), pooled(len(numbers), np.bool_)
    _fit_usual_power(read_only(numbers), usual, is_long)
    if not len(places := np.flatnonzero(is_long)):
        return Digits(usual, _NO_FURTHER, amounts.null_count)
    is_nan = np.isnan(numbers[places])
    numbers = np.where(is_nan, 0, numbers[places])
    if (largest := np.abs(numbers).max()) > _LARGEST_FLOAT:
        raise SourceError(
            *(
                "The ",
                Name("value", bare=True),
                f" of some row is {largest:g} in size, and the limit is 1e+23. ",
            ),
            "If it divides by zero, write nullif(x, 0) for the divisor x.",
        )
    steps = numbers * _USUAL_STEPS
    wholes, digits = np.rint(steps), np.empty((len(numbers), POWERS), np.int64)
    rest, noise = steps - wholes, _NOISE * np.abs(steps)
    for power in reversed(range(_POWER_OF_FLOATS)):
        rest, noise = np.where(np.abs(rest) > noise, rest * _FINER_STEPS, 0), noise * _FINER_STEPS
        digits[:, power] = np.rint(rest)
        rest -= digits[:, power]
    for power in range(_POWER_OF_FLOATS, POWERS):
        higher = np.trunc(wholes / (HIGHEST_DIGIT + 1))
        digits[:, power], wholes = wholes - higher * (HIGHEST_DIGIT + 1), higher
    return _with_long_ones(usual, _POWER_OF_FLOATS, places, digits, amounts.null_count + int(is_nan.sum()))


def _with_long_ones(usual: Int32s, usual_power: int, places: Int64s, digits: Int64s, missing: int) -> Digits:
    """Enter the amounts at these places. `digits` has a row for each, and a column for each power."""
    usual[places], digits[:, usual_power] = digits[:, usual_power], 0
    rows, powers = np.nonzero(digits)
    return Digits(usual, np.column_stack([places[rows], powers, digits[rows, powers]]), missing)


@lean_kernel
def _fit_usual_power(numbers: Floats, digits: Int32s, is_long: Flags) -> None:
    """Write each number as one digit of the usual power, and flag those that need more."""
    for row in range(len(numbers)):
        steps = numbers[row] * _USUAL_STEPS
        whole = np.rint(steps)
        digits[row] = whole = whole if abs(whole) <= HIGHEST_DIGIT else 0.0
        is_long[row] = not abs(steps - whole) <= _NOISE * min(abs(steps), HIGHEST_DIGIT)
