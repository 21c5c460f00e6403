"""Saying why cells cannot be read as values, and the SQL with which a user can say how they are written."""

from collections.abc import Callable, Iterator
from functools import reduce

from duckfi._files.values.cells import FileCells
from duckfi._files.values.notations import APOSTROPHES, COMMA, SPACES, Kind, Notation
from duckfi._files.values.spelling import Spelling
from duckfi._shapes.expressions import text_list
from duckfi.sql import Sql, fill, join, literal

Conversion = Callable[[Sql], Sql]
NOUNS = {Kind.NUMBER: "number", Kind.DATE: "date", Kind.TIME: "time", Kind.TRUTH: "truth value"}
_CELL = Sql("cell")


def doubt_about(subject: str, spelling: Spelling) -> str:
    if spelling.stray is not None and spelling.cells_read == spelling.cells:
        return f"{subject} has {spelling.stray[:60]!r} among cells in {spelling.unit}"
    if spelling.stray is not None:
        return f"{subject} has {spelling.stray[:60]!r} among cells such as {spelling.example!r}"
    readings = " or ".join(one.reading for one in spelling.readings)
    return f"{subject} has {spelling.example!r}, and no cell shows whether {readings}"


def shortest_conversion(cells: FileCells, operand: Sql, notation: Notation) -> Conversion:
    """SQL that is fit to show, and that reads every cell of the operand just as the notation does."""
    first = _by_formats(cells, operand, notation) if notation.formats else _by_cast(cells, operand, notation)
    for short in (first, *(_by_stripping(notation) if notation.kind is Kind.NUMBER else ())):
        differs = fill("${short} IS DISTINCT FROM ${full}", short=short(_CELL), full=notation.value(_CELL))
        if cells.first(operand, differs) is None:
            return short
    return notation.value


def _by_stripping(notation: Notation) -> Iterator[Conversion]:
    """Conversions that strip any currency: from every cell, and then only from those whose marks are in place."""
    decimal, thousands = (",", ".") if notation.reading == COMMA else (".", ",")
    blanks = {
        "rest": literal(f"[^-0-9({decimal}]"),
        "old": literal(f"({decimal}"),
        "pattern": literal(f"[^0-9]*[0-9]+([{thousands} ][0-9]{{3}})*([{decimal}][0-9]+)?[^0-9]*"),
    }
    stripped = "TRY_CAST(translate(regexp_replace(${cell}, ${rest}, '', 'g'), ${old}, '-.') AS DOUBLE)"
    guarded = f"CASE WHEN regexp_full_match(${{cell}}, ${{pattern}}) THEN {stripped} END"
    yield lambda cell: fill(stripped, cell=cell, **blanks)
    yield lambda cell: fill(guarded, cell=cell, **blanks)


def _by_formats(cells: FileCells, operand: Sql, notation: Notation) -> Conversion:
    formats = list(dict.fromkeys(_with_separators(notation)))
    parsed = "try_strptime(${cell}, ${formats})" + ("::TIME" if notation.kind is Kind.TIME else "")
    fits = join(fill(f"{parsed} = value", cell=_CELL, formats=literal(one)) for one in formats)
    places = fill(
        "list(DISTINCT list_transform([${value}], lambda value: list_position([${fits}], true))[1])",
        value=notation.value(_CELL),
        fits=fits,
    )
    needed = [
        formats[place - 1] for place in sorted(filter(None, cells.summary(operand, places)[0]))
    ] or formats[:1]
    shown = literal(needed[0]) if len(needed) == 1 else text_list(needed)
    return lambda cell: fill(parsed, cell=cell, formats=shown)


def _with_separators(notation: Notation) -> Iterator[str]:
    for one in notation.formats:
        for first, second in (("/", "/"), ("-", "-"), (".", "."), (" ", " "), (" ", ", ")):
            yield one.replace("/", first, 1).replace("/", second, 1)


def _by_cast(cells: FileCells, operand: Sql, notation: Notation) -> Conversion:
    steps = {}
    if notation.kind is Kind.NUMBER:
        marks = {".": "", ",": "."} if notation.reading == COMMA else {",": ""}
        steps = {cells.spelling(operand).unit: "", "%": "e-2", "(": "-", ")": ""} | marks
        steps |= dict.fromkeys(SPACES + APOSTROPHES, "")
        steps.pop("", None)
        occurs = "bool_or(contains(cell, ${old}) AND ${matches})"
        found = cells.summary(
            operand, *(fill(occurs, old=literal(old), matches=notation.matches(_CELL)) for old in steps)
        )
        steps = {old: new for (old, new), is_found in zip(steps.items(), found, strict=True) if is_found}

    def replaced(cell: Sql, old: str) -> Sql:
        return fill("replace(${cell}, ${old}, ${new})", cell=cell, old=literal(old), new=literal(steps[old]))

    return lambda cell: fill(
        "TRY_CAST(${text} AS ${type})", text=reduce(replaced, steps, cell), type=Sql(notation.type)
    )
