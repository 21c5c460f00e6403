"""The queries that read one source, whoever runs them."""

import re
from dataclasses import dataclass, replace

from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.columns import Column
from duckfi._sampling.tickets import PLACE, exact_key, is_drawn, ticket
from duckfi._shapes.layout import Layout
from duckfi._sources.basket_estimate import FIRST_ROWS
from duckfi._sources.parts import queries as of_parts
from duckfi._sources.weights import weight_of, weights_query
from duckfi.sql import Sql, fill, identifier, join, literal, render


@dataclass(frozen=True)
class Gate:
    """Tells a query whether to run, and with what `limit`, such as the highest ticket to draw.

    From Python, the limit is a constant. In a SQL function it is known only at run time, and comes from a CTE that
    `join` adds to the query. If that CTE has no row, the query scans nothing.
    """

    limit: Sql
    join: Sql = Sql("")  # noqa: RUF009

    @classmethod
    def at(cls, limit: int) -> "Gate":
        return cls(fill("${limit}::UBIGINT", limit=literal(limit)))


OPEN = Gate(fill("NULL"))
# The scans whose rows are passed on as they are read, and never gathered, with their columns.
STREAMED_COLUMNS = {
    "hashed_rows": ("key", "hash"),
    "rows_with_items": ("key", "hash", "item"),
    "read": ("items",),
}
# The scans that a method may or may not want, in the order in which it may want them.
GATED_SCANS = ("draw", "preview", "census", *STREAMED_COLUMNS, "keys")
# The scan for the items of one column of an attribute table is called this, followed by the column's name.
LABELS_OF = "labels of "
# The test of the type is settled when the query is planned, so only floats pay for the cast.
IS_ITEM = fill(
    "item IS NOT NULL AND (typeof(item) NOT IN ('FLOAT', 'DOUBLE') OR item::VARCHAR NOT LIKE '%nan')"
)
AS_SET = fill("list_sort(list_distinct(list_filter(items, lambda item: ${is_item})))", is_item=IS_ITEM)
# The items as bytes, which have no collation, so that 'tea' and 'Tea' stay apart.
AS_BYTES = fill(
    "list_transform(items, lambda item: CASE WHEN ${is_item} THEN encode(item::VARCHAR) END)", is_item=IS_ITEM
)
# This also removes a collation. After a join it is several times as quick as `encode`.
_EXACT_TEXT_ITEM = 'item COLLATE "binary"'
# For items whose type shows only when the statement is bound: text as bytes, and anything else as it is.
_EXACT_UNKNOWN_ITEM = (
    "CASE WHEN typeof(item) LIKE 'VARCHAR%' THEN encode(item::VARCHAR) END, "
    "CASE WHEN typeof(item) NOT LIKE 'VARCHAR%' THEN item END"
)
_WORD_TYPE = re.compile(r"U?(TINY|SMALL|BIG)?INT(EGER)?|DATE|TIMESTAMP(_\w+| WITH TIME ZONE)?")


