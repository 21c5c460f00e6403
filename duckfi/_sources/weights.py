"""Weights: how many baskets a row stands for. They are checked on all rows before any answer is given."""

import pyarrow as pa

from duckfi._base.errors import SourceError
from duckfi._base.messages import Name, counted, routine
from duckfi._base.notes import note
from duckfi._duckdb.columns import Column
from duckfi._sampling.tickets import exact_key
from duckfi.sql import Sql, fill, identifier, join, literal, render

MOST_WEIGHT = 10**15
"""Of all the baskets together. Up to here a float holds every count exactly, with room to add a few."""


def weight_of(column: Column) -> Sql:
    """A row's weight as a BIGINT. It is NULL if the value is not valid, so that `total_weight` can name the fault."""
    given = identifier(column.name)
    if column.is_integer:
        return fill("CASE WHEN ${given} >= 0 THEN TRY_CAST(${given} AS BIGINT) END", given=given)
    cast = (
        "TRY_CAST(${given} AS DOUBLE)"
        if column.type in ("FLOAT", "DOUBLE")
        else "TRY_CAST(${given}::VARCHAR AS DOUBLE)"
    )
    return fill(
        "CASE WHEN ${number} >= 0 AND ${number} = floor(${number}) THEN TRY_CAST(${number} AS BIGINT) END",
        number=fill(cast, given=given),
    )


def weights_query(source: Sql, column: Column, key: tuple[Column, ...], gate: Sql) -> Sql:
    baskets = fill("SELECT weight AS lowest, weight AS highest, fault, '' AS key FROM duckfi_weights")
    names = [identifier(f"key_{position}") for position in range(len(key))]
    if key:
        baskets = fill(
            "SELECT min(weight) AS lowest, max(weight) AS highest, min(fault) AS fault, "
            "CASE WHEN lowest <> highest THEN concat_ws(', ', ${names}) END AS key "
            "FROM duckfi_weights GROUP BY ${names}",
            names=join(names),
        )
    parts = (
        fill(", ${part} AS ${name}", part=exact_key(part), name=name)
        for part, name in zip(key, names, strict=True)
    )
    return render(
        "baskets/weights",
        source=source,
        gate=gate,
        column=literal(column.name),
        given=identifier(column.name),
        weight=weight_of(column),
        key=join(parts, ""),
        baskets=baskets,
    )


def total_weight(found: pa.Table) -> int:
    """Read the number of baskets from the row of `weights_query`. Raises if that shows a fault."""
    column, total, fault, torn = (
        found[name][0].as_py() for name in ("weight_column", "total_weight", "faulty_weight", "torn_basket")
    )
    if fault is not None:
        raise SourceError(
            f"Column {column!r} holds {fault[:60]}, but a ",
            Name("weight", bare=True),
            " must be a whole number from 0 to 10^15. Round or fill in the weights, or leave those rows out.",
        )
    if torn is not None:
        raise SourceError(
            f"The rows of the basket {torn[:60]!r} differ in {column!r}. ",
            Name("weight"),
            " says how many times a whole basket counts, and is no quantity of an item. "
            "Give all rows of a basket the same weight, or leave the option out.",
        )
    if total > MOST_WEIGHT:
        raise SourceError(
            f"The weights in {column!r} add up to {total:.3g}, and the limit is 10^15. Divide them by a constant."
        )
    return noted(column, int(total))


def noted(column: str, total: int) -> int:
    """Tell the user what the weights add up to, and return that."""
    note(
        routine(
            f"Each basket counts as often as {column!r} says, which makes {counted(total, 'basket')} in all."
        )
    )
    return total
