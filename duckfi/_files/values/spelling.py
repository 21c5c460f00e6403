"""Finding out how a column writes its numbers or dates, and whether that leaves any doubt.

>>> import duckdb
>>> def readings(*cells):
...     source = fill("(SELECT unnest(${cells}) AS day)", cells=text_list(cells))
...     (found,) = spellings_of(lambda query: duckdb.sql(query).fetchall(), source, [Sql("day")])
...     return [one.reading for one in found.readings]
>>> readings("01/02/20", "31/12/20")
['the day comes first']
>>> readings("01/02/20", "03/04/20")
['the day comes first', 'the month comes first']
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

from duckfi._duckdb.session import Rows
from duckfi._files.values import notations
from duckfi._files.values.notations import NOTATIONS, Kind, Notation
from duckfi._shapes.clues import MISSING_WORDS, PADDING_WORDS
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, identifier, join, literal, render

GAPS = (*MISSING_WORDS, *PADDING_WORDS)
"""Among numbers or dates these mean a missing value. Among words they may be labels."""
UNIT = f"{notations.CURRENCY}|%"
# What a spreadsheet shows for a formula that failed, in any language, or for a cell that is too narrow. Or nothing.
_ERROR = r"#[\pL¡¿][\pL/_ .0]*[!?]|#N/?[ADVB]|#{3,}|Err:\d{3}|"
_FIRST_ROWS = 20
_WITH_DECIMAL_POINT = ("$", "US$", "£", "¥", "₹")


@dataclass(frozen=True)
class Spelling:
    """What the cells of a column show. Gaps and a spreadsheet's errors do not count."""

    readings: tuple[Notation, ...] = ()
    """The notations that read the most cells, one for each meaning that these could have."""
    fitting: tuple[Notation, ...] = ()
    """All that read as many."""
    example: str = ""
    """A cell that they read."""
    stray: str | None = None
    """A cell that they do not read, or that is in another unit than the example."""
    error: str | None = None
    """A spreadsheet's error, such as #DIV/0!."""
    unit: str = ""
    cells: int = 0
    """How many different ones there are."""
    cells_read: int = 0
    merges: bool = False
    """Whether two cells are the same plain number, as 3.1 and 3.10 are."""

    @property
    def notation(self) -> Notation | None:
        """The notation that reads the column. None if there is any doubt."""
        return self.readings[0] if len(self.readings) == 1 and self.stray is None else None

    @property
    def kind(self) -> Kind | None:
        """What most of the cells are."""
        return self.readings[0].kind if 2 * self.cells_read >= self.cells > 0 else None

    @property
    def is_plain(self) -> bool:
        """Whether nothing is lost if the column is stored as values."""
        return bool(self.notation and self.notation.is_plain and self.error is None and not self.merges)

    def assumptions(self, name: str) -> Iterator[str]:
        """What a user should know of a column that is read as values."""
        assert self.notation is not None
        if self.notation is notations.NUMBER and notations.DOTTED_THOUSANDS in self.fitting:
            yield f"the dots in {name!r} are read as decimal points, so 1.000 is one and not a thousand"
        if self.unit == "%":
            yield f"the percentages in {name!r} are read as fractions, so 12% is 0.12"
        if self.notation.kind is Kind.DATE and not re.search(r"\d{4}", self.example.partition(":")[0]):
            order = f"{self.notation.reading} and " if self.notation.reading else ""
            yield f"in the dates of {name!r}, such as {self.example}, {order}the years run from 1969 to 2068"
        if self.error:
            yield f"errors such as {self.error} in {name!r} count as empty cells"


class _Fit(NamedTuple):
    """How one notation fares with a column."""

    cells_read: int
    example: str
    stray: str | None
    merges: bool
    span: float  # from the first date to the last


def is_gap(cell: Sql) -> Sql:
    """Whether a cell among numbers or dates is a missing value or a spreadsheet's error."""
    test = "(list_contains(${gaps}, ${cell}) OR regexp_full_match(${cell}, ${error}))"
    return fill(test, cell=cell, gaps=text_list(GAPS), error=literal(_ERROR))


def spellings_of(rows: Rows, source: Sql, columns: Sequence[Sql]) -> list[Spelling]:
    """Look at all the cells of each column, or expression, of text.

    The first rows say which notations are worth trying, so a column of words is never scanned.
    """
    if not columns:
        return []
    first = "SELECT ${columns} FROM ${source} LIMIT ${most}"
    first_rows = rows(fill(first, columns=join(columns), source=source, most=literal(_FIRST_ROWS)))
    places = defaultdict(list)
    for place in range(len(columns)):
        places[_worth_trying({row[place] for row in first_rows})].append(place)
    places.pop((), None)
    found = [Spelling()] * len(columns)
    for tried, alike in places.items():
        for at, *facts, fits in rows(_query(source, [columns[place] for place in alike], tried)):
            found[alike[at]] = _spelling(
                {one: _Fit(**fit) for one, fit in zip(tried, fits, strict=True)}, *facts
            )
    return found


