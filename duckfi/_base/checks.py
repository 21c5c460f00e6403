"""Checks on single arguments. Each returns the clean value, or raises an error that quotes the bad one."""

import math
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from numbers import Integral, Real
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name


def _refusal(name: str, fault: str) -> OptionError:
    """The error for a bad value. `name` is an option's, or else a phrase such as "each of the candidates"."""
    return OptionError(Name(name, bare=True) if name.isidentifier() else name, " ", fault)


def number(name: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real | Decimal) or not math.isfinite(value):
        raise _refusal(name, f"must be a finite number, not {value!r}.")
    return float(value)


def positive(name: str, value: Any) -> float:
    if number(name, value) <= 0:
        raise _refusal(name, f"must be above 0, not {value}.")
    return float(value)


def fraction(name: str, value: Any, *, zero: bool = False, one: bool = False) -> float:
    share = number(name, value)
    if not (0 < share < 1 or (zero and share == 0) or (one and share == 1)):
        bounds = f"{'at least' if zero else 'above'} 0 and {'at most' if one else 'below'} 1"
        hint = f" For {share:g}%, write {share / 100:g}." if 1 < share <= 100 else ""
        raise _refusal(name, f"is a fraction, {bounds}, not {value}.{hint}")
    return share


def whole(name: str, value: Any, least: int = 1, most: int = 2**63 - 1) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise _refusal(name, f"must be a whole number of at least {least}, not {value!r}.")
    if int(value) > most:
        raise _refusal(name, f"can be at most {most:,}, not {int(value):,}.")
    return int(value)


def flag(name: str, value: Any) -> bool:
    if type(value).__name__ != "bool":  # NumPy's too
        raise _refusal(name, f"must be true or false, not {value!r}.")
    return bool(value)


def text(name: str, value: Any) -> str:
    if not isinstance(value, str) or not value or "\0" in value:
        raise _refusal(name, f"must be a piece of text, not {value!r}.")
    return value


def choice(name: str, value: Any, choices: Sequence[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise _refusal(name, f"must be one of {', '.join(choices)}; not {value!r}.")
    return value


def values(name: str, value: Any) -> tuple[Any, ...]:
    """Several items or names. A single one may stand alone."""
    if isinstance(value, Mapping):
        raise _refusal(name, f"must be a list, not {value!r}.")
    if hasattr(value, "to_pylist"):
        value = value.to_pylist()
    several = tuple(value) if isinstance(value, Iterable) and not isinstance(value, str | bytes) else (value,)
    for one in several:
        if one is None or (isinstance(one, Iterable) and not isinstance(one, str | bytes)):
            raise _refusal(name, f"must be a flat list without NULL, but it holds {one!r}.")
    return several