@dataclass(frozen=True)
class BasketQueries:
    table: Table
    layout: Layout
    salt: Sql = Sql("0")  # noqa: RUF009
    part_sizes: Sql = of_parts.SIZES_IN_A_STATEMENT
    """If the table is divided: a relation with the rows of `parts`. The limit of a draw is then a number of rows."""

    def query(self, scan: str, gate: Gate = OPEN) -> Sql:
        if scan.startswith(LABELS_OF):
            return self.labels_of(scan.removeprefix(LABELS_OF))
        return getattr(self, scan)(gate) if scan in GATED_SCANS else getattr(self, scan)()

    def columns_of(self, scan: str) -> tuple[str, ...]:
        """The columns that one of the scans in `STREAMED_COLUMNS` passes on."""
        further = dict.fromkeys([*self._carried, *(["weight"] if self.reads_weights else [])])
        return (*STREAMED_COLUMNS[scan], *(name for name in further if scan == "read" or name == "part"))

    @property
    def undivided(self) -> "BasketQueries":
        return replace(self, table=replace(self.table, division=None))

    @property
    def _rows(self) -> Table:
        """Without those that are on neither side of a split."""
        division = self.table.division
        if division is None or not division.is_split:
            return self.table
        return self.table.where(fill("${side} IS NOT NULL", side=division.values[0]))

    def parts(self) -> Sql:
        assert self.table.division is not None
        rows = (
            self._rows if self.layout.weight else self.table
        )  # sides.sql skips NULL by itself, and more quickly.
        return of_parts.census(rows.reference, self.table.division, self._carried.get("weight"))

    @property
    def reads_weights(self) -> bool:
        """Whether a row of `read` stands for `weight` baskets."""
        return bool(self.layout.weight or self.layout.attributes)

    def read(self, gate: Gate = OPEN) -> Sql:
        baskets, table = self.unlabelled_read(gate), self.layout.attributes
        return table.merged(baskets, is_weighted=bool(self.layout.weight)) if table else baskets

    def labels_of(self, column: str) -> Sql:
        """The items that one column of an attribute table gives."""
        assert self.layout.attributes is not None
        merged = self.layout.attributes.merged(
            self.undivided.unlabelled_read(), is_weighted=bool(self.layout.weight), only=column
        )
        return fill('SELECT DISTINCT unnest(items) COLLATE "binary" AS item FROM (${merged})', merged=merged)

    def unlabelled_read(self, gate: Gate = OPEN) -> Sql:
        baskets = self._stored_baskets(gate)
        if self.layout.weight:
            baskets = fill("SELECT * FROM (${baskets}) WHERE weight > 0", baskets=baskets)
        return baskets

    def _stored_baskets(self, gate: Gate) -> Sql:
        return render(
            "baskets/long" if self.layout.key else "baskets/lists",
            source=self._rows.reference,
            items=self.layout.items,
            key=join(map(exact_key, self.layout.key)),
            gate=gate.join,
            **self._carried_blanks,
        )

    @property
    def _carried(self) -> dict[str, Sql]:
        """What a basket has besides its items: each column's name, and its value in a row of the source."""
        carried = {"weight": weight_of(self.layout.weight)} if self.layout.weight else {}
        division = self.table.division
        return carried | ({"part": division.part(division.values)} if division else {})

    @property
    def _carried_blanks(self) -> dict[str, Sql]:
        columns = [{"name": identifier(name), "value": value} for name, value in self._carried.items()]
        forms = {
            "carried": ", ${value} AS ${name}",
            "carried_names": ", ${name}",
            "carried_values": ", ${value}",
        }
        return {blank: join((fill(form, **one) for one in columns), "") for blank, form in forms.items()}

    def preview(self, gate: Gate) -> Sql:
        """One block of baskets in every so many, which the gate's limit says."""
        return render("baskets/preview", numbered=self.numbered(gate), gate=gate.join, limit=gate.limit)

    def census(self, gate: Gate) -> Sql:
        item = {"VARCHAR": _EXACT_TEXT_ITEM, "UNKNOWN": "any_value(item)"}.get(self.layout.item_type, "item")
        return render("baskets/census", item=fill(item), **self._row_blanks(gate))

    def hashed_rows(self, gate: Gate) -> Sql:
        return render("baskets/long_rows", also_item=fill(""), **self._row_blanks(gate))

    def rows_with_items(self, gate: Gate) -> Sql:
        return render("baskets/long_rows", also_item=fill(", item"), **self._row_blanks(gate))

    def first_keys(self) -> Sql:
        """The hashed keys of the first rows, from which the number of baskets is estimated.

        It gives none if the rows come in no fixed order. The estimate would vary, and with it the choice of method.
        """
        row_limit = literal(FIRST_ROWS if self.table.is_streamed else 0)
        return render(
            "baskets/first_keys",
            source=self._rows.reference,
            key=_one_key(self.layout.key),
            row_limit=row_limit,
        )

    def _row_blanks(self, gate: Gate) -> dict[str, Sql]:
        exact_item = {"VARCHAR": _EXACT_TEXT_ITEM, "UNKNOWN": _EXACT_UNKNOWN_ITEM}.get(
            self.layout.item_type, "item"
        )
        return {
            "source": self._rows.reference,
            "key": _one_key(self.layout.key),
            "items": self.layout.items,
            "exact_item": fill(exact_item),
            "gate": gate.join,
            **self._carried_blanks,
        }

    def numbered(self, gate: Gate) -> Sql:
        blanks = {"source": self._rows.with_row_numbers, "items": self.layout.items, "gate": gate.join}
        blanks |= {
            "contents": self.layout.attributes.contents
            if self.layout.attributes
            else fill("list_sort(items)"),
            **self._carried_blanks,
        }
        return render(f"draw/{self.table.numbering}", baskets=self._stored_baskets(gate), **blanks)

    def header(self) -> Sql:
        missing = [fill("${key} IS NULL", key=identifier(column.name)) for column in self.layout.key]
        keyless = join(missing, " OR ") or fill("false")
        header = render("baskets/header", source=self._rows.reference, baskets=self.read(), keyless=keyless)
        if self.layout.weight:
            weights = weights_query(self._rows.reference, self.layout.weight, self.layout.key)
            header = fill("SELECT * FROM (${header}), (${weights})", header=header, weights=weights)
        if table := self.layout.attributes:
            header = fill(
                "SELECT *, ${text} AS coding FROM (${header})", text=table.coding_text, header=header
            )
        return header

    def rows(self) -> Sql:
        return render("baskets/rows", source=self._rows.reference)

    def fingerprint(self) -> Sql:
        """A hash of all that is mined, whatever the order of the rows."""
        values = join([*map(exact_key, self.layout.key), self.layout.items, *self._carried.values()])
        query = "SELECT coalesce(sum(hash(hash(${values}))), 0) FROM ${source}"
        return fill(query, values=values, source=self._rows.reference)

    def basket_count(self) -> Sql:
        return render("baskets/rows", source=fill("(${baskets})", baskets=self.unlabelled_read()))

    def keys(self, gate: Gate) -> Sql:
        """How many baskets a long table has on its two sides, if one with rows on both counts only once."""
        keys = fill(
            "(SELECT 1 FROM (SELECT * FROM ${source})${gate} GROUP BY ${key})",
            source=self._rows.reference,
            gate=gate.join,
            key=join(map(exact_key, self.layout.key)),
        )
        return render("baskets/rows", source=keys)

    def d_bound(self) -> Sql:
        exact = AS_BYTES if self._may_be_collated else fill("items")
        return render("stats/d_bound", baskets=self.read(), as_set=AS_SET, exact=exact)

    def item_count(self) -> Sql:
        exact = fill("encode(item::VARCHAR)" if self._may_be_collated else "item")
        return render("stats/item_count", baskets=self.read(), is_item=IS_ITEM, exact_item=exact)

    def draw(self, gate: Gate) -> Sql:
        """The (ticket, items) of the baskets whose ticket is within the gate's limit."""
        drawn, table = self.unlabelled_draw(gate), self.layout.attributes
        return table.labelled(drawn) if table else drawn

    def unlabelled_draw(self, gate: Gate) -> Sql:
        salt, limit, joined = self.salt, gate.limit, gate.join
        if self.table.division:
            limit, steps = of_parts.own_limits(gate.limit, self.part_sizes)
            joined = join([steps, gate.join], "")
            salt = of_parts.own_salt(salt, self._carried["part"]) if self.layout.key else salt
        blanks = {
            "source": self._rows.reference,
            "items": self.layout.items,
            "ticket": ticket(salt, self.layout.key or PLACE),
            "is_drawn": is_drawn(limit, is_weighted=bool(self.layout.weight)),
            "gate": joined,
            **self._carried_blanks,
        }
        if key := self.layout.key:
            names = [identifier(f"duckfi_key_{position}") for position in range(len(key))]
            named = (
                fill("${key} AS ${name}", key=exact_key(column), name=name)
                for column, name in zip(key, names, strict=True)
            )
            return render("draw/long", named_key=join(named), key_names=join(names), **blanks)
        return render("draw/rows", numbered=self.numbered(gate), **blanks)

    @property
    def _may_be_collated(self) -> bool:
        return self.layout.item_type.startswith(("VARCHAR", "UNKNOWN"))

    @property
    def must_sort(self) -> bool:
        return not self.layout.key and self.table.numbering is Numbering.SORTING


def _one_key(key: tuple[Column, ...]) -> Sql:
    """A whole number, a date or a time as it is, and any other key as bytes that are equal only if the keys are."""
    if len(key) == 1 and (_WORD_TYPE.fullmatch(key[0].type) or key[0].type in ("VARCHAR", "UNKNOWN")):
        return exact_key(key[0])
    parts = (fill("${key}, 'ASC NULLS LAST'", key=exact_key(column)) for column in key)
    return fill("create_sort_key(${parts})", parts=join(parts))
