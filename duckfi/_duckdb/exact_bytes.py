"""A key or a group's value as bytes that are equal exactly where the values are.

For most types those are the bytes of the text, which no collation can merge. But the text of a UNION or a VARIANT
does not show its type, and equal values may be written differently: 0.0 and -0.0, or 1 month and 30 days.
"""

import re

import duckdb

from duckfi._duckdb.expressions import split_at_commas
from duckfi.sql import Sql, fill, join, literal, render

# These find a type anywhere in the name of a nested one.
_UNLIKE_ITS_TEXT = r"(^|[( ])((FLOAT|DOUBLE|INTERVAL|VARIANT)($|[,)\[])|UNION\()"
_UNLIKE_ITS_SORT_KEY = r"(^|[( ])(INTERVAL|VARIANT)($|[,)\[])"
_MEMBER = re.compile(r'(?:(?:"((?:[^"]|"")*)"|(\w+)) )?(.*)', re.DOTALL)
# What each version of DuckDB groups a VARIANT by.
_VARIANT_FORM = (
    "variant_normalize(${value})" if duckdb.__version__.startswith("1.") else "variant_comparator(${value})"
)
_NESTED_AND_UNKNOWN = (
    "duckfi: A key or a group that holds an INTERVAL or a VARIANT inside a list, a struct, a map or a union must be "
    "a column of a table or a view. Put it in a view, or give those values columns of their own."
)


def exact_bytes(value: Sql, sql_type: str | None) -> Sql:
    """The SQL for a value's bytes. `sql_type` is None if it shows only when the statement is bound."""
    if sql_type is None:
        return render(
            "baskets/exact_bytes",
            value=value,
            unlike_its_text=literal(_UNLIKE_ITS_TEXT),
            unlike_its_sort_key=literal(_UNLIKE_ITS_SORT_KEY),
            interval=exact_bytes(fill("TRY_CAST(${value} AS INTERVAL)", value=value), "INTERVAL"),
            variant=exact_bytes(fill("TRY_CAST(${value} AS VARIANT)", value=value), "VARIANT"),
            sort_key=sort_key(value),
            problem=literal(_NESTED_AND_UNKNOWN),
        )
    normal = _normal(value, sql_type)
    if sql_type == "INTERVAL" or not re.search(_UNLIKE_ITS_TEXT, sql_type):
        return fill("encode(${value}::VARCHAR)", value=normal)
    return sort_key(normal)


def sort_key(value: Sql) -> Sql:
    """Bytes that sort as the value does. Without the empty text, the key of a short value would be a BIGINT."""
    return fill("create_sort_key(${value}, 'ASC NULLS LAST', '', 'ASC NULLS LAST')", value=value)


def _normal(value: Sql, sql_type: str, depth: int = 0) -> Sql:
    """The value, in a form that gives equal values the same sort key."""
    if not re.search(_UNLIKE_ITS_SORT_KEY, sql_type):
        return value
    if sql_type in ("INTERVAL", "VARIANT"):
        return fill(_VARIANT_FORM if sql_type == "VARIANT" else "normalized_interval(${value})", value=value)
    if sql_type.endswith("]"):
        name = Sql(f"duckfi_element_{depth:d}")
        element = _normal(name, sql_type[: sql_type.rindex("[")], depth + 1)
        return fill(
            "list_transform(${value}, lambda ${name}: ${element})", value=value, name=name, element=element
        )
    kind, _, listed = sql_type[:-1].partition("(")
    if kind == "ENUM":
        return value
    parts = [fill("${value} IS NULL", value=value)]
    if kind == "UNION":
        parts.append(fill("union_tag(${value})", value=value))
    for place, member in enumerate(split_at_commas(listed)):
        match = _MEMBER.fullmatch(member.strip())
        assert match is not None
        tag, member_type = match[2] or (match[1] or "").replace('""', '"'), match[3]
        if kind == "MAP":
            part = fill("map_values(${value})" if place else "map_keys(${value})", value=value)
            member_type += "[]"
        elif kind == "UNION":
            part = fill("union_extract(${value}, ${name})", value=value, name=literal(tag))
        else:
            part = fill("struct_extract_at(${value}, ${place})", value=value, place=literal(place + 1))
        parts.append(_normal(part, member_type, depth))
    return fill("row(${parts})", parts=join(parts))
