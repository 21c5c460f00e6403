"""Rows that look like returns or cancellations, and items such as postage. They are pointed out, and never left out.

>>> import duckdb
>>> table = Sql("(VALUES (1, 'tea', 2), (1, 'Postage', 1), (2, 'tea', -1)) AS lines(bill, product, qty)")
>>> columns = [Column("bill", "INTEGER"), Column("product", "VARCHAR"), Column("qty", "INTEGER")]
>>> layout = Layout(Sql("product"), "VARCHAR", "lines", (columns[0],), ("product",))
>>> rows = FirstRows(lambda query: duckdb.connect().sql(query).fetchall(), table, columns, 100)
>>> found = non_sales_in(rows, layout, Reading()).with_charges_among(pa.array(["tea", "Postage"]))
>>> found.conditions, found.items
(('qty > 0',), ('Postage',))
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.messages import Message, Setting, counted
from duckfi._duckdb.columns import Column
from duckfi._duckdb.expressions import as_typed
from duckfi._duckdb.session import Rows
from duckfi._model.options import Reading
from duckfi._shapes.base import Layout
from duckfi._shapes.clues import is_text_type
from duckfi._shapes.column_names import quoted
from duckfi._shapes.layout import columns_read_by
from duckfi._shapes.roles import Role, role_of, words_of
from duckfi.sql import Sql, fill, identifier, join, literal, render

# Patterns for the words of a column's name
_QUANTITY = r"\b(qty|quantit[yea]|quantidade|cantidad|qtd|menge|anzahl|aantal|ilosc|adet)\b|数量|количество"
_AMOUNT = (
    r"price|amount|total|sales|revenue|precio|preco|importe|valor|prix|montant|prezzo|preis|betrag|harga|cena"
)
_NO_AMOUNT = r"discount|tax|vat|fee|tip|refund|ship|profit|margin|promo|rabatt|descuento|desconto"
_STATUS = r"\b(status|state|type|event|estado|statut|stato|situacao|статус)\b"
_VOID_MARK = (
    r"(is |order |item |line )?(void|voided|cancell?ed|refunded|returned|return|storno)( flag| at| date)?"
)
# Patterns for cells, in small letters
_NEGATIVE = r"[^\d(]{0,4}[-\x{2212}]\D{0,4}[\d.,]*[1-9].*|\(\D{0,4}[\d.,]*[1-9].*\)|[\d.,]*[1-9][\d.,]*-"
_VOID_STATUS = (
    r"(wc-)?(cancel(l?ed|lation|ad[oa])?|void(ed)?|refund(ed)?|return(ed)?|failed|annul(é|ée|lato)|anulad[oa]|"
    r"devuelto|devolvido|reembolsado|remboursé|storniert|storno|retoure|dibatalkan|batal|отмен[её]н|возврат)"
)
_SET = r"true|t|yes|y|1|x|\d{1,4}[-./].+"  # A date counts too.
_CHARGE = (
    r"postage|shipping|carriage|freight|fees?|surcharges?|discounts?|gratuity|versand(kosten)?|porto|rabatt|pfand|"
    r"frete|env[ií]o|descuento|desconto|propina|remise|frais de (port|livraison)|spedizione|sconto|ongkir|"
    r"verzendkosten|доставка|скидка|送料|手数料|运费"
)
_CHARGE_IF_ALONE = (
    r"delivery|livraison|tips?|tax|vat|coupon|rounding|adjustment|"
    r"(bank|service|delivery|shipping|postage|handling|bag) (charges?|costs?)|(shipping|postage) (and|&) \w+"
)
_NO_PRODUCT = rf"(?i)^ *((\S+ ){{0,3}}({_CHARGE})|{_CHARGE_IF_ALONE})[ \d%.]*( ?[(:-].*)?$"
# Where more of the rows than this are negative, that is how the table writes a sale.
_MOST_RETURNED = 0.5
_MOST_ITEMS, _MOST_NAMED = 12, 3


class FirstRows(NamedTuple):
    """Up to `most` rows of the relation `source`, which `fetch` can query."""

    fetch: Rows
    source: Sql
    columns: Sequence[Column]
    most: int
    is_file: bool = False
    """If so, its cells are trimmed, and a filter reads their numbers and dates as values."""

    def stays_text(self, name: str) -> bool:
        return not self.is_file and any(one.name == name and is_text_type(one.type) for one in self.columns)

    def summary(self, aggregates: Sequence[Sql]) -> tuple[Any, ...]:
        query = "SELECT ${aggregates} FROM (SELECT * FROM ${source} LIMIT ${most})"
        return self.fetch(
            fill(query, aggregates=join(aggregates), source=self.source, most=literal(self.most))
        )[0]


@dataclass(frozen=True)
class NonSales:
    signs: tuple[str, ...] = ()
    """What shows rows to be no sales, such as "'qty' is negative in 5 of 80 rows"."""
    conditions: tuple[str, ...] = ()
    """For each sign, what a sale's row meets."""
    items: tuple[str, ...] = ()

    def with_charges_among(self, labels: pa.Array) -> "NonSales":
        """Add those of these items that have the names of charges."""
        if labels.type not in (pa.string(), pa.large_string()):
            return self
        found = labels.filter(pc.match_substring_regex(labels, _NO_PRODUCT)).to_pylist()
        return replace(self, items=tuple(sorted({*self.items, *found})[:_MOST_ITEMS]))

    def advice(self, filter_given: str | None, excluded: Sequence[Any] | None) -> Iterator[Message]:
        """The note, if there is anything to say. `excluded` is None for a question that cannot leave items out."""
        already = [str(item) for item in excluded or ()]
        items = [] if excluded is None else [item for item in self.items if item not in already]
        findings, cure = [], dict[str, Any]()
        if self.signs:
            findings.append(f"Some rows look like returns or cancellations: {', and '.join(self.signs)}. ")
            cure["filter"] = " AND ".join(
                [*([f"({filter_given})"] if filter_given else []), *self.conditions]
            )
        if items:
            looks = (
                "looks like a charge or a discount" if len(items) == 1 else "look like charges or discounts"
            )
            findings.append(f"{quoted(items, _MOST_NAMED)} {looks}, and not like goods. ")
            cure["excluding"] = [*already, *items]
        if findings:
            it = "it" if len(items) == 1 and not self.signs else "them"
            yield Message(*findings, f"To leave {it} out, give ", Setting(**cure), ".")