def of_different_cells(rows: Rows, source: Sql, names: Sequence[str], aggregate: Sql) -> dict[str, Any]:
    """An aggregate over each different `cell` of each of these columns, which have one type. Empty if no row is."""
    query = fill(
        "SELECT place, ${aggregate} FROM (${cells}) GROUP BY place",
        aggregate=aggregate,
        cells=_different_cells(source, [identifier(name) for name in names]),
    )
    return {names[place]: value for place, value in rows(query)} if names else {}


def _different_cells(source: Sql, columns: Sequence[Sql]) -> Sql:
    """Each different `cell`, with its column's `place`. A DISTINCT for each column takes gigabytes in a wide file."""
    query = (
        "SELECT DISTINCT unnest(range(len(cells))) AS place, unnest(cells) AS cell "
        "FROM (SELECT [${columns}] AS cells FROM ${source})"
    )
    return fill(query, columns=join(columns), source=source)


def _worth_trying(cells: set[str | None]) -> tuple[Notation, ...]:
    """The notations to try. Any that reads every cell is among them; with a stray cell they are a good guess."""
    filled = [cell for cell in cells if cell and cell not in GAPS and not cell.startswith(("#", "Err:"))]
    if not filled:
        return NOTATIONS
    kinds = {kind for cell in filled for kind in _kinds_of_shape(re.sub("[2-9]", "1", cell[:80]))}
    return tuple(one for one in NOTATIONS if one.kind in kinds)


@lru_cache(maxsize=1024)
def _kinds_of_shape(cell: str) -> set[Kind]:
    return {one.kind for one in NOTATIONS if one.may_read(cell)}


def _query(source: Sql, columns: Sequence[Sql], tried: Sequence[Notation]) -> Sql:
    cell, measures, fits = Sql("cell"), [], []
    for at, one in enumerate(tried):
        name, merges = Sql(f"measure_{at}"), Sql("false")
        if one.kind is Kind.DATE:
            measure = fill("epoch(${value})", value=one.value(cell))
        elif one.kind is Kind.NUMBER and not one.is_plain:  # The pattern is test enough.
            measure = fill("CASE WHEN ${matches} THEN 0 END", matches=one.matches(cell))
        elif one.type == "DOUBLE":
            measure, merges = one.value(cell), fill("count(DISTINCT ${name}) < count(${name})", name=name)
        else:
            measure = fill("CASE WHEN ${value} IS NOT NULL THEN 0 END", value=one.value(cell))
        measures.append(fill("${measure} AS ${name}", measure=measure, name=name))
        fits.append(render("files/notation_fit", measure=name, merges=merges))
    patterns = {"gaps": text_list(GAPS), "error": literal(_ERROR), "unit": literal(UNIT)}
    return render(
        "files/spellings",
        cells=_different_cells(source, columns),
        measures=join(measures),
        fits=join(fits),
        **patterns,
    )


def _spelling(
    fits: dict[Notation, _Fit], cells: int, error: str | None, unit: str | None, in_other_unit: str | None
) -> Spelling:
    most = max(fit.cells_read for fit in fits.values())
    if not most:
        return Spelling()
    fitting = tuple(one for one, fit in fits.items() if fit.cells_read == most)
    is_number = fitting[0].kind is Kind.NUMBER
    unit = unit if unit and is_number else ""
    readings = _readings({one: fits[one] for one in fitting if one.kind is fitting[0].kind}, unit)
    fit = fits[readings[0]]
    stray = in_other_unit if is_number and fit.stray is None else fit.stray
    return Spelling(readings, fitting, fit.example, stray, error, unit, cells, most, fit.merges)


def _readings(fits: dict[Notation, _Fit], unit: str) -> tuple[Notation, ...]:
    """The first of some notations that fit equally well, and those that rival it."""
    firsts: dict[str, Notation] = {}
    for one in fits:
        firsts.setdefault(one.reading, one)
    best = next(iter(fits))
    if not best.reading:
        return (best,)
    if best.kind is Kind.NUMBER:
        # Plain 1.234 is read as SQL reads it, and `assumptions` says so. $1,234 is never a little over a dollar.
        example = fits[best].example
        is_money = unit in _WITH_DECIMAL_POINT and "," in example and best.reading == notations.POINT
        if best.is_plain or is_money or not re.search(r"\d[.,]\d", example):
            return (best,)
    # 31/12/20 could be in 2031. But if the year came first, 01/01/21 would lie thirty years from it.
    year_first = firsts.get(notations.YEAR_FIRST, best)
    if year_first is not best and fits[year_first].span >= fits[best].span:
        del firsts[notations.YEAR_FIRST]
    return tuple(one for one in firsts.values() if one.reading)
