"""The test against chance, done plainly and slowly, and the answers that rest on it. None of it uses duckfi.

Expected counts are fractions. An answer is a list of dictionaries, whose keys are duckfi's columns.
"""

from collections import Counter
from decimal import Decimal, localcontext
from fractions import Fraction
from functools import cache
from itertools import combinations, repeat
from math import comb

import pytest
from scipy.stats import binom, hypergeom

from parts_data import differences_of_counts
from truth import all_counts, exact_measures, ranked, splits

OF_THE_TEST = ("expected_count", "adjusted_lift", "excess", "evidence", "p_value", "significant")


class Table:
    """Some baskets. `column_of` gives each item's column in an attribute table. Each of G groups takes delta / G.

    `allows` says which two items may be a pair, and `value_of` gives the value of two.
    """

    def __init__(
        self, baskets, weights=None, *, excluding=(), column_of=None, delta=0.01, allows=None, value_of=None
    ):
        self.column_of, self.delta, self.allows, self.value_of = column_of, delta, allows, value_of
        self.baskets = Counter()
        for basket, weight in zip(baskets, weights or repeat(1), strict=False):
            items = frozenset(basket or ()) - {None}
            columns = frozenset(column_of[item] for item in items) if column_of else None
            self.baskets[items - set(excluding), columns] += weight
        self.baskets = +self.baskets
        self.size = self.baskets.total()
        self.of_size, self.of_item = Counter(), Counter()
        for (items, _), weight in self.baskets.items():
            self.of_size[len(items)] += weight
            self.of_item.update(dict.fromkeys(items, weight))
        self.items = sorted(self.of_item)

    def itemset_counts(self):
        return all_counts([items for items, _ in self.baskets], list(self.baskets.values()))

    def place(self, size, holds_x, direction):
        if self.column_of:
            return 0
        is_scarce = direction == "together" and size > 1 and 2 * self.of_size[size - 1] < self.of_size[size]
        return size - 1 if holds_x and not is_scarce else size

    def test(self, x, others, context=(), direction="together"):
        """One test's count, expected count and p-value."""
        tested = {self.column_of[item] for item in (x, *others, *context)} if self.column_of else None
        count, baskets, with_x, with_others = 0, Counter(), Counter(), Counter()
        for (items, columns), weight in self.baskets.items():
            if items.issuperset(context) and (not tested or tested <= columns):
                holds_x, holds_others = x in items, items.issuperset(others)
                place = self.place(len(items), holds_x, direction)
                baskets[place] += weight
                with_x[place] += weight * holds_x
                with_others[place] += weight * holds_others
                count += weight * (holds_x and holds_others)
        expected = sum(Fraction(with_x[place] * with_others[place], baskets[place]) for place in baskets)
        return count, expected, _tail(count, expected, min(with_x.total(), with_others.total()), direction)

    def judge(self, left, right, direction="together"):
        """The figures of a pair or a rule, from a test of each of its items."""
        counts, expecteds, p_values = zip(
            *(
                self.test(x, other, set(side) - {x}, direction)
                for side, other in ((left, right), (right, left))
                for x in side
            ),
            strict=True,
        )
        (count,), length = set(counts), len(left) + len(right)
        expected = Fraction(max(expecteds) if direction == "together" else min(expecteds))
        is_against = count < expected if direction == "together" else count > expected
        possible = comb(len(self.items), length) * (2**length - 2)
        return {
            "count": count,
            "expected_count": expected,
            "adjusted_lift": count / expected if expected else None,
            "excess": count - expected,
            "evidence": evidence(count, expected) * (-1 if is_against else 1),
            "p_value": max(p_values),
            "significant": max(p_values) <= self.delta / (2 ** (length - 1) * possible),
        }

    def pair(self, item, partner, direction="together"):
        figures = self.judge([item], [partner], direction)
        count, item_count, partner_count = figures["count"], self.of_item[item], self.of_item[partner]
        return {"item": item, "partner": partner, **figures} | {
            "confidence": Fraction(count, item_count),
            "lift": Fraction(count * self.size, item_count * partner_count),
            "support": Fraction(count, self.size),
            "item_count": item_count,
            "partner_count": partner_count,
            **({"value": self.value_of((item, partner))} if self.value_of else {}),
        }

    def may_pair(self, item, partner):
        if self.allows and not self.allows(item, partner):
            return False
        return self.column_of[item] != self.column_of[partner] if self.column_of else item != partner


