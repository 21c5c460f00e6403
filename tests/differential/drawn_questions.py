"""The questions that a random call can ask, each with its answer by brute force.

To add one, write a `Question` and enter it in `QUESTIONS`. Its rows are tuples, whose items are the shop's numbers.
"""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from math import ceil

import chance_truth
from chance_truth import OF_THE_TEST, qualifying_rules, roughly, without_redundant
from parts_data import differences_of_counts
from truth import best_rules, ranked, splits

NAMING_ITEMS = ("containing", "excluding", "antecedent", "consequent", "candidates", "of")
_SUPPORTS = [0.02, 0.1, 0.2, 0.25, 0.5, 1]
# Cosine and Kulczynski's measure take several roundings, so their ties are not those of fractions.
_ORDERS = ["leverage", "leverage", "support", "confidence", "lift", "lift", "all_confidence", "jaccard"]
_THRESHOLDS = {
    "lift": [1, 1.25],
    "leverage": [-0.05, 0, 0.04],
    "all_confidence": [0.25, 0.5],
    "cosine": [0.5],
}
_ROUND_DIGITS = ("9", "8", "7", "6", "5", "4", "3", "2.5", "2", "1.5", "1.2", "1")
_ROUND_SUPPORTS = [
    Fraction(1),
    *(Fraction(f"{one}e-{power}") for power in range(1, 16) for one in _ROUND_DIGITS),
]


@dataclass
class Question:
    function: str
    draw: Callable
    """From the random numbers, the shop and the total weight to the options."""
    answer: Callable
    """From the counts of all itemsets, the number of baskets and the options to the rows. A `diff` gets two of each."""
    columns: tuple[str, ...]
    takes_constraints: bool = True
    is_in_order: bool = True
    tests_chance: bool = False
    """If so, `answer` gets a `chance_truth.Table` in place of the counts and the number of baskets."""
    lacks: tuple[str, ...] = ()
    """Constraints and other options that the function does not take."""
    fitted: Callable = lambda options, _shop: options
    """Mends options that do not go with the constraints that were drawn."""


def _maybe(luck, share, **options):
    return options if luck.random() < share else {}


def _some_items(luck, shop, fewest, most):
    """Mostly common ones. In an attribute table, a column's name may stand among them."""
    choices = [*shop.common * 4, luck.randrange(len(shop.values)), *shop.columns, *shop.columns]
    return list(dict.fromkeys(luck.choices(choices, k=luck.randint(fewest, most))))


def draw_constraints(luck, shop):
    containing, min_len = _some_items(luck, shop, 1, 3), luck.randint(1, 3)
    taken = {*containing, *(item for one in containing for item in shop.columns.get(one, ()))}
    excluding = [
        one
        for one in _some_items(luck, shop, 1, 2)
        if one not in taken and taken.isdisjoint(shop.columns.get(one, ()))
    ]
    options = _maybe(luck, 0.25, containing=containing) | _maybe(luck, 0.25, min_len=min_len)
    shortest = max(2, options.get("min_len", 1), len(options.get("containing", ())))
    options |= _maybe(luck, 0.3, max_len=luck.randint(shortest, 4))
    return options | _maybe(luck, 0.3 * bool(excluding), excluding=excluding)


def spelled_out(options, shop):
    """The options for brute force, with the items of a column in place of its name."""
    spelled = dict(options)
    for name in set(options) & {"excluding", "antecedent", "consequent", "of"}:
        spelled[name] = [item for one in options[name] for item in shop.columns.get(one, [one])]
    if containing := options.get("containing"):
        spelled["containing"] = [one for one in containing if one not in shop.columns]
        spelled["one_of_each"] = [shop.columns[one] for one in containing if one in shop.columns]
    return spelled


def _threshold(luck, total):
    if luck.random() < 0.3:
        return {"min_count": max(int(luck.choice([0.03, 0.1, 0.3]) * total), 1)}
    return {"min_support": luck.choice(_SUPPORTS)}


def _least(size, min_support=None, min_count=None):
    return min_count or max(ceil(Fraction(str(min_support)) * size), 1)


