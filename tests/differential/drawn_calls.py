"""A whole call, drawn at random, and its answer both from duckfi and by brute force."""

from dataclasses import dataclass

import duckfi
from chance_truth import Table
from drawn_details import Details, draw_details
from drawn_questions import NAMING_ITEMS, QUESTIONS, draw_constraints, spelled_out
from drawn_shop import REGIONS, Shop
from drawn_sources import connect, create_table, draw_storage, rows_from_shell, rows_from_sql, source_of
from truth import all_counts, rows

FILTERS = {
    "price > 3": lambda sale: sale.price > 3,
    "price <> 5 AND region IS NOT NULL": lambda sale: sale.price != 5 and sale.region is not None,
    "price > 9": lambda _sale: False,
}
# Each with the order of its values.
GROUPS = {
    "region": (lambda sale: sale.region, REGIONS),
    "price % 2 AS odd": (lambda sale: sale.price % 2, [0, 1]),
}
_ITEM_COLUMNS = ("itemset", "antecedent", "consequent", "item", "partner")


@dataclass
class Refusal:
    """The answer to a `diff` that must be refused, in a message with these words."""

    words: str


@dataclass
class Call:
    shop: Shop
    asks: str
    own: dict
    """The question's options and constraints. Items stand in them as the shop's numbers."""
    of_rows: dict
    """Those of `filter`, `group_by` and `weight` that it has."""
    as_attributes: bool | None
    """Whether the baskets must be stored as an attribute table, or must not. Chance means something else there."""
    details: dict
    """Those of `value`, `label`, `within` and `across` that it has."""
    as_lines: bool | None
    """Whether the baskets must be stored as a long table, or must not. A value means something else there."""

    @classmethod
    def draw(cls, luck, shop, *, for_a_sample=False, may_have_details=True):
        asks = luck.choice(
            [name for name, one in QUESTIONS.items() if not (for_a_sample and one.tests_chance)]
        )
        question, of_rows = QUESTIONS[asks], {}
        if luck.random() < 0.3:
            of_rows["filter"] = luck.choices(list(FILTERS), [6, 6, 1])[0]
        if luck.random() < 0.3 and question.function != "diff":
            of_rows["group_by"] = luck.choice(list(GROUPS))
        if luck.random() < (0.6 if question.tests_chance else 0.3) or for_a_sample:
            of_rows["weight"] = "times"
        total = sum(sale.times if "weight" in of_rows else 1 for sale in shop.sales)
        constraints = draw_constraints(luck, shop) if question.takes_constraints else {}
        constraints = {name: one for name, one in constraints.items() if name not in question.lacks}
        own = question.fitted(question.draw(luck, shop, total) | constraints, shop)
        if for_a_sample:
            own = _fit_for_a_sample(own, question)
        as_attributes = bool(shop.columns) and luck.random() < 0.7 if question.tests_chance else None
        names_columns = any(isinstance(one, str) for name in NAMING_ITEMS for one in own.get(name, ()))
        as_attributes, details, as_lines = names_columns or as_attributes, {}, None
        if may_have_details and luck.random() < 0.5:
            as_lines = shop.has_split_orders or (not as_attributes and luck.random() < 0.7)
            details = draw_details(luck, question.function, as_lines=as_lines)
        if "value" in details and question.function in ("pairs", "partners") and luck.random() < 0.6:
            own |= {"order_by": "value"}
        return cls(shop, asks, own, of_rows, as_attributes, details, as_lines)

    def __str__(self):
        options = self.own | self.of_rows | self.details
        return f"{self.asks} {options} of {len(self.shop.sales)} sales of {self.shop.item_type}"

    @property
    def question(self):
        return QUESTIONS[self.asks]

    def draw_storage(self, luck, **choices):
        return draw_storage(
            luck, self.shop, as_attributes=self.as_attributes, as_lines=self.as_lines, **choices
        )

    @property
    def _details(self):
        meets_filter = FILTERS.get(self.of_rows.get("filter"), lambda _sale: True)
        sales = [one for one in self.shop.sales if meets_filter(one)]
        sales = [one for one in sales if "split" not in self.own or one.late is not None]
        return Details(self.details, sales, "weight" in self.of_rows, self.as_lines)

    @property
    def _item_columns(self):
        return [name for name in self.question.columns if name in _ITEM_COLUMNS]

    def true_rows(self):
        """Each as its group, if there are any, followed by the question's columns and those of the details."""
        is_kept = FILTERS.get(self.of_rows.get("filter"), lambda _sale: True)
        part_of, order = GROUPS.get(self.of_rows.get("group_by"), (lambda _sale: None, [None]))
        if "split" in self.own:
            part_of, order = lambda sale: sale.late, [True, False]
        parts = self.shop.baskets(is_kept, part_of, "weight" in self.of_rows)
        options = spelled_out(self.own, self.shop)
        if "split" in self.own:
            return self._true_differences(is_kept, [parts[side] for side in order if side in parts], options)
        if "group_by" not in self.of_rows:
            return self._in_order(self._answer([parts.get(None, ([], []))], options))
        answers = {
            part: self._answer(
                [parts[part]], options, len(parts), lambda sale, part=part: part_of(sale) == part
            )
            for part in order
            if part in parts
        }
        return self._in_order([(part, *row) for part, own in answers.items() for row in own])

    def _true_differences(self, is_kept, sides, options):
        if len(sides) < 2:
            return Refusal("empty")
        orders = self.shop.baskets(
            lambda sale: is_kept(sale) and sale.late is not None, lambda _sale: None, "weight" in self.of_rows
        )
        if self.question.tests_chance and len(orders[None][0]) < sum(len(baskets) for baskets, _ in sides):
            if options["significant"]:
                return Refusal("lines on both sides")
            verdict = len(self.question.columns) - 2
            return [(*row[:verdict], None, None, *row[verdict + 2 :]) for row in self._answer(sides, options)]
        return self._answer(sides, options)

    def _answer(self, sides, options, groups=1, is_in_part=lambda _sale: True):
        """Each side is its baskets and their weights. Only a `diff` has two."""
        details = self._details
        found = self._bare_answer(sides, options, groups, lambda pair: details.sums(pair, is_in_part)[0])
        return [(*row, *details.cells(row[: len(self._item_columns)], is_in_part)) for row in found]

    def _bare_answer(self, sides, options, groups, value_of):
        if not self.question.tests_chance:
            counts, sizes = zip(*((all_counts(*side), sum(side[1])) for side in sides), strict=True)
            return self.question.answer(
                *(both if sides[1:] else both[0] for both in (counts, sizes)), **options
            )
        options, columns = dict(options), self.shop.columns if self.as_attributes else {}
        reading = {
            "excluding": options.pop("excluding", ()),
            "column_of": {item: name for name, items in columns.items() for item in items},
            "delta": options.pop("delta", 0.01) / groups,
            "allows": self._details.allows,
            "value_of": value_of if options.get("order_by") == "value" else None,
        }
        return self.question.answer(*(Table(*side, **reading) for side in sides), **options)

    def _stored(self, con, luck, storage):
        """Make the table `sales`, and return the options that do not name items, and those that do."""
        used = " ".join([*self.of_rows.values(), *self.details.values(), self.own.get("split", "")])
        columns = [name for name in ("region", "price", "late", "times") if name in used]
        if storage.kind == "csv" and storage.shape == "delimited":
            # With one column, an empty basket is a blank row, and the separator may be taken for the delimiter.
            columns = columns or ["times"]
        reading = create_table(con, luck, self.shop, storage, columns)
        # A filter or a formula may well read the column of an item, so the other columns are named.
        formulas = self.of_rows.get("filter", "") + self.details.get("value", "").removeprefix("price")
        if storage.shape == "onehot" and formulas:
            reading["basket"] = [name for name in columns if name in formulas + self.details.get("value", "")]
        items = {name: self._values(self.own[name]) for name in NAMING_ITEMS if name in self.own}
        return {
            name: one for name, one in self.own.items() if name not in items
        } | self.of_rows | self.details | reading, items

    def asked(self, luck, storage, folder, **how):
        """The rows that duckfi gives, as dictionaries."""
        function = self.question.function
        with connect(self.shop) as con:
            if storage.interface == "python":
                return rows(self.result(con, luck, storage, folder, **how))
            options, items = self._stored(con, luck, storage)
            source = source_of(con, storage.kind, folder)
            if storage.interface == "sql":
                return rows_from_sql(con, self.shop, function, source, options | how, items)
            return rows_from_shell(function, source, options | items | how, folder)

    def result(self, con, luck, storage, folder, **how):
        """What the Python function returns."""
        options, items = self._stored(con, luck, storage)
        source = source_of(con, storage.kind, folder)
        return getattr(duckfi, self.question.function)(source, con=con, **options, **items, **how)

    def as_tuples(self, found):
        """Rows from duckfi, in the form of `true_rows`."""
        number_of = {value: number for number, value in enumerate(self.shop.values)}
        group = [self.of_rows["group_by"].split()[-1]] if "group_by" in self.of_rows else []

        def numbers(cell):
            return tuple(map(numbers, cell)) if isinstance(cell, list) else number_of[cell]

        return self._in_order(
            [
                tuple(
                    numbers(row[name]) if name in _ITEM_COLUMNS else row[name]
                    for name in (*group, *self.question.columns, *self._details.columns(self._item_columns))
                )
                for row in found
            ]
        )

    def without_figures(self, row):
        """The group and the items of a row from `true_rows` or `as_tuples`."""
        return row[: ("group_by" in self.of_rows) + len(self._item_columns)]

    def _in_order(self, tuples):
        return tuples if self.question.is_in_order else sorted(tuples, key=repr)

    def _values(self, named):
        if isinstance(named, list):
            return [self._values(one) for one in named]
        return named if isinstance(named, str) else self.shop.values[named]


def _fit_for_a_sample(own, question):
    """A sample chooses a floor of its own, so one is given. Lift cannot be bounded by a fixed error."""
    if own.get("order_by") and not own.keys() & {"min_support", "min_count"}:
        own |= {"min_support": 0.1}
    if question.function == "rules" and "lift" in (own.get("order_by"), own.get("measure")):
        own = {name: one for name, one in own.items() if name not in ("measure", "min_measure")}
        own |= {"order_by": "confidence"} if "k" in own else {}
    return own