@cache
def _tail(count, expected, trials, direction):
    if (count - expected if direction == "together" else expected - count) < 1 - Fraction(1, 10**9):
        return 1.0
    share = float(expected / trials)
    return float(
        binom.sf(count - 1, trials, share) if direction == "together" else binom.cdf(count, trials, share)
    )


@cache
def evidence(count, expected):
    if not count or not expected:
        return float(expected)
    with localcontext(prec=50):
        mean = Decimal(expected.numerator) / expected.denominator
        return float(count * (count / mean).ln() - (count - mean))


def _best_first(rows, direction, significant, order_by, min_count):
    """Those of some pairs that may be listed."""
    sign, bounded = (1, "count") if direction == "together" else (-1, "expected_count")
    listed = [
        row
        for row in rows
        if sign * row["excess"] > 0 and row[bounded] >= min_count and (row["significant"] or not significant)
    ]
    sign = 1 if order_by in ("evidence", "value") else sign
    return sorted(listed, key=lambda row: (-sign * (row[order_by] or 0), row["item"], row["partner"]))


def _ranks(rows):
    return [row | {"rank": rank} for rank, row in enumerate(rows, 1)]


def pairs(table, k=20, direction="together", significant=True, order_by="evidence", min_count=0, **limits):
    """The `limits` are `containing`, and `one_of_each` for the columns that it names."""
    rows = [
        table.pair(*sorted(two, key=table.of_item.get), direction)
        for two, _ in ranked(dict.fromkeys(combinations(table.items, 2), 0), **limits)
        if table.may_pair(*two)
    ]
    return _ranks(_best_first(rows, direction, significant, order_by, min_count)[:k])


def partners(
    table, n=5, direction="together", significant=False, order_by="excess", min_count=0, of=None, fill=False
):
    best_sellers, answer = sorted(table.items, key=lambda item: -table.of_item[item]), []
    for item in table.items:
        if of is None or item in of:
            rows = [table.pair(item, one, direction) for one in best_sellers if table.may_pair(item, one)]
            listed = _best_first(rows, direction, significant, order_by, min_count)
            if fill:
                rest = [row | {"is_fill": True} for row in rows if row not in listed]
                listed = [row | {"is_fill": False} for row in listed] + rest
            answer += _ranks(listed[:n])
    return answer


def qualifying_rules(
    counts, size, min_count=1, floors=(), antecedent=None, consequent=None, max_consequent_len=99, **limits
):
    """The measures of each rule that meets the thresholds and the constraints. `counts` holds all subsets."""
    found = {}
    for itemset, count in ranked(counts, **limits):
        for left, right in splits(itemset) if count >= min_count else ():
            top_item = max(counts[(item,)] for item in itemset)
            measures = exact_measures(size, count, counts[left], counts[right], top_item)
            if (
                all(measures[name] >= Fraction(str(floor)) for name, floor in dict(floors).items())
                and set(left) <= set(antecedent or left)
                and set(right) <= set(consequent or right)
                and len(right) <= max_consequent_len
            ):
                found[left, right] = measures
    return found


def without_redundant(found):
    return {
        (left, right): measures
        for (left, right), measures in found.items()
        if not any(
            found[part, right]["confidence"] >= measures["confidence"]
            for part, _ in splits(left)
            if (part, right) in found
        )
    }