def _candidates(luck, shop):
    choices = [*shop.common * 3, *luck.sample(range(len(shop.values)), 2)]
    return [luck.choices(choices, k=luck.randint(1, 3)) for _ in range(luck.randint(1, 8))]


def _among(counts, candidates):
    wanted = counts if candidates is None else {tuple(sorted(set(one))) for one in candidates}
    return {itemset: counts[itemset] for itemset in wanted}


def _draw_itemsets(luck, shop, total):
    form = luck.choice(
        [{}, {}, {"kind": "closed"}, {"kind": "maximal"}, {"candidates": _candidates(luck, shop)}]
    )
    return _threshold(luck, total) | form


def _itemsets(counts, size, min_support=None, min_count=None, kind="all", candidates=None, **limits):
    least = _least(size, min_support, min_count)
    usable = ranked(_among(counts, candidates), excluding=limits.get("excluding", ()))
    frequent = {itemset: count for itemset, count in usable if count >= least}
    covered = {
        part
        for itemset, count in frequent.items()
        for part, _ in splits(itemset)
        if kind == "maximal" or (kind == "closed" and frequent[part] == count)
    }
    kept = {itemset: count for itemset, count in frequent.items() if itemset not in covered}
    return [(*row, size) for row in ranked(kept, **limits)]


def _draw_topk(luck, shop, _total):
    options = {"k": luck.choice([1, 2, 5, 12, 40])} | _maybe(luck, 0.3, superset=True)
    return options | _maybe(luck, 0.15, candidates=_candidates(luck, shop))


def _topk(counts, size, k, superset=False, candidates=None, **limits):
    held = [row for row in ranked(_among(counts, candidates), **limits) if row[1]]
    best = [row for row in held if row[1] >= held[:k][-1][1]] if superset else held[:k]
    return [(*row, size) for row in best]


def _support(counts, size, candidates):
    return [(*row, size) for row in ranked(_among(counts, candidates))]


def _rule_options(luck, shop):
    measure = luck.choice(list(_THRESHOLDS))
    return (
        _maybe(luck, 0.4, min_confidence=luck.choice([0, 0.5, 0.75, 1]))
        | _maybe(luck, 0.25, measure=measure, min_measure=luck.choice(_THRESHOLDS[measure]))
        | _maybe(luck, 0.15, antecedent=_some_items(luck, shop, 3, 6))
        | _maybe(luck, 0.3, consequent=_some_items(luck, shop, 1, 4))
        | _maybe(luck, 0.2, max_consequent_len=luck.randint(1, 2))
        | _maybe(luck, 0.3, prune_redundant=True)
    )


def _floors(options, usual_confidence):
    """Takes the thresholds out of the options. `truth.exact_measures` squares the cosine."""
    measure, least = options.pop("measure", None), options.pop("min_measure", None)
    floors = {"confidence": options.pop("min_confidence", 0 if measure else usual_confidence)}
    return floors | ({measure: least**2 if measure == "cosine" else least} if measure else {})


def _rules(counts, size, min_support=None, min_count=None, prune_redundant=False, **options):
    least, floors = _least(size, min_support, min_count), _floors(options, 0.5)
    found = qualifying_rules(counts, size, least, floors, **options)
    return [
        (left, right, counts[tuple(sorted(left + right))], size)
        for left, right in (without_redundant(found) if prune_redundant else found)
    ]


def _draw_best_rules(luck, shop, total):
    options = {"k": luck.choice([1, 1, 3, 20]), "order_by": luck.choice(_ORDERS)} | _rule_options(luck, shop)
    return options | (_threshold(luck, total) if luck.random() < 0.2 else {})


def _best_rules(counts, size, k, order_by, min_support=None, min_count=None, **options):
    floors = _floors(options, 0)

    def best(least):
        found = best_rules(counts, size, order_by, least, floors, **options)[:k]
        return [(left, right, int(measures["support"] * size), size) for left, right, measures in found]

    return _above_a_floor(best, counts, size, k, order_by, min_support, min_count, options)


