"""The queries that read one source, whoever runs them."""

from dataclasses import dataclass

from duckfi._duckdb.catalog import Numbering, Table
from duckfi._sampling.tickets import PLACE, exact_key, ticket
from duckfi._shapes.layout import Layout
from duckfi.sql import Sql, fill, identifier, join, literal, render


@dataclass(frozen=True)
class Gate:
    """What limits a query. In a SQL function it is a relation of at most one row, known only at run time:
    joined with none, the query scans nothing."""

    limit: Sql
    join: Sql = Sql("")  # noqa: RUF009

    @classmethod
    def at(cls, limit: int) -> "Gate":
        return cls(fill("${limit}::UBIGINT", limit=literal(limit)))


OPEN = Gate(fill("NULL"))
# The test of the type is settled when the query is planned, so only floats pay for the cast.
IS_ITEM = fill(
    "item IS NOT NULL AND (typeof(item) NOT IN ('FLOAT', 'DOUBLE') OR item::VARCHAR NOT LIKE '%nan')"
)
AS_SET = fill("list_sort(list_distinct(list_filter(items, lambda item: ${is_item})))", is_item=IS_ITEM)
# No collation can take two different bytes for one another.
AS_BYTES = fill(
    "list_transform(items, lambda item: CASE WHEN ${is_item} THEN encode(item::VARCHAR) END)", is_item=IS_ITEM
)


@dataclass(frozen=True)
class BasketQueries:
    table: Table
    layout: Layout
    salt: Sql = Sql("0")  # noqa: RUF009

    def query(self, scan: str, gate: Gate = OPEN) -> Sql:
        return getattr(self, scan)(gate) if scan in ("draw", "read") else getattr(self, scan)()

    def read(self, gate: Gate = OPEN) -> Sql:
        return render(
            "baskets/long" if self.layout.key else "baskets/lists",
            source=self.table.reference,
            items=self.layout.items,
            key=join(map(exact_key, self.layout.key)),
            gate=gate.join,
        )

    def header(self) -> Sql:
        missing = [fill("${key} IS NULL", key=identifier(column.name)) for column in self.layout.key]
        keyless = join(missing, " OR ") or fill("false")
        return render("baskets/header", source=self.table.reference, baskets=self.read(), keyless=keyless)

    def rows(self) -> Sql:
        return render("baskets/rows", source=self.table.reference)

    def basket_count(self) -> Sql:
        return render("baskets/rows", source=fill("(${baskets})", baskets=self.read()))

    def d_bound(self) -> Sql:
        exact = AS_BYTES if self._may_be_collated else fill("items")
        return render("stats/d_bound", baskets=self.read(), as_set=AS_SET, exact=exact)

    def item_count(self) -> Sql:
        exact = fill("encode(item::VARCHAR)" if self._may_be_collated else "item")
        return render("stats/item_count", baskets=self.read(), is_item=IS_ITEM, exact_item=exact)

    def draw(self, gate: Gate) -> Sql:
        """The (ticket, items) of the baskets whose ticket is within the gate's limit."""
        blanks = {
            "source": self.table.reference,
            "items": self.layout.items,
            "ticket": ticket(self.salt, self.layout.key or PLACE),
            "limit": gate.limit,
            "gate": gate.join,
        }
        if key := self.layout.key:
            names = [identifier(f"duckfi_key_{position}") for position in range(len(key))]
            named = (
                fill("${key} AS ${name}", key=exact_key(column), name=name)
                for column, name in zip(key, names, strict=True)
            )
            return render("draw/long", named_key=join(named), key_names=join(names), **blanks)
        numbered = render(f"draw/{self.table.numbering}", baskets=self.read(gate), **blanks)
        return render("draw/rows", numbered=numbered, **blanks)

    @property
    def _may_be_collated(self) -> bool:
        return self.layout.item_type.startswith(("VARCHAR", "UNKNOWN"))

    @property
    def must_sort(self) -> bool:
        return not self.layout.key and self.table.numbering is Numbering.SORTING