class _Clue(NamedTuple):
    column: str
    pattern: str
    """What its cell matches in a row that is no sale."""


class _Finding(NamedTuple):
    clue: _Clue
    rows: int
    cells: list[str]
    has_blanks: bool


def non_sales_in(rows: FirstRows, layout: Layout, reading: Reading) -> NonSales:
    """Look at the columns beside the items. A column that `filter` reads has been seen to already."""
    names = _beside_items(rows.columns, layout)
    filtered = {one.name for one in columns_read_by(("filter",), rows.columns, reading)}
    numbers = _numbers(names, layout)
    clues = [] if filtered.intersection(one.column for one in numbers) else numbers
    row_count, findings = _found(
        rows, clues + [one for one in _marks(names, layout) if one.column not in filtered]
    )
    findings = [one for one in findings if 0 < one.rows <= _MOST_RETURNED * row_count]
    # A return's amount is negative as well as its quantity, so the first of those will do.
    findings = [one for one in findings if one.clue in clues][:1] + [
        one for one in findings if one.clue not in clues
    ]
    of_rows = ("the first " if row_count == rows.most else "") + counted(row_count, "row")
    signs = tuple(f"{_sign(one)} in {one.rows:,} of {of_rows}" for one in findings)
    return NonSales(
        signs, tuple(_condition(one, rows) for one in findings), _codes_of_charges(rows, layout, reading)
    )


def columns_with_clues(columns: Sequence[Column], layout: Layout, reading: Reading) -> set[str]:
    """The names of the columns that `non_sales_in` may read."""
    names, described = _beside_items(columns, layout), _column_of_names(columns, layout, reading)
    clues = *_numbers(names, layout), *_marks(names, layout)
    return {*(one.column for one in clues), *([described] if described else [])}


def _beside_items(columns: Sequence[Column], layout: Layout) -> list[str]:
    taken = {*layout.item_columns, *(one.name for one in layout.key)}
    return [one.name for one in columns if one.name not in taken and not one.is_list]


