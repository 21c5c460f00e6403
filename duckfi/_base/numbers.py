"""Which number a user means, where a float holds it only roughly."""

from decimal import Decimal
from numbers import Integral, Rational
from typing import Any


class LongFloat(float):
    """A number with more digits than a float holds. It passes for a float, and `as_written` gives the digits back."""

    def __init__(self, digits: str) -> None:
        self.digits = digits


def as_written(number: Any) -> Decimal:
    """A number with all its digits. A float stands for its shortest spelling, or for itself if it is a BIGINT.

    >>> as_written(0.1), as_written(2.0**62), as_written(1e23)
    (Decimal('0.1'), Decimal('4611686018427387904'), Decimal('1E+23'))
    """
    if isinstance(number, Integral):
        return Decimal(int(number))
    if isinstance(number, LongFloat):
        return Decimal(number.digits)
    if isinstance(number, Rational):
        number = float(number)
    if isinstance(number, float) and number.is_integer() and abs(number) < 2**63:
        return Decimal(number)
    return Decimal(str(number))
