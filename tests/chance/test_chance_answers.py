"""Pairs, partners, tested rules and tested differences against the plain implementation, on awkward small tables.

A seed draws the table, the options, and which size limits to shrink. DUCKFI_SEEDS sets how many seeds there are.
"""

import os
import random
from dataclasses import dataclass
from itertools import combinations, pairwise

import pyarrow as pa
import pytest

import chance_truth
import duckfi
from chance_truth import Table, assert_same
from small_limits import shrink_some_limits
from truth import rows

SEEDS = [
    pytest.param(seed, id=f"seed_{seed}_", marks=[pytest.mark.slow] * (seed >= 24))
    for seed in range(int(os.environ.get("DUCKFI_SEEDS", "120")))
]
NEW_ORDERS = ["evidence", "excess", "adjusted_lift", "count"]
SIZES = [
    [0, 1, 1, 2, 2, 3, 4, 5],
    [1, 1, 1, 2, 2, 3],
    [2, 2, 3, 4],
    [2],
    [3],
    [1, 3, 5],
    [1, 2, 2, 2, 3, 3],
    [0, 1],
]
# Weights of 1 beside those of a billion would give gaps too small for a float. Equal weights of a billion
# would give exact ties of excess, which rounding errors then decide.
WEIGHTS = [None, None, [0, 1, 1, 2, 7], [25], [1, 10, 100], [1000], [123_456_789, 10**9, 2**31 + 5]]


@dataclass
class Drawn:
    """Baskets, with a weight and a part for each. In an attribute table, each item is `column=value`."""

    baskets: list
    weights: list | None
    parts: list
    items: list
    columns: str

    def source(self, *, in_parts):
        if self.columns:
            cells = [dict(item.split("=") for item in basket) for basket in self.baskets]
            data = {name: pa.array([row.get(name) for row in cells], pa.string()) for name in self.columns}
            reading = {"shape": "attributes", "items": list(self.columns)}
        else:
            data, reading = {"items": pa.array(self.baskets, pa.list_(pa.int64()))}, {"items": "items"}
        if self.weights:
            data["times"], reading["weight"] = self.weights, "times"
        return pa.table(data | ({"part": self.parts} if in_parts else {})), reading

    def table(self, part=None, **options):
        own = [place for place, one in enumerate(self.parts) if part in (None, one)]
        weights = self.weights and [self.weights[place] for place in own]
        column_of = {item: item[0] for item in self.items} if self.columns else None
        return Table([self.baskets[place] for place in own], weights, column_of=column_of, **options)


def draw_table(luck, most_items):
    size, columns = luck.choice([2, 6, 20, 60, 150]), "abcd"[: luck.randint(2, 4)] * (luck.random() < 0.25)
    if columns:
        items, baskets = draw_attribute_rows(luck, size, columns)
    else:
        items = luck.sample(range(-5, 50), luck.choice([1, 3, 5, 7, most_items, most_items]))
        baskets = luck.choice([draw_baskets] * 4 + [draw_symmetric_baskets])(luck, size, items)
    weights = luck.choice(WEIGHTS)
    # The first two baskets see to it that neither side of a difference is empty.
    weights = weights and [weights[-1], weights[-1], *luck.choices(weights, k=len(baskets) - 2)]
    parts = [0, 1, *(luck.choice([0, 1, 2, *[int(items[0] in one)] * 4]) for one in baskets[2:])]
    return Drawn(baskets, weights, parts, items, columns)


def draw_baskets(luck, size, items):
    sizes, skew = luck.choice(SIZES), luck.choice([0, 1, 2])
    kit, everywhere = (
        luck.sample(items, min(luck.choice([0, 2, 3]), len(items))),
        items[-1:] * (luck.random() < 0.15),
    )
    baskets = []
    for _ in range(size):
        wanted = sorted(items, key=lambda item: luck.expovariate((items.index(item) + 1) ** -skew))
        chosen = list(dict.fromkeys(kit * (luck.random() < 0.3) + wanted))[: luck.choice(sizes)]
        baskets.append(chosen + everywhere + luck.choice([[], [], chosen[:1], [None]]))
    return baskets


