"""The query that counts the rows of each item of a long table, and finds its commonest name and categories."""

from collections.abc import Mapping, Sequence

from duckfi._duckdb.columns import Column
from duckfi.sql import Sql, fill, identifier, join, render

# By a column's type, expressions that tell any two of its values apart. Other types need none.
_EXACT_FORMS = {
    # This also removes a collation. After a join it is several times as quick as `encode`.
    "VARCHAR": ('${name} COLLATE "binary"',),
    # The type shows only when the statement is bound: text as bytes, and anything else as it is.
    "UNKNOWN": (
        "CASE WHEN typeof(${name}) LIKE 'VARCHAR%' THEN encode(${name}::VARCHAR) END",
        "CASE WHEN typeof(${name}) NOT LIKE 'VARCHAR%' THEN ${name} END",
    ),
}
_AS_TEXT = (
    "CASE WHEN typeof(${name}) NOT IN ('FLOAT', 'DOUBLE') OR ${name}::VARCHAR NOT LIKE '%nan' "
    "THEN nullif(${name}::VARCHAR COLLATE \"binary\", '') END"
)
_SUM_OF_WEIGHTS = ", least(coalesce(sum(weight), 0), 9223372036854775807)::BIGINT AS weight"


def census_query(
    rows: Mapping[str, Sql], item_type: str, details: Sequence[Column], *, is_weighted: bool
) -> Sql:
    """Write the query. `rows` has the blanks that give the table's rows, with a column for each of the `details`."""
    blanks = {
        **rows,
        "item": _of_group(Column("item", item_type)),
        "weight": fill(_SUM_OF_WEIGHTS if is_weighted else ""),
    }
    census = render(
        "baskets/census",
        details=join((_counted_value(one) for one in details), ""),
        exact_details=join((fill(", ${keys}", keys=_counted_by(one)) for one in details), ""),
        **blanks,
    )
    if not details:
        return census
    popularities = join(
        fill(
            "sum(${size}) OVER (PARTITION BY ${item}, ${detail}) AS ${name}",
            size=fill("weight" if is_weighted else "row_count"),
            item=blanks["exact_item"],
            detail=join(exact_forms(one)),
            name=identifier(f"rows_of_{one.name}"),
        )
        for one in details
    )
    commonest = join(map(_commonest, details))
    return render(
        "baskets/commonest", census=census, popularities=popularities, commonest=commonest, **blanks
    )


def exact_forms(column: Column) -> list[Sql]:
    return [fill(form, name=identifier(column.name)) for form in _EXACT_FORMS.get(column.type, ("${name}",))]


def _of_group(column: Column) -> Sql:
    """The column's value, in a query that groups by its exact forms."""
    if column.type == "UNKNOWN":
        return fill("any_value(${name})", name=identifier(column.name))
    return exact_forms(column)[0]


def _counted_by(detail: Column) -> Sql:
    """What the census groups a detail by.

    Comparing long names is slow, so they go by their hash. At worst, an item whose own names share one is shown
    by another of them. Categories decide the answer, and are compared exactly.
    """
    forms = join(exact_forms(detail))
    return fill("hash(${forms})", forms=forms) if detail.name == "label" else forms


def _counted_value(detail: Column) -> Sql:
    """The detail's column in the census, after a comma."""
    name = identifier(detail.name)
    value = fill("any_value(${name})", name=name) if detail.name == "label" else _of_group(detail)
    return fill(", ${value} AS ${name}", value=value, name=name)


def _commonest(detail: Column) -> Sql:
    """The detail's commonest value for an item, as text, or the first in order of several. A blank or NaN is none."""
    return fill(
        "first(${text} ORDER BY (${text} IS NULL) ASC, ${popularity} DESC, ${order}) AS ${name}",
        text=fill(_AS_TEXT, name=identifier(detail.name)),
        popularity=identifier(f"rows_of_{detail.name}"),
        order=join(fill("${form} ASC", form=form) for form in exact_forms(detail)),
        name=identifier(detail.name),
    )
