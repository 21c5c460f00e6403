"""Drawing `value`, `label`, `within` and `across` for a call, and working out by brute force what they add."""

from collections import Counter, defaultdict
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import pytest

# Each with its amount, and the type of the sums. Some need several digits, and some are returns.
AMOUNTS = {
    "price": (lambda sale: sale.price, int),
    "price * 4000000001 - 9000000000": (lambda sale: sale.price * 4000000001 - 9000000000, int),
    "nullif(price, 4) * 1.25 - 3": (
        lambda sale: sale.price != 4 and Fraction(5, 4) * sale.price - 3,
        Decimal,
    ),
    "(price - 3)::DECIMAL(20, 0) * 70.000000000001": (
        lambda sale: (sale.price - 3) * Fraction("70.000000000001"),
        Decimal,
    ),
    "(price - 3) / 10": (lambda sale: Fraction(sale.price - 3, 10), float),
    "price * 200000.000001::DOUBLE": (lambda sale: sale.price * Fraction("200000.000001"), float),
}
TRAITS = {
    "region": lambda sale: sale.region,
    "price % 2": lambda sale: sale.price % 2,
    "nullif(price * 4 // 11 * 5, 0)": lambda sale: sale.price * 4 // 11 * 5 or None,
}
LABEL_COLUMNS = {"item": "item_label", "partner": "partner_label"}


def draw_details(luck, function, *, as_lines):
    """`as_lines` says whether the shop will be stored as a long table."""
    details = {"value": luck.choice(list(AMOUNTS))} if function != "diff" and luck.random() < 0.8 else {}
    if as_lines:
        names = ["label", *(["within", "across"] if function in ("pairs", "partners") else [])]
        traits = zip(names, luck.sample(list(TRAITS), 3), strict=False)
        details |= {name: trait for name, trait in traits if luck.random() < 0.5}
    return details


@dataclass
class Details:
    """What the options in `given` say of some of a shop's sales."""

    given: dict
    sales: list
    weighs: bool
    as_lines: bool

    def commonest(self, option):
        """Each item's name or category, if it has one."""
        lines = defaultdict(Counter)
        for sale in self.sales:
            for item in sale.items if (trait := TRAITS[self.given[option]](sale)) is not None else ():
                lines[item][trait] += sale.times if self.weighs else 1
        return {item: min(own, key=lambda one, own=own: (-own[one], one)) for item, own in lines.items()}

    def allows(self, item, partner):
        """Whether the categories of two items let them be a pair."""
        for option in self.given.keys() & {"within", "across"}:
            one, other = map(self.commonest(option).get, (item, partner))
            if one is None or other is None or (one == other) != (option == "within"):
                return False
        return True

    def sums(self, itemset, is_in_part):
        """The value of an itemset, and the mean total of its baskets."""
        amount_of, orders, value, total, count = AMOUNTS[self.given["value"]][0], defaultdict(list), 0, 0, 0
        for sale in filter(is_in_part, self.sales):
            orders[sale.order].append(sale)
        for sales in orders.values():
            lines = [(item, amount_of(sale)) for sale in sales for item in sale.items or [None]]
            if set(itemset) <= {item for item, _ in lines}:
                weight = sales[0].times if self.weighs else 1
                whole = sum(amount for _, amount in lines) if self.as_lines else amount_of(sales[0])
                own = sum(amount for item, amount in lines if item in itemset) if self.as_lines else whole
                value, total, count = value + weight * own, total + weight * whole, count + weight
        return value, Fraction(total, count) if count else None

    def columns(self, item_columns):
        labels = [LABEL_COLUMNS.get(name, f"{name}_labels") for name in item_columns]
        return ["value", "basket_value"] * ("value" in self.given) + labels * ("label" in self.given)

    def cells(self, sides, is_in_part):
        """The cells of those columns, for a row with these items or lists of them."""
        cells = []
        if "value" in self.given:
            itemset = [item for side in sides for item in (side if isinstance(side, tuple) else [side])]
            value, mean = self.sums(itemset, is_in_part)
            is_float = AMOUNTS[self.given["value"]][1] is float
            cells += [_nearly(value) if is_float else value, mean and _nearly(mean)]
        if "label" in self.given:
            name_of = {item: str(name) for item, name in self.commonest("label").items()}.get
            cells += [
                list(map(name_of, side)) if isinstance(side, tuple) else name_of(side) for side in sides
            ]
        return tuple(cells)


def _nearly(number):
    return pytest.approx(float(number), rel=1e-14, abs=0)