def draw_symmetric_baskets(luck, _size, items):
    """Many of their pairs have the same figures."""
    linked = luck.choice([pairwise(items), combinations(items[:6], 2), combinations(items[:5], 3)])
    return [[], [], *map(list, linked), *([item] for item in items * luck.choice([0, 1, 3]))]


def draw_attribute_rows(luck, size, columns):
    values = {name: [f"{name}={value}" for value in "xyz"[: luck.randint(1, 3)]] for name in columns}
    blanks, baskets = {name: luck.choice([0, 0, 0.2, 0.7]) for name in columns}, []
    for _ in range(size):
        kind, shared_luck = luck.randrange(6), luck.random()
        baskets.append(
            [
                own[kind % len(own)] if luck.random() < 0.6 else luck.choice(own)
                for name, own in values.items()
                if luck.choice([shared_luck, luck.random()]) >= blanks[name]
            ]
        )
    return [item for own in values.values() for item in own], baskets


def some_of(luck, **choices):
    """Each option is left out or given one of its choices."""
    return {name: luck.choice(values) for name, values in choices.items() if luck.random() < 0.5}


def draw_case(name, seed, patch, most_items):
    """The random numbers, a table, the options that the plain `Table` takes, and the items that are not excluded."""
    luck = random.Random(f"{name} {seed}")
    drawn, of_table = draw_table(luck, most_items), some_of(luck, delta=[0.3, 0.9])
    if len(drawn.items) > 2 and luck.random() < 0.25:
        of_table["excluding"] = luck.sample(drawn.items, luck.randint(1, 2))
    shrink_some_limits(luck, patch)
    return luck, drawn, of_table, [item for item in drawn.items if item not in of_table.get("excluding", ())]


def both_answers(luck, drawn, of_table, function, options, answer):
    """The rows from duckfi and from `answer`, for all the baskets or by group."""
    by_group = {"group_by": "part"} if luck.random() < 0.25 else {}
    source, reading = drawn.source(in_parts=bool(by_group))
    print(function.__name__, options, of_table, by_group, drawn)
    found = rows(function(source, **reading, **of_table, **options, **by_group))
    if not by_group:
        return found, answer(drawn.table(**of_table))
    parts = [part for part in range(3) if drawn.table(part).size]
    of_group = of_table | {"delta": of_table.get("delta", 0.01) / len(parts)}
    return found, [row | {"part": part} for part in parts for row in answer(drawn.table(part, **of_group))]


