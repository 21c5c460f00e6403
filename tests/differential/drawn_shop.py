"""A small shop, drawn at random. Its items are numbered in their own order, and the oracles see only the numbers."""

import datetime
import uuid
from collections import defaultdict
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

# From ascending numbers to ascending values of each type. Some lie too close together for a float to tell apart.
ITEM_TYPES = {
    "INTEGER": lambda n: 3 * n - 7,
    "BIGINT": lambda n: 2**60 + n,
    "VARCHAR": lambda n: f"{'Tt'[n >= 3]}ea{n:02d}" + " é" * (n % 3),
    "DATE": lambda n: datetime.date(1969, 12, 28) + datetime.timedelta(n),
    "TIMESTAMP": lambda n: datetime.datetime(2024, 2, 29) + datetime.timedelta(microseconds=n),
    "DOUBLE": lambda n: (n - 2) / 10,
    "DECIMAL(38,18)": lambda n: Decimal("1.1") + Decimal(n).scaleb(-18),
    "UUID": lambda n: str(uuid.UUID(int=n << 121 | n)),
    "BLOB": lambda n: bytes([200 + n, 0]),
    "ENUM": lambda n: f"size {99 - n}",
}
REGIONS = ["North", "north", "south", None]
# The column `age` of an attribute table is cut here.
AGE_CUT, AGE_LABELS = 40, ("age=[-inf, 40)", "age=[40, inf)")


class Sale(NamedTuple):
    """The items of one order that share their other columns. Only a long table can hold an order of several sales."""

    order: int
    items: list
    region: str | None
    price: int
    late: bool | None
    times: int


@dataclass
class Shop:
    sales: list[Sale]
    values: list
    """The item that each number stands for."""
    item_type: str
    common: list[int]
    columns: dict[str, list[int]]
    """The items of each column, if no sale has two of one, so that the shop can be an attribute table."""

    @property
    def has_split_orders(self):
        return len({sale.order for sale in self.sales}) < len(self.sales)

    def baskets(self, is_kept, part_of, weighs):
        """For each part, its baskets and their weights."""
        orders = defaultdict(dict)
        for sale in filter(is_kept, self.sales):
            if weight := sale.times if weighs else 1:
                orders[part_of(sale)].setdefault(sale.order, ([], weight))[0].extend(sale.items)
        return {part: tuple(zip(*of_part.values(), strict=True)) for part, of_part in orders.items()}


def draw_shop(luck, item_types=tuple(ITEM_TYPES), weight_unit=1):
    """A few common items that depend on each other, some that start to sell late, and a tail of rare ones."""
    size = luck.choice([1, 3, 12, 25, 40, 60, 130])
    if luck.random() < 0.3:
        item_type, (values, columns, baskets) = "VARCHAR", _attribute_rows(luck, size)
        common = [item for name, items in columns.items() if name != "rare" for item in items]
    else:
        item_type = luck.choice([*item_types, "VARCHAR", "VARCHAR", "INTEGER"])
        values, columns = [ITEM_TYPES[item_type](n) for n in range(40)], {}
        common = luck.sample(range(40), luck.randint(2, 6))
        baskets = _item_lists(luck, size, common)
    splits_orders = not columns and luck.random() < 0.2
    weights = [luck.choice([0, 1, 1, 2, 7]) * weight_unit for _ in baskets]
    orders = [luck.randrange(size) if splits_orders else place for place in range(size)]
    sales = [
        Sale(
            order,
            items,
            luck.choice(REGIONS),
            luck.randint(1, 9),
            # The sides differ in their first item.
            luck.choices([True, False, None], [12 if common[0] in items else 3, 6, 1])[0],
            weights[order],
        )
        for order, items in zip(orders, baskets, strict=True)
    ]
    return Shop(sales, values, item_type, common, columns)


def _item_lists(luck, size, common):
    rare = [item for item in range(40) if item not in common]
    shares = {item: luck.choice([0.2, 0.5, 0.5, 0.8, 1]) for item in common}
    starts = {item: luck.choice([0, 0, 0, size // 2]) for item in common}
    most_rare, baskets = luck.choice([0, 1, 2]), []
    for place in range(size):
        appetite = luck.choice([0.4, 1.3])
        items = [item for item in common if place >= starts[item] and luck.random() < shares[item] * appetite]
        items += luck.sample(rare, luck.randint(0, most_rare))
        items += luck.choice([[], [], [None], items[:1] * 3])
        baskets.append(luck.sample(items, len(items)))
    return baskets


def _attribute_rows(luck, size):
    labels = {"age": AGE_LABELS, "rare": [f"rare=r{n:02d}" for n in range(25)]}
    labels |= {name: [f"{name}={value}" for value in "xyz"[: luck.randint(1, 3)]] for name in ("a", "b", "c")}
    values = sorted(label for of_column in labels.values() for label in of_column)
    columns = {name: [values.index(label) for label in of_column] for name, of_column in labels.items()}
    rows = []
    for _ in range(size):
        kind = luck.randrange(6)
        cells = (
            items[kind % len(items)] if name != "rare" and luck.random() < 0.6 else luck.choice(items)
            for name, items in columns.items()
        )
        rows.append([cell for cell in cells if luck.random() < 0.9])
    return values, columns, rows
