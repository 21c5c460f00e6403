"""The pieces of SQL that a table needs when it is in parts."""

import pyarrow as pa

from duckfi._duckdb.division import Division
from duckfi._model.columns import GROUP_NUMBER as NUMBER
from duckfi._model.columns import GROUP_TEXTS
from duckfi._model.options import MOST_GROUPS
from duckfi.sql import Sql, fill, identifier, join, literal, render

SIZES_IN_A_STATEMENT = fill("duckfi_parts")
"""In a SQL function the census is this CTE."""


def census(source: Sql, division: Division, weight: Sql | None) -> Sql:
    names = division.stored_names

    def each(template: str) -> Sql:
        return join(
            fill(template, name=name, type=identifier(f"duckfi_type_{place}"))
            for place, name in enumerate(names)
        )

    counted = render(
        "parts/sides" if division.is_split and not weight else "parts/groups",
        source=source,
        named_values=division.named_values,
        side=names[0],
        weight=weight or fill("1"),
        size=fill("least(sum(weight), 9223372036854775807)::BIGINT" if weight else "count(*)"),
        exact_forms=division.exact_forms(names),
        one_of_each=each("${name}" if division.are_words else "first(${name}) AS ${name}"),
        most=literal(MOST_GROUPS + 1),
    )
    return render(
        "parts/census",
        counted=counted,
        part=division.part(names),
        shown=each("coalesce(${name}::VARCHAR, 'NULL')"),
        texts=each("${name}::VARCHAR"),
        list_of_texts=identifier(GROUP_TEXTS),
        types=each("typeof(${name}) AS ${type}"),
        order=each("${name} ASC NULLS LAST"),
        number=identifier(NUMBER),
    )


def without_values(census: Sql) -> Sql:
    return fill(
        "SELECT ${number}, part, row_count, size, label FROM ${census}",
        number=identifier(NUMBER),
        census=census,
    )


def values_in(census: pa.Table, division: Division) -> tuple[pa.Table, dict[str, str]]:
    """Under the names that the result gives them, and with their types."""
    places = range(len(division.names))
    values = census.select([f"duckfi_value_{place}" for place in places]).rename_columns(division.names)
    types = (census[f"duckfi_type_{place}"][0].as_py() for place in places if len(census))
    return values, dict(zip(division.names, types, strict=False))


def listed_sizes(census: pa.Table) -> Sql:
    """The census as literals, which spares a draw from scanning for it again."""
    part, rows, size = (
        join(map(literal, census[name].to_pylist())) for name in ("part", "row_count", "size")
    )
    return render("parts/listed", parts=part, rows=rows, sizes=size)


def own_limits(reach: Sql, sizes: Sql) -> tuple[Sql, Sql]:
    """Write the highest ticket that fetches about `reach` rows of a basket's part, and the join that this needs."""
    limit = (
        "CASE WHEN duckfi_rows <= ${reach} THEN 18446744073709551615::UBIGINT ELSE ${reach} * duckfi_step END"
    )
    return fill(limit, reach=reach), fill(" ${join}", join=render("parts/steps", sizes=sizes))


def own_salt(salt: Sql, part: Sql) -> Sql:
    """An order with lines in two parts is a basket in each, and the two must be drawn independently."""
    return fill("(hash(${salt}::BIGINT, ${part}) >> 1)", salt=salt, part=part)
