"""Reading the items that a user names as values of the source's type.

Text will do for any type. A value that the type cannot hold is refused, since rounding it would name another item.
"""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from numbers import Real
from typing import Any

import numpy as np
import pyarrow as pa

from duckfi._base.numbers import as_written
from duckfi._duckdb.scratch import scratch
from duckfi.sql import Sql, fill, literal

_FAILURES = (pa.ArrowException, ArithmeticError, TypeError, ValueError)
_MOST_DIGITS = 76  # of any of Arrow's decimals
_SURE_DIGITS = 15  # of a float
_DECIMALS_OF_UNIT = {"s": 0, "ms": 3, "us": 6, "ns": 9}
_TIMESTAMP_TYPES = {"s": "TIMESTAMP_S", "ms": "TIMESTAMP_MS", "us": "TIMESTAMP", "ns": "TIMESTAMP_NS"}
# A time of day, the decimals of its seconds without their last zeros, and its time zone.
_CLOCK = re.compile(r"(\d+:\d+(?::\d+)?)(?:\.(\d*?)0*(?!\d))?\s*(.*)")


def as_items(values: Sequence[Any], item_type: pa.DataType, sql_type: str) -> pa.Array:
    """The values in Arrow's `item_type`, with NULL for each that is no item of that type."""
    values = [value.as_py() if isinstance(value, pa.Scalar) else value for value in values]
    if sql_type == "UUID":
        return _cast_in_duckdb([str(value) for value in values], Sql("UUID"), item_type)
    if pa.types.is_temporal(item_type):
        texts = [text if _fits_clock(text, item_type) else None for text in map(str, values)]
        items = _cast_in_duckdb(texts, Sql(_time_type(item_type)), item_type)
        if not pa.types.is_timestamp(item_type):
            return items
        # Arrow goes first. To it, a datetime without a zone is in UTC.
        by_arrow = [_cast_by_arrow(value, item_type) for value in values]
        return pa.concat_arrays([one or items.slice(at, 1) for at, one in enumerate(by_arrow)] or [items])
    if pa.types.is_decimal(item_type):
        return _decimals(values, item_type)
    return pa.array([_item_or_none(value, item_type) for value in values], item_type)


def texts_of(values: pa.Array) -> pa.Array:
    """The values as DuckDB writes them, which it can cast back."""
    with scratch() as con:
        texts = con.from_arrow(pa.table({"item": values})).project("item::VARCHAR").to_arrow_table()
    return texts.column(0).combine_chunks()


def python_values(values: pa.Array) -> list[Any]:
    """Convert to Python without loss. It has no nanoseconds or infinite dates, and would give a FLOAT more digits."""
    if pa.types.is_temporal(values.type):
        return list(texts_of(values).to_pylist())
    if values.type == pa.float32():
        return [None if value is None else np.float32(value) for value in values.to_pylist()]
    return list(values.to_pylist())


def _cast_by_arrow(value: Any, item_type: pa.DataType) -> pa.Array | None:
    """The value as an array of one, if Arrow can cast it without loss."""
    with suppress(*_FAILURES):
        if isinstance(value, np.datetime64) and np.datetime_data(value.dtype)[0] in ("h", "m"):
            value = value.astype("datetime64[s]")
        # It would drop the nanoseconds of a pandas Timestamp.
        if not isinstance(value, Real) and not getattr(value, "nanosecond", 0):
            return pa.array([value]).cast(item_type)
    return None


def _item_or_none(value: Any, item_type: pa.DataType) -> Any:
    is_exact = pa.types.is_integer(item_type) or pa.types.is_boolean(item_type)
    if is_exact and isinstance(value, str | bytes | np.bool_) and (cast := _cast_by_arrow(value, item_type)):
        return cast[0].as_py()
    with suppress(*_FAILURES):
        if pa.types.is_integer(item_type):
            return pa.scalar(_units(value, 0), item_type).as_py()
        if pa.types.is_floating(item_type):
            return _float(value, item_type)
        if pa.types.is_boolean(item_type):
            return {0: False, 1: True}.get(value)
        if item_type in (pa.string(), pa.large_string()):
            return _text(value)
        return _bytes(value)
    return None


def _number(value: Any) -> Decimal:
    if not isinstance(value, str | Real | Decimal):
        raise TypeError("not a number")
    return as_written(value)


