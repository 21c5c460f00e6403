"""A whole call, drawn at random, and its answer both from duckfi and by brute force."""

from dataclasses import dataclass

import duckfi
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
_ITEM_COLUMNS = ("itemset", "antecedent", "consequent")


class EmptySide:
    """The answer to a `diff` that must be refused."""


@dataclass
class Call:
    shop: Shop
    asks: str
    own: dict
    """The question's options and constraints. Items stand in them as the shop's numbers."""
    of_rows: dict
    """Those of `filter`, `group_by` and `weight` that it has."""

    @classmethod
    def draw(cls, luck, shop, *, for_a_sample=False):
        asks = luck.choice(list(QUESTIONS))
        question, of_rows = QUESTIONS[asks], {}
        if luck.random() < 0.3:
            of_rows["filter"] = luck.choices(list(FILTERS), [6, 6, 1])[0]
        if luck.random() < 0.3 and question.function != "diff":
            of_rows["group_by"] = luck.choice(list(GROUPS))
        if luck.random() < 0.3 or for_a_sample:
            of_rows["weight"] = "times"
        total = sum(sale.times if "weight" in of_rows else 1 for sale in shop.sales)
        constraints = draw_constraints(luck, shop) if question.takes_constraints else {}
        own = question.draw(luck, shop, total) | constraints
        if for_a_sample:
            own = _fit_for_a_sample(own, question)
        return cls(shop, asks, own, of_rows)

    def __str__(self):
        return (
            f"{self.asks} {self.own | self.of_rows} of {len(self.shop.sales)} sales of {self.shop.item_type}"
        )

    @property
    def question(self):
        return QUESTIONS[self.asks]

    def draw_storage(self, luck, **choices):
        named = (one for name in NAMING_ITEMS for one in self.own.get(name, ()))
        return draw_storage(
            luck, self.shop, names_columns=any(isinstance(one, str) for one in named), **choices
        )

    def true_rows(self):
        """Each as its group, if there are any, followed by the question's columns."""
        is_kept = FILTERS.get(self.of_rows.get("filter"), lambda _sale: True)
        part_of, order = GROUPS.get(self.of_rows.get("group_by"), (lambda _sale: None, [None]))
        if "split" in self.own:
            part_of, order = lambda sale: sale.late, [True, False]
        parts = self.shop.baskets(is_kept, part_of, "weight" in self.of_rows)
        counted = {part: (all_counts(*parts[part]), sum(parts[part][1])) for part in order if part in parts}
        options = spelled_out(self.own, self.shop)
        if "split" in self.own:
            return (
                EmptySide
                if len(counted) < 2
                else self.question.answer(*zip(*counted.values(), strict=True), **options)
            )
        if "group_by" not in self.of_rows:
            return self._in_order(self.question.answer(*counted.get(None, (all_counts([]), 0)), **options))
        answers = {part: self.question.answer(*figures, **options) for part, figures in counted.items()}
        return self._in_order([(part, *row) for part, own in answers.items() for row in own])

    def _stored(self, con, luck, storage):
        """Make the table `sales`, and return the options that do not name items, and those that do."""
        used = " ".join([*self.of_rows.values(), self.own.get("split", "")])
        columns = [name for name in ("region", "price", "late", "times") if name in used]
        reading = create_table(con, luck, self.shop, storage, columns)
        if (
            storage.shape == "onehot" and "filter" in self.of_rows
        ):  # A filter may well read a column of an item.
            reading["basket"] = [name for name in columns if name in self.of_rows["filter"]]
        items = {name: self._values(self.own[name]) for name in NAMING_ITEMS if name in self.own}
        return {
            name: one for name, one in self.own.items() if name not in items
        } | self.of_rows | reading, items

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
        return self._in_order(
            [
                tuple(
                    tuple(number_of[item] for item in row[name]) if name in _ITEM_COLUMNS else row[name]
                    for name in (*group, *self.question.columns)
                )
                for row in found
            ]
        )

    def without_figures(self, row):
        """The group and the items of a row from `true_rows` or `as_tuples`."""
        return row[
            : ("group_by" in self.of_rows) + sum(name in _ITEM_COLUMNS for name in self.question.columns)
        ]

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