def rules(table, significant, k=None, order_by=None, prune_redundant=False, **options):
    """With `k` the best rules in their order, and without it all that qualify, in order of their items."""
    if k and significant:
        options, order_by = {"max_len": 3} | options, order_by or "evidence"
    found = {
        rule: measures | table.judge(*rule)
        for rule, measures in qualifying_rules(table.itemset_counts(), table.size, **options).items()
        if not k or measures["leverage"] > 0
    }
    found = {rule: row for rule, row in found.items() if row["significant"] or not significant}
    found = without_redundant(found) if prune_redundant else found
    order_by = order_by or ("confidence" if "min_count" in options else "leverage")
    listed = _best_rules(found, order_by)[:k] if k else sorted(found)
    return [
        {"antecedent": list(left), "consequent": list(right), "sample_size": table.size}
        | {"sample_count": found[left, right]["count"]}
        | {name: found[left, right][name] for name in OF_THE_TEST}
        for left, right in listed
    ]


def _best_rules(found, order_by):
    """One rule of each itemset, the best first."""
    best = {}
    for rule in sorted(found, key=lambda rule: (-found[rule][order_by], -found[rule]["confidence"], rule)):
        best.setdefault(frozenset(rule[0] + rule[1]), rule)
    return sorted(best.values(), key=lambda rule: (-found[rule][order_by], len(rule[0] + rule[1]), rule))


@cache
def fisher(in_a, size_a, in_b, size_b):
    """Fisher's exact test, as twice the smaller tail."""
    size, holders = size_a + size_b, in_a + in_b
    # SciPy is slow on billions of baskets. By Hoeffding's inequality, no float is as small as such a tail.
    if 2 * (in_a - holders * size_a / size) ** 2 > 800 * min(holders, size_a):
        return 0.0
    below, above = hypergeom.cdf(in_a, size, holders, size_a), hypergeom.sf(in_a - 1, size, holders, size_a)
    return min(2 * float(min(below, above)), 1.0)


def differences(side_a, side_b, significant, **options):
    """The sides are tables with one delta, and share no basket."""
    in_a, in_b, items = side_a.itemset_counts(), side_b.itemset_counts(), {*side_a.items, *side_b.items}

    def row(itemset):
        p_value = fisher(in_a[itemset], side_a.size, in_b[itemset], side_b.size)
        return {"itemset": list(itemset), "count_a": in_a[itemset], "count_b": in_b[itemset]} | {
            "size_a": side_a.size,
            "size_b": side_b.size,
            "p_value": p_value,
            "significant": p_value <= side_a.delta / (2 ** len(itemset) * comb(len(items), len(itemset))),
        }

    usable = [one for one, _ in ranked(in_a + in_b, max_len=options.get("max_len", 3))]
    kept = [itemset for itemset in usable if not significant or row(itemset)["significant"]]
    counts = (Counter({itemset: side[itemset] for itemset in kept}) for side in (in_a, in_b))
    return [row(one) for one, _, _ in differences_of_counts(*counts, (side_a.size, side_b.size), **options)]


def roughly(row):
    """A row of an answer, whose figures equal those that differ only by the rounding of floats."""
    of_a_gap = {"rel": 1e-8, "abs": 1e-9 + 1e-14 * float(row.get("expected_count", 0))}
    margins = {"p_value": {"rel": 1e-5, "abs": 1e-290}, "excess": of_a_gap, "evidence": of_a_gap}
    return {
        name: pytest.approx(float(value), **margins.get(name, {"rel": 1e-9, "abs": 0}))
        if isinstance(value, float | Fraction)
        else value
        for name, value in row.items()
    }


def assert_same(found, expected):
    """Compare duckfi's rows with an answer from here, in the columns that the answer has."""
    for place, (row, wanted) in enumerate(zip(found, map(roughly, expected), strict=False)):
        own = {name: row[name] for name in wanted}
        assert own == wanted, f"Row {place} is\n{own}, not\n{wanted}"
    assert len(found) == len(expected), f"There are {len(found)} rows, not {len(expected)}"
