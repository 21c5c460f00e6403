"""Figures as a person would write them."""

import math
from decimal import ROUND_HALF_UP, Decimal

_LEAST_EXPECTED = 0.01
_LEAST_P_VALUE = 1e-300


def rounded(number: float, digits: int = 4) -> str:
    """Round to so many significant digits, but keep all those before the point, and use no exponent.

    >>> rounded(73_654.3), rounded(0.25), rounded(-0.000_012_346), rounded(17.969, 3)
    ('73,654', '0.25', '-0.00001235', '18')
    """
    if not math.isfinite(number) or not number:
        return f"{number + 0:g}"
    text = f"{number:,.{max(digits - 1 - math.floor(math.log10(abs(number))), 0)}f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def short(number: float, rounding: str = ROUND_HALF_UP, digits: int = 3) -> str:
    """Round as a report's table does, in the given direction.

    >>> short(3.125), short(1234.5), short(0.123_9, "ROUND_FLOOR"), short(math.inf)
    ('3.13', '1,235', '0.123', '∞')
    """
    if math.isinf(number):
        return "∞"
    exact = Decimal(f"{number:.12g}")
    step = Decimal(1).scaleb(min(exact.adjusted() + 1 - digits, 0))
    return f"{exact.quantize(step, rounding).normalize():,f}"


def percent(share: float, rounding: str = ROUND_HALF_UP) -> str:
    """Only all is 100%: a share just below it gets the digits that show so.

    >>> percent(0.4), percent(0.012_345), percent(0.999_96), percent(1.0)
    ('40%', '1.23%', '99.996%', '100%')
    """
    texts = (short(100 * share, rounding, digits) for digits in range(3, 11))
    return next((text for text in texts if share >= 1 or text != "100"), "100") + "%"


def amount(number: float) -> str:
    """A figure such as an excess, of which only a small one needs decimals.

    >>> [amount(number) for number in (1122.83, -7.8146, 2.0, 0.347, -0.001)]
    ['1,123', '-7.8', '2.0', '0.35', '0']
    """
    size = round(abs(number), 2)
    return f"{number:,.{0 if size >= 9.95 else 1 if size >= 1 else 2}f}" if size else "0"


def money(number: float | Decimal) -> str:
    """Write an amount to the cent, unless it is of a type without decimals, or is less than a cent.

    >>> [money(number) for number in (4142.51, Decimal("-71.4377"), 1200, Decimal(7), 0.0, 0.000_41)]
    ['4,142.51', '-71.44', '1,200', '7', '0.00', '0.00041']
    """
    if isinstance(number, int) or (isinstance(number, Decimal) and number.as_tuple().exponent == 0):
        return f"{int(number):,}"
    return rounded(float(number), 2) if 0 < abs(float(number)) < 0.01 else f"{number:,.2f}"


def expected_count(number: float) -> str:
    """Write an expected count. It is 0 only where chance would give nothing at all.

    >>> [expected_count(number) for number in (66.169, 0.347, 0.004, 0.0)]
    ['66', '0.35', '<0.01', '0']
    """
    return f"<{_LEAST_EXPECTED}" if 0 < number < _LEAST_EXPECTED else amount(number)


def chance_sentence(expected: float) -> str:
    return f"Chance would give {expected_count(expected).replace('<', 'less than ') if expected > 0 else 'none'}."


def p_value(number: float) -> str:
    """Write a p-value, with an exponent if need be. It is never truly 0, but can be too small for a float.

    >>> [p_value(number) for number in (1.0, 0.036455, 3.0585e-24, 0.0)]
    ['1', '0.036', '3.1e-24', '<1e-300']
    """
    return f"<{_LEAST_P_VALUE}" if number < _LEAST_P_VALUE else f"{number:.2g}"