def _above_a_floor(best, counts, size, k, order_by, min_support, min_count, options):
    """The rows that `best` gives for the least count of the right floor, each followed by that floor."""
    if not size:
        return []

    def above(floor):
        return [(*row, float(floor)) for row in best(max(ceil(floor * size), 1))]

    if min_support or min_count:
        return above(Fraction(min_count, size) if min_count else Fraction(str(min_support)))
    if order_by in ("leverage", "support", "count", "evidence", "excess"):
        return above(0)
    return next(
        rows
        for floor, is_last in _chosen_floors(counts, size, options)
        if len(rows := above(floor)) == k or is_last
    )


def _chosen_floors(counts, size, options):
    """The floors of docs/reference/questions.md in the order of trial, each with whether it is the last."""

    def rounded_down(support):
        return next((one for one in _ROUND_SUPPORTS if one <= support), 0)

    fewest = max(min(10, size // 10), 2)
    lowest = min(one for one in _ROUND_SUPPORTS if one * size >= fewest or one == 1)
    limits = {name: options.get(name, ()) for name in ("containing", "excluding", "one_of_each")}
    columns = [one for one in limits["one_of_each"] if set(one).isdisjoint(limits["containing"])]
    length = min(max(len(limits["containing"]) + len(columns) + 1, 2), options.get("max_len", 99))
    pairs = ranked(counts, length, length, **limits)[:500]
    floor = max(rounded_down(Fraction(pairs[-1][1], size)) if pairs else 0, Fraction(1, 1000), lowest)
    while True:
        yield floor, floor == lowest
        floor = max(rounded_down(floor / 4), lowest)


def _draw_diff(luck, _shop, _total):
    return (
        {"split": "late", "min_difference": luck.choice([0.1, 0.2, 0.25, 0.5])}
        | _maybe(luck, 0.3, min_ratio=luck.choice([1.5, 2]))
        | _maybe(luck, 0.3, k=luck.randint(1, 6))
        | _maybe(luck, 0.3, prune_redundant=False)
    )


def _diff(counts, sizes, split, **options):
    return [(*row, *sizes) for row in differences_of_counts(*counts, sizes, **options)]


def _as_tuples(found, columns):
    return [
        tuple(tuple(row[name]) if isinstance(row[name], list) else row[name] for name in columns)
        for row in map(roughly, found)
    ]


def _draw_test(luck):
    return {"significant": luck.random() < 0.6} | _maybe(luck, 0.6, delta=luck.choice([0.2, 0.9]))


def _draw_pair_options(luck, total):
    return (
        _maybe(luck, 0.7, **_draw_test(luck))
        | _maybe(luck, 0.35, direction="apart")
        | _maybe(luck, 0.7, order_by=luck.choice(["evidence", "excess", "adjusted_lift", "count", "lift"]))
        | _maybe(luck, 0.25, min_count=max(int(luck.choice([0.03, 0.1]) * total), 1))
    )


def _draw_pairs(luck, _shop, total):
    return {"k": luck.choice([1, 3, 20, 500])} | _draw_pair_options(luck, total)


def _with_two_items(options, _shop):
    return options | ({"containing": options["containing"][:2]} if "containing" in options else {})


def _pairs(table, **options):
    return _as_tuples(chance_truth.pairs(table, **options), _OF_PAIRS)


def _draw_partners(luck, shop, total):
    options = {"n": luck.choice([1, 2, 5, 50])} | _draw_pair_options(luck, total)
    return options | _maybe(luck, 0.3, of=_some_items(luck, shop, 1, 4))


def _draw_filled_partners(luck, shop, total):
    return _draw_partners(luck, shop, total) | {"fill": True, "direction": "together"}


def _of_no_excluded_item(options, shop):
    spelled = spelled_out(options, shop)
    is_clear = set(spelled.get("of", ())).isdisjoint(spelled.get("excluding", ()))
    return {name: one for name, one in options.items() if is_clear or name != "of"}


def _partners(table, **options):
    return _as_tuples(chance_truth.partners(table, **options), _OF_PAIRS + ("is_fill",) * ("fill" in options))


def _draw_tested_rules(luck, shop, total):
    """A basket of 10 items has 57,000 rules, which are too many to test by brute force."""
    return _threshold(luck, total) | _rule_options(luck, shop) | _draw_test(luck) | {"max_len": 4}


def _tested_rules(table, min_support=None, min_count=None, **options):
    least, floors = _least(table.size, min_support, min_count), _floors(options, 0.5)
    return _as_tuples(chance_truth.rules(table, min_count=least, floors=floors, **options), _OF_TESTED_RULES)


def _draw_best_tested_rules(luck, shop, total):
    options = _draw_best_rules(luck, shop, total) | _draw_test(luck)
    options |= {} if options["significant"] else {"max_len": 4}
    return options | _maybe(luck, 0.7, order_by=luck.choice(["evidence", "excess", "adjusted_lift", "count"]))


def _best_tested_rules(table, k, order_by, min_support=None, min_count=None, **options):
    floors = _floors(options, 0)

    def best(least):
        found = chance_truth.rules(table, k=k, order_by=order_by, min_count=least, floors=floors, **options)
        return _as_tuples(found, _OF_TESTED_RULES)

    return _above_a_floor(
        best, table.itemset_counts(), table.size, k, order_by, min_support, min_count, options
    )


def _tested_diff(side_a, side_b, split, **options):
    return _as_tuples(chance_truth.differences(side_a, side_b, **options), _OF_TESTED_DIFF)


_OF_ITEMSETS = ("itemset", "sample_count", "sample_size")
_OF_RULES = ("antecedent", "consequent", "sample_count", "sample_size")
_OF_DIFF = ("itemset", "count_a", "count_b", "size_a", "size_b")
_OF_PAIRS = ("item", "partner", "rank", "count", *OF_THE_TEST, "lift", "item_count", "partner_count")
_OF_TESTED_RULES, _OF_TESTED_DIFF = (*_OF_RULES, *OF_THE_TEST), (*_OF_DIFF, "p_value", "significant")
_NOT_FOR_PAIRS = ("min_len", "max_len", "engine")
_AS_PARTNERS = {
    "tests_chance": True,
    "lacks": (*_NOT_FOR_PAIRS, "containing"),
    "fitted": _of_no_excluded_item,
}
QUESTIONS = {
    "itemsets": Question("itemsets", _draw_itemsets, _itemsets, _OF_ITEMSETS),
    "top k": Question("topk", _draw_topk, _topk, _OF_ITEMSETS),
    "support": Question(
        "support",
        lambda luck, shop, _total: {"candidates": _candidates(luck, shop)},
        _support,
        _OF_ITEMSETS,
        takes_constraints=False,
    ),
    "rules": Question(
        "rules",
        lambda luck, shop, total: _threshold(luck, total) | _rule_options(luck, shop),
        _rules,
        _OF_RULES,
        is_in_order=False,
    ),
    "best rules": Question("rules", _draw_best_rules, _best_rules, (*_OF_RULES, "support_floor")),
    "diff": Question("diff", _draw_diff, _diff, _OF_DIFF),
    "pairs": Question(
        "pairs",
        _draw_pairs,
        _pairs,
        _OF_PAIRS,
        tests_chance=True,
        lacks=_NOT_FOR_PAIRS,
        fitted=_with_two_items,
    ),
    "partners": Question("partners", _draw_partners, _partners, _OF_PAIRS, **_AS_PARTNERS),
    "filled partners": Question(
        "partners", _draw_filled_partners, _partners, (*_OF_PAIRS, "is_fill"), **_AS_PARTNERS
    ),
    "tested rules": Question(
        "rules", _draw_tested_rules, _tested_rules, _OF_TESTED_RULES, is_in_order=False, tests_chance=True
    ),
    "best tested rules": Question(
        "rules",
        _draw_best_tested_rules,
        _best_tested_rules,
        (*_OF_TESTED_RULES, "support_floor"),
        tests_chance=True,
    ),
    "tested diff": Question(
        "diff",
        lambda luck, shop, total: _draw_diff(luck, shop, total) | _draw_test(luck),
        _tested_diff,
        _OF_TESTED_DIFF,
        tests_chance=True,
    ),
}
