"""The queries that read one source, whoever runs them."""

from dataclasses import dataclass, replace

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._duckdb.columns import Column
from duckfi._sampling.tickets import PLACE, exact_key, hashable, is_drawn, ticket
from duckfi._shapes.layout import Layout
from duckfi._sources.basket_estimate import FIRST_ROWS
from duckfi._sources.census_query import census_query, exact_forms
from duckfi._sources.parts import queries as of_parts
from duckfi._sources.scans import OPEN, Gate, Scan, Traits
from duckfi._sources.weights import weight_of, weights_query
from duckfi.sql import Sql, fill, identifier, join, literal, render

# The scans whose rows are passed on as they are read, and never gathered, with their columns.
STREAMED_COLUMNS = {
    Scan.HASHED_ROWS: ("key", "hash"),
    Scan.ROWS_WITH_ITEMS: ("key", "hash"),
    Scan.LISTS: ("items",),
    Scan.BASKET_AMOUNTS: ("items", "amount"),
    Scan.HASHED_AMOUNTS: ("key", "hash", "amount"),
    Scan.ITEM_AMOUNTS: ("key", "item", "amount"),
}
_GATED = {
    Scan.DRAW,
    Scan.PREVIEW,
    Scan.CENSUS,
    Scan.KEY_COUNT,
    Scan.WEIGHTS,
    Scan.SIGNATURE,
    Scan.SIGNATURE_OF_AMOUNTS,
    *STREAMED_COLUMNS,
}
# The test of the type is settled when the query is planned, so only floats pay for the cast.
IS_ITEM = fill(
    "item IS NOT NULL AND (typeof(item) NOT IN ('FLOAT', 'DOUBLE') OR item::VARCHAR NOT LIKE '%nan')"
)
AS_SET = fill("list_sort(list_distinct(list_filter(items, lambda item: ${is_item})))", is_item=IS_ITEM)
# The items as bytes, which have no collation, so that 'tea' and 'Tea' stay apart.
AS_BYTES = fill(
    "list_transform(items, lambda item: CASE WHEN ${is_item} THEN encode(item::VARCHAR) END)", is_item=IS_ITEM
)


