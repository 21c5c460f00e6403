"""The arguments of a SQL function, which arrive as JSON with all their digits."""

import json
from decimal import Decimal
from typing import Any

from duckfi._base.numbers import LongFloat, as_written

_NAMING_ITEMS = ("candidates", "containing", "excluding", "antecedent", "consequent", "of")


def arguments_in(text: str) -> dict[str, Any]:
    """No number loses digits. An item that a float cannot hold becomes text, which will do for any type.

    >>> arguments_in('{"min_support": 0.5, "excluding": [1.1, 1.100000000000000001, 9007199254740993.0]}')
    {'min_support': 0.5, 'excluding': [1.1, '1.100000000000000001', 9007199254740993]}
    """
    arguments = json.loads(text, parse_float=_number)
    return {name: _items(value) if name in _NAMING_ITEMS else value for name, value in arguments.items()}


def _number(digits: str) -> float:
    exact = Decimal(digits)
    if as_written(float(digits)) == exact:
        return float(digits)
    return int(exact) if exact == int(exact) else LongFloat(digits)


def _items(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_items, value))
    return value.digits if isinstance(value, LongFloat) else value