def _numbers(names: Sequence[str], layout: Layout) -> list[_Clue]:
    """The columns of a line's quantity and of its amount."""
    export = layout.export
    quantities = [name for name in names if re.search(_QUANTITY, words_of(name))]
    amounts = [
        name
        for name in names
        if re.search(_AMOUNT, words_of(name)) and not re.search(_NO_AMOUNT, words_of(name))
    ]
    chosen = [export.quantity, *export.value[-1:]] if export else [*quantities[:1], *amounts[:1]]
    return [_Clue(name, _NEGATIVE) for name in dict.fromkeys(chosen) if name]


def _marks(names: Sequence[str], layout: Layout) -> list[_Clue]:
    """The columns of a status, and those that are set only for a cancellation."""
    if layout.export:
        return [_Clue(name, "|".join(values) or ".+") for name, values in layout.export.voided.items()]
    marks = [_Clue(name, _SET) for name in names if re.fullmatch(_VOID_MARK, words_of(name))]
    return marks + [_Clue(name, _VOID_STATUS) for name in names if re.search(_STATUS, words_of(name))]


def _found(rows: FirstRows, clues: Sequence[_Clue]) -> tuple[int, list[_Finding]]:
    """Count the rows, and those that fit each clue."""
    if not clues:
        return 0, []
    cell = "trim(${name}::VARCHAR)" if rows.is_file else "${name}::VARCHAR"
    each = (
        render("files/clue", cell=fill(cell, name=identifier(name)), pattern=literal(pattern))
        for name, pattern in clues
    )
    row_count, *figures = rows.summary([fill("count(*)"), *each])
    return row_count, [_Finding(clue, *own) for clue, own in zip(clues, figures, strict=True)]


def _sign(finding: _Finding) -> str:
    column, pattern = finding.clue
    if pattern == _NEGATIVE:
        return f"{column!r} is negative"
    return f"{column!r} is " + ("filled" if _are_dates(finding) else " or ".join(map(repr, finding.cells)))


def _are_dates(finding: _Finding) -> bool:
    return finding.clue.pattern == ".+" or any(len(cell) > 1 and cell[0].isdigit() for cell in finding.cells)


def _condition(finding: _Finding, rows: FirstRows) -> str:
    """What a sale's row meets, as the user would write it. A blank cell does not make a row a return."""
    column, pattern = finding.clue
    name, is_text = as_typed(column), rows.stays_text(column)
    if pattern == _NEGATIVE and is_text:
        test = f"NOT regexp_matches({name}, '[-\N{MINUS SIGN}(]')"
    elif pattern == _NEGATIVE:
        test = f"{name} > 0" if re.search(_QUANTITY, words_of(column)) else f"{name} >= 0"
    elif _are_dates(finding):
        return f"coalesce({name}, '') = ''" if is_text else f"{name} IS NULL"
    else:
        test = f"{name} NOT IN ({join(map(literal, finding.cells))})"
    return f"({test} OR {name} IS NULL)" if finding.has_blanks else test


def _codes_of_charges(rows: FirstRows, layout: Layout, reading: Reading) -> tuple[str, ...]:
    """The items that another column names as charges."""
    if (names := _column_of_names(rows.columns, layout, reading)) is None:
        return ()
    codes = fill(
        "list(DISTINCT trim(${item}::VARCHAR)) "
        "FILTER (${item} IS NOT NULL AND regexp_matches(${names}::VARCHAR, ${charge}))",
        item=identifier(layout.item_columns[0]),
        names=identifier(names),
        charge=literal(_NO_PRODUCT),
    )
    return tuple(sorted(rows.summary([codes])[0] or ())[:_MOST_ITEMS])


def _column_of_names(columns: Sequence[Column], layout: Layout, reading: Reading) -> str | None:
    given = [one.name for one in columns_read_by(("label",), columns, reading)]
    described = [one.name for one in columns if role_of(one.name) is Role.DESCRIPTION]
    names = [*given, *([layout.export.items] if layout.export else described)]
    return next((name for name in names if name not in layout.item_columns), None) if layout.key else None