@dataclass(frozen=True)
class BasketQueries:
    table: Table
    layout: Layout
    salt: Sql = Sql("0")  # noqa: RUF009
    part_sizes: Sql = of_parts.SIZES_IN_A_STATEMENT
    """If the table is divided: a relation with the rows of `parts`. The limit of a draw is then a number of rows."""
    given_ticket: Sql | None = None
    """A row's ticket, if a server has made it."""
    first_rows: Table | None = None
    """The source's first rows, if `table` is a copy that may have them anywhere."""

    def __post_init__(self) -> None:
        if self._item_details and not self.layout.key:
            raise OptionError(
                Name(next(iter(self._item_details)).name),
                f" needs a table with one row for each item of a basket, but a row of {self.table.name} is a whole "
                "basket. Unnest its items in a view, join the products there, and name the basket's key in ",
                *(Name("basket"), "."),
            )

    def query(self, scan: Scan, gate: Gate = OPEN, column: str = "") -> Sql:
        if scan is Scan.LABELS:
            return self.labels(column)
        return getattr(self, scan)(gate) if scan in _GATED else getattr(self, scan)()

    def columns_of(self, scan: Scan) -> tuple[str, ...]:
        """The columns that one of the scans in `STREAMED_COLUMNS` passes on."""
        further = {Scan.ROWS_WITH_ITEMS: ["item"], Scan.LISTS: ["weight"] * self.reads_weights}.get(scan, [])
        return tuple(dict.fromkeys([*STREAMED_COLUMNS[scan], *self._carried, *further]))

    @property
    def traits(self) -> Traits:
        layout, division = self.layout, self.table.division
        return Traits(
            is_long=bool(layout.key),
            must_sort=not layout.key and self.table.numbering is Numbering.SORTING,
            is_weighted=bool(layout.weight),
            is_coded=bool(layout.attributes),
            is_divided=bool(division),
            is_split=bool(division and division.is_split),
            has_amounts=bool(self._amount),
            describes_items=bool(self._item_details),
        )

    @property
    def _item_details(self) -> dict[Column, Sql]:
        return self.table.details.of_items if self.table.details else {}

    @property
    def _amount(self) -> dict[str, Sql]:
        """The amount, if any, as one more of the columns that are carried."""
        amount = self.table.details.amount if self.table.details else None
        return {} if amount is None else {"amount": amount}

    def over_no_amounts(self, aggregate: str) -> Sql:
        """A subquery that gives an aggregate of `amount` for the sake of its type. It reads no row."""
        query = f"(SELECT {aggregate} FROM (SELECT ${{amount}} AS amount FROM ${{source}} WHERE false))"
        return fill(query, source=self._rows.reference, **self._amount)

    @property
    def undivided(self) -> "BasketQueries":
        return replace(self, table=replace(self.table, division=None))

    @property
    def _rows(self) -> Table:
        """The table, without the rows that are on neither side of a split."""
        division = self.table.division
        if division is None or not division.is_split:
            return self.table
        return self.table.where(fill("${side} IS NOT NULL", side=division.values[0]))

    def parts(self) -> Sql:
        assert self.table.division is not None
        # sides.sql skips NULL by itself, and more quickly.
        rows = self._rows if self.layout.weight else self.table
        return of_parts.census(rows.reference, self.table.division, self._carried.get("weight"))

    @property
    def reads_weights(self) -> bool:
        """Whether a row of `lists` stands for `weight` baskets."""
        return bool(self.layout.weight or self.layout.attributes)

    def lists(self, gate: Gate = OPEN) -> Sql:
        baskets, table = self.unlabelled_lists(gate), self.layout.attributes
        return table.merged(baskets, is_weighted=bool(self.layout.weight)) if table else baskets

    def labels(self, column: str) -> Sql:
        """The items that one column of an attribute table gives."""
        assert self.layout.attributes is not None
        merged = self.layout.attributes.merged(
            self.undivided.unlabelled_lists(), is_weighted=bool(self.layout.weight), only=column
        )
        return fill('SELECT DISTINCT unnest(items) COLLATE "binary" AS item FROM (${merged})', merged=merged)

    def unlabelled_lists(self, gate: Gate = OPEN) -> Sql:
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
        return {
            "carried": _further(self._carried),
            "carried_names": join((fill(", ${name}", name=identifier(name)) for name in self._carried), ""),
            "carried_values": join((fill(", ${value}", value=value) for value in self._carried.values()), ""),
        }

    def preview(self, gate: Gate) -> Sql:
        """One block of baskets in every so many, which the gate's limit says."""
        numbered = self.numbered(gate)
        if self.table.numbering is Numbering.ROWID and not self.table.filtering:
            # DuckDB skips more if the condition is on the scan itself.
            numbered = fill(
                "${rows} WHERE (rowid >> 10) % ${limit}::BIGINT = 0", rows=numbered, limit=gate.limit
            )
        return render("baskets/preview", numbered=numbered, gate=gate.join, limit=gate.limit)

    def census(self, gate: Gate) -> Sql:
        details = self._item_details
        carried = _further(self._carried | {one.name: value for one, value in details.items()})
        blanks = self._row_blanks(gate) | {"carried": carried}
        return census_query(
            blanks, self.layout.item_type, list(details), is_weighted=bool(self.layout.weight)
        )

    def basket_amounts(self, gate: Gate) -> Sql:
        rows = render(
            "baskets/lists",
            source=self._rows.reference,
            items=self.layout.items,
            gate=gate.join,
            carried=_further(self._carried | self._amount),
        )
        return self.layout.attributes.labelled(rows) if self.layout.attributes else rows

    def hashed_amounts(self, gate: Gate) -> Sql:
        return self._long_rows(gate, self._amount, ", amount")

    def item_amounts(self, gate: Gate) -> Sql:
        rows = self._long_rows(gate, self._amount, ", amount, item")
        return fill("SELECT * EXCLUDE (hash) FROM (${rows})", rows=rows)

    def _long_rows(self, gate: Gate, computed: dict[str, Sql], further: str) -> Sql:
        """The rows of a long table, with `further` columns, which may read those that are `computed`."""
        blanks = self._row_blanks(gate) | {"carried": _further(self._carried | computed)}
        return render("baskets/long_rows", further=fill(further), **blanks)

    def hashed_rows(self, gate: Gate) -> Sql:
        return self._long_rows(gate, {}, "")

    def rows_with_items(self, gate: Gate) -> Sql:
        return self._long_rows(gate, {}, ", item")

    def signed_rows(self, gate: Gate = OPEN) -> Sql:
        """The hashed rows, with `rest`, a hash of all that is read of a row besides its item.

        If that is only a whole number, the reader hashes it sooner than DuckDB could pass another column.
        """
        key, *others = self.layout.key
        return (
            self.hashed_rows(gate)
            if key.is_integer and not others and not self._carried
            else self._with_rest(gate, {}, "")
        )

    def signature(self, gate: Gate) -> Sql:
        """The sum that `hashed_items.signature_of` makes. Two scans for which it is the same met the same rows."""
        return render("baskets/signature", rows=self._with_rest(gate, {}, ""))

    def signed_hashed_amounts(self) -> Sql:
        return self._with_rest(OPEN, self._amount, ", amount")

    def signed_item_amounts(self) -> Sql:
        return self._with_rest(OPEN, self._amount, ", amount, item")

    def signature_of_amounts(self, gate: Gate) -> Sql:
        return render("baskets/signature", rows=self._with_rest(gate, self._amount, ""))

    @property
    def signed_scans(self) -> list[Scan]:
        """Those that a second cursor may run, if this is a long table."""
        of_amounts = [Scan.SIGNED_HASHED_AMOUNTS, Scan.SIGNED_ITEM_AMOUNTS] if self._amount else []
        return [Scan.SIGNED_ROWS, *of_amounts]

    def _with_rest(self, gate: Gate, computed: dict[str, Sql], further: str) -> Sql:
        values = join([*map(hashable, self.layout.key), *(self._carried | computed).values()])
        rest = {"duckfi_rest": fill("hash(${values})", values=values)}
        return self._long_rows(gate, computed | rest, f"{further}, duckfi_rest AS rest")

    def first_keys(self) -> Sql:
        """The hashed keys of the first rows, from which the number of baskets is estimated.

        It gives none if the rows come in no fixed order. The estimate would vary, and with it the choice of method.
        """
        if self.first_rows:
            return replace(self, table=self.first_rows, first_rows=None).first_keys()
        row_limit = literal(FIRST_ROWS if self.table.is_streamed else 0)
        # The keys of a long table's first rows, hashed. They show roughly how many rows a basket has.
        return fill(
            "SELECT hash(${key}) AS key FROM ${source} LIMIT ${row_limit}",
            source=self._rows.reference,
            key=_one_key(self.layout.key),
            row_limit=row_limit,
        )

    def _row_blanks(self, gate: Gate) -> dict[str, Sql]:
        return {
            "source": self._rows.reference,
            "key": _one_key(self.layout.key),
            "items": self.layout.items,
            "exact_item": join(exact_forms(Column("item", self.layout.item_type))),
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
        header = render("baskets/header", source=self._rows.reference, baskets=self.lists(), keyless=keyless)
        if self.layout.weight:
            name = literal(self.layout.weight.name)
            header = fill("SELECT *, ${name} AS weight_column FROM (${header})", name=name, header=header)
        if self.traits.has_amounts:
            kind = self.over_no_amounts("typeof(any_value(amount))")
            header = fill("SELECT *, ${kind} AS amount_type FROM (${header})", kind=kind, header=header)
        if table := self.layout.attributes:
            header = fill(
                "SELECT *, ${text} AS coding FROM (${header})", text=table.coding_text, header=header
            )
        return header

    def weights(self, gate: Gate = OPEN) -> Sql:
        assert self.layout.weight is not None
        return weights_query(self._rows.reference, self.layout.weight, self.layout.key, gate.join)

    def row_count(self) -> Sql:
        return render("baskets/rows", source=self._rows.reference)

    def fingerprint(self) -> Sql:
        """A hash of all that is mined, whatever the order of the rows."""
        values = join([*map(exact_key, self.layout.key), self.layout.items, *self._carried.values()])
        query = "SELECT coalesce(sum(hash(hash(${values}))), 0) FROM ${source}"
        return fill(query, values=values, source=self._rows.reference)

    def basket_count(self) -> Sql:
        return render("baskets/rows", source=fill("(${baskets})", baskets=self.unlabelled_lists()))

    def key_count(self, gate: Gate) -> Sql:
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
        return render("stats/d_bound", baskets=self.lists(), as_set=AS_SET, exact=exact)

    def item_count(self) -> Sql:
        exact = fill("encode(item::VARCHAR)" if self._may_be_collated else "item")
        return render("stats/item_count", baskets=self.lists(), is_item=IS_ITEM, exact_item=exact)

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
            "ticket": self.given_ticket or ticket(salt, self.layout.key or PLACE),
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


def _further(columns: dict[str, Sql]) -> Sql:
    """Columns to add to a SELECT, each after a comma."""
    return join(
        (fill(", ${value} AS ${name}", value=one, name=identifier(name)) for name, one in columns.items()), ""
    )


def _one_key(key: tuple[Column, ...]) -> Sql:
    """A whole number, a date or a time as it is, and any other key as bytes that are equal only if the keys are."""
    if len(key) == 1 and (key[0].is_word or key[0].type in ("VARCHAR", "UNKNOWN")):
        return exact_key(key[0])
    parts = (fill("${key}, 'ASC NULLS LAST'", key=exact_key(column)) for column in key)
    return fill("create_sort_key(${parts})", parts=join(parts))