def draw_pair_options(luck):
    return some_of(
        luck,
        direction=["together", "apart", "apart"],
        significant=[True, False, False],
        order_by=[*NEW_ORDERS, "lift"],
        min_count=[1, 2, 3, 30],
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_pairs(seed, monkeypatch):
    luck, drawn, of_table, items = draw_case("pairs", seed, monkeypatch, 24)
    options = draw_pair_options(luck) | some_of(luck, k=[1, 2, 5, 1000])
    if luck.random() < 0.25:
        options["containing"] = luck.sample(items, min(luck.choice([1, 1, 2]), len(items)))
    assert_same(
        *both_answers(
            luck, drawn, of_table, duckfi.pairs, options, lambda one: chance_truth.pairs(one, **options)
        )
    )


@pytest.mark.parametrize("order_by", [*NEW_ORDERS, "lift"])
@pytest.mark.parametrize("direction", ["together", "apart"])
def test_rare_items_win_ties_although_they_are_counted_last(direction, order_by, monkeypatch):
    monkeypatch.setattr("duckfi._kernel.ties.meetings.BYTES_OF_A_PASS", 8)
    monkeypatch.setattr("duckfi._kernel.ties.meetings.usable_cpus", lambda: 1)
    kits = [[item, item + 1] for item in range(0, 12, 2) for _ in range(item + 2)]
    baskets = kits + [[item] for kit in kits for item in kit]
    options = {"k": 2, "direction": direction, "order_by": order_by, "significant": False}
    assert_same(rows(duckfi.pairs(baskets, **options)), chance_truth.pairs(Table(baskets), **options))


@pytest.mark.parametrize("seed", SEEDS)
def test_partners(seed, monkeypatch):
    luck, drawn, of_table, items = draw_case("partners", seed, monkeypatch, 18)
    options = draw_pair_options(luck) | some_of(luck, n=[1, 2, 3, 100])
    if luck.random() < 0.25:
        options["of"] = luck.sample(items, min(luck.randint(1, 3), len(items)))
    if options.get("direction") != "apart" and luck.random() < 0.4:
        options["fill"] = True
    assert_same(
        *both_answers(
            luck, drawn, of_table, duckfi.partners, options, lambda one: chance_truth.partners(one, **options)
        )
    )


def draw_rule_options(luck, items):
    return {"significant": luck.random() < 0.6} | some_of(
        luck,
        prune_redundant=[True, False],
        max_len=[2, 3, 4],
        **luck.choice(
            [{}, {"max_consequent_len": [1]}, {"consequent": [items[:2]]}, {"containing": [items[:1]]}]
        ),
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_rules_above_a_threshold(seed, monkeypatch):
    luck, drawn, of_table, items = draw_case("rules", seed, monkeypatch, 9)
    options = {"max_len": 4} | draw_rule_options(luck, items) | {"min_count": luck.choice([1, 2, 5])}
    confidence, order_by = luck.choice([0, 0.3, 0.5]), luck.choice([*NEW_ORDERS, "confidence"])
    found, expected = both_answers(
        luck,
        drawn,
        of_table,
        duckfi.rules,
        options | {"min_confidence": confidence, "order_by": order_by},
        lambda one: chance_truth.rules(one, floors={"confidence": confidence}, **options),
    )
    assert_same(
        sorted(found, key=lambda row: (row.get("part"), row["antecedent"], row["consequent"])), expected
    )
    measure = "sample_count" if order_by == "count" else order_by
    for row, following in pairwise(found):
        is_in_order = following[measure] <= row[measure] + 1e-8 * (1 + abs(row[measure]))
        assert is_in_order or row.get("part") != following.get("part")


@pytest.mark.parametrize("seed", SEEDS)
def test_best_rules(seed, monkeypatch):
    luck, drawn, of_table, items = draw_case("best rules", seed, monkeypatch, 10)
    options = draw_rule_options(luck, items) | {"k": luck.choice([1, 3, 20])}
    options |= some_of(luck, order_by=[*NEW_ORDERS, *NEW_ORDERS, "leverage", "confidence", "lift"])
    # Without a threshold, a ratio is searched only above a floor of duckfi's choice.
    if options.get("order_by") in ("adjusted_lift", "confidence", "lift") or luck.random() < 0.2:
        options["min_count"] = luck.randint(1, 3)
    given = dict(options)
    if not options["significant"] and options.get("order_by") in NEW_ORDERS and luck.random() < 0.5:
        del given["significant"]
    assert_same(
        *both_answers(
            luck, drawn, of_table, duckfi.rules, given, lambda one: chance_truth.rules(one, **options)
        )
    )


@pytest.mark.parametrize("order_by", ["evidence", "excess"])
@pytest.mark.parametrize("seed", range(6))
def test_best_rules_of_an_attribute_table(seed, order_by):
    """Its rows have no sizes, so nothing that goes by size may rule a pair out."""
    items, baskets = draw_attribute_rows(random.Random(seed), 150, "abcd")
    drawn = Drawn(baskets, [25] * len(baskets), [0] * len(baskets), items, "abcd")
    source, reading = drawn.source(in_parts=False)
    options = {"significant": False, "k": 3, "order_by": order_by}
    expected = chance_truth.rules(drawn.table(), **options)
    assert expected
    assert_same(rows(duckfi.rules(source, **reading, **options)), expected)


@pytest.mark.parametrize("seed", SEEDS)
def test_differences(seed, monkeypatch):
    luck, drawn, of_table, items = draw_case("diff", seed, monkeypatch, 12)
    options = {"significant": luck.random() < 0.6} | some_of(
        luck,
        min_difference=[0.02, 0.1, 0.25],
        prune_redundant=[False],
        k=[1, 4],
        **luck.choice([{"min_ratio": [1.5]}, {"max_len": [2, 4]}, {"containing": [items[:1]]}]),
    )
    source, reading = drawn.source(in_parts=True)
    print(options, of_table, drawn)
    found = duckfi.diff(source, "nullif(part, 2) = 1", **reading, **of_table, **options)
    sides = (drawn.table(part, **of_table) for part in (1, 0))
    assert_same(rows(found), chance_truth.differences(*sides, **options))