def _units(value: Any, decimals: int) -> int:
    """A number in units of its type's last decimal place."""
    number = _number(value)
    if number and abs(number.adjusted()) > _MOST_DIGITS:
        raise ValueError("out of range")
    units = Fraction(number) * Fraction(10) ** decimals
    if units.denominator != 1:
        raise ValueError("too many decimals")
    return int(units)


def _decimals(values: Sequence[Any], item_type: pa.DataType) -> pa.Array:
    """Make decimals from their bytes, since a HUGEINT may have one digit more than its type in Arrow allows."""
    width, is_valid = item_type.byte_width, np.zeros(len(values), np.bool_)
    data = bytearray(width * len(values))
    for place, value in enumerate(values):
        with suppress(*_FAILURES):
            # The last digits of a float such as 0.1 + 0.2 are not meant, unless the type has room for them.
            is_rough = isinstance(value, float) and abs(value) < 10.0 ** (_SURE_DIGITS - item_type.scale)
            units = _units(f"{value:.{_SURE_DIGITS}g}" if is_rough else value, item_type.scale)
            if abs(units) < 10**item_type.precision or (item_type.precision, item_type.scale) == (38, 0):
                data[place * width : (place + 1) * width] = units.to_bytes(width, "little", signed=True)
                is_valid[place] = True
    buffers = [pa.py_buffer(np.packbits(is_valid, bitorder="little")), pa.py_buffer(data)]
    return pa.Array.from_buffers(item_type, len(values), buffers)


def _float(value: Any, item_type: pa.DataType) -> float:
    """The nearest float. A fraction is rounded, as when it was stored. A whole number may be an id, and must fit."""
    number = _number(value)
    with np.errstate(over="ignore"):
        nearest = np.dtype(f"float{item_type.bit_width}").type(float(number))
    must_be_held = number.is_finite() and (
        number == number.to_integral_value() or not 0 < abs(nearest) < math.inf
    )
    if must_be_held and number not in (
        Decimal(float(nearest)),
        Decimal(str(nearest)),
        as_written(float(nearest)),
    ):
        raise ValueError("no float is this number")
    return float(nearest)


def _text(value: Any) -> str:
    if isinstance(value, str):
        return value
    with suppress(*_FAILURES):
        if isinstance(value, bytes | Real | np.bool_ | datetime):
            return str(pa.array([value]).cast(pa.string())[0])
    if isinstance(value, bytes):
        raise ValueError("not UTF-8")
    return format(value, "f") if isinstance(value, Decimal) else str(value)


def _bytes(value: Any) -> bytes:
    r"""The value as a BLOB. Text is read as DuckDB writes one, in which \xAA is one byte."""
    if isinstance(value, bytes):
        return value
    return re.sub(rb"\\x([0-9A-Fa-f]{2})", lambda byte: bytes.fromhex(byte[1].decode()), str(value).encode())


def _fits_clock(text: str, item_type: pa.DataType) -> bool:
    """Whether the type keeps all that the text says of the time of day. A cast would drop the rest in silence."""
    if (match := _CLOCK.search(text)) is None:
        return True
    clock, decimals, zone = match[1], match[2] or "", match[3]
    if re.fullmatch(r"(Z|UTC|[+-]00(:?00)?)?", zone) is None and getattr(item_type, "tz", None) is None:
        return False
    if pa.types.is_date(item_type):
        return not clock.strip("0:") and not decimals
    if pa.types.is_time(item_type) and match.start():
        return False
    return len(decimals) <= _DECIMALS_OF_UNIT[item_type.unit]


def _time_type(item_type: pa.DataType) -> str:
    if pa.types.is_date(item_type):
        return "DATE"
    if pa.types.is_time(item_type):
        return "TIME_NS" if item_type.unit == "ns" else "TIME"
    return "TIMESTAMPTZ" if item_type.tz else _TIMESTAMP_TYPES[item_type.unit]


def _cast_in_duckdb(texts: Sequence[str | None], sql_type: Sql, item_type: pa.DataType) -> pa.Array:
    """Cast the texts, with NULL for any that fails. The default time zone is the source's, in `item_type`."""
    with scratch() as con:
        if zone := getattr(item_type, "tz", None):
            con.execute(fill("SET SESSION TimeZone = ${zone}", zone=literal(zone)))
        cast = str(fill("TRY_CAST(item AS ${type})", type=sql_type))
        items = (
            con.from_arrow(pa.table({"item": pa.array(texts, pa.string())})).project(cast).to_arrow_table()
        )
    return items.column(0).combine_chunks().cast(item_type)
