"""Answers by brute force, and the promises of docs/reference/guarantees.md as checks. None of it uses duckfi."""

from collections import Counter
from fractions import Fraction
from functools import lru_cache
from itertools import combinations, repeat
from math import sqrt

import numpy as np


def rows(result):
    return result.to_arrow().to_pylist()


def counts_of(result):
    return [(tuple(row["itemset"]), row["sample_count"]) for row in rows(result)]


def all_counts(baskets, weights=None):
    counts = Counter()
    for basket, weight in zip(baskets, weights or repeat(1), strict=False):
        items = sorted({item for item in basket or () if item is not None})
        counts.update({sub: weight for n in range(1, len(items) + 1) for sub in combinations(items, n)})
    return counts


def ranked(counts, min_len=None, max_len=None, containing=(), excluding=(), one_of_each=()):
    wanted = [
        (itemset, count)
        for itemset, count in counts.items()
        if (min_len or 1) <= len(itemset) <= (max_len or 99)
        and set(containing) <= set(itemset)
        and not set(excluding) & set(itemset)
        and all(set(choices) & set(itemset) for choices in one_of_each)
    ]
    return sorted(wanted, key=lambda pair: (-pair[1], len(pair[0]), pair[0]))


def reaches(part, whole, threshold):
    return Fraction(part, whole) >= Fraction(str(threshold))


def splits(itemset):
    for n in range(1, len(itemset)):
        for left in combinations(itemset, n):
            yield left, tuple(item for item in itemset if item not in left)


class Truth:
    """True supports, from a basket-by-item matrix."""

    def __init__(self, matrix):
        self.size = len(matrix)
        self._columns = [int.from_bytes(np.packbits(column).tobytes()) for column in matrix.T]
        self._frequent = {}

    def support(self, itemset):
        holders = self._columns[itemset[0]]
        for item in itemset[1:]:
            holders &= self._columns[item]
        return holders.bit_count() / self.size

    def frequent(self, least):
        if least not in self._frequent:
            found, level = {}, [()]
            while level:
                longer = [
                    (*s, item) for s in level for item in range(s[-1] + 1 if s else 0, len(self._columns))
                ]
                supports = {itemset: self.support(itemset) for itemset in longer}
                level = [itemset for itemset in longer if supports[itemset] >= least]
                found |= {itemset: supports[itemset] for itemset in level}
            self._frequent[least] = found
        return self._frequent[least]

    def measures(self, left, right):
        both, a, b = self.support(left + right), self.support(left), self.support(right)
        return {
            "support": both,
            "confidence": both / a,
            "lift": both / (a * b),
            "leverage": both - a * b,
            "cosine": both / sqrt(a * b),
            "all_confidence": both / max(self.support((item,)) for item in left + right),
        }


def _tolerance(result):
    guarantee = result.guarantee
    return lambda value: guarantee.epsilon * (value if guarantee.relative else 1) + 1e-12


def broken_by_itemsets(result, truth, min_support=None, k=None, superset=False, family=None):
    """The promises that a result breaks. With neither threshold, only the estimates are judged."""
    tolerance, broken = _tolerance(result), set()
    returned = {tuple(row["itemset"]): row for row in rows(result)}
    supports = {itemset: truth.support(itemset) for itemset in family} if family else truth.frequent(0.03)
    bar = min_support or (sorted(supports.values())[-k] if k else 0)
    needed = bar + tolerance(bar) if k and not superset else bar
    if any(support >= needed and itemset not in returned for itemset, support in supports.items()):
        broken.add("missing")
    if k and not superset and len(returned) != k:
        broken.add("rows")
    for itemset, row in returned.items():
        support = truth.support(itemset)
        checks = {
            "spurious": support < bar - tolerance(bar),
            "estimate": abs(row["support"] - support) > tolerance(support) / 2,
            "interval": not row["support_low"] <= support <= row["support_high"],
            "certain": row["certain"] and support < bar,
        }
        broken |= {name for name, failed in checks.items() if failed}
    return broken


def broken_by_rules(result, truth, floors):
    tolerance, broken = _tolerance(result), set()
    returned = {(tuple(row["antecedent"]), tuple(row["consequent"])): row for row in rows(result)}

    def qualifies(measures):
        return all(measures[name] >= floor for name, floor in floors.items())

    rules = (rule for itemset in truth.frequent(floors["support"]) for rule in splits(itemset))
    if any(rule not in returned and qualifies(truth.measures(*rule)) for rule in rules):
        broken.add("missing")
    for rule, row in returned.items():
        true = truth.measures(*rule)
        checks = {
            "spurious": any(true[name] < floor - tolerance(floor) for name, floor in floors.items()),
            "estimate": any(abs(row[name] - true[name]) > tolerance(true[name]) for name in floors),
            "interval": any(
                not row[f"{name}_low"] <= true[name] <= row[f"{name}_high"] + 1e-12
                for name in ("support", "confidence", "lift")
            ),
            "certain": row["certain"]
            and not qualifies({name: value + 1e-12 for name, value in true.items()}),
        }
        broken |= {name for name, failed in checks.items() if failed}
    return broken


@lru_cache(maxsize=1 << 14)  # Many rules have the same counts, and fractions are slow.
def _exact_measures(size, both, left, right, top_item):
    s, a, b = (Fraction(count, size) for count in (both, left, right))
    c, leverage = s / a, s - a * b
    return {
        "support": s,
        "confidence": c,
        "lift": c / b,
        "leverage": leverage,
        "cosine": s * s / (a * b),
        "all_confidence": Fraction(both, top_item),
        "conviction": (1 - b) / (1 - c) if c < 1 else float("inf"),
        "jaccard": s / (a + b - s),
        "kulczynski": (c + s / b) / 2,
        "certainty_factor": (c - b) / (1 - b) if b < 1 else 0,
        "zhangs_metric": leverage / (max(s * (1 - a), a * (b - s)) or 1),
    }


def exact_measures(size, both, left, right, top_item):
    """As fractions. `cosine` is squared, which keeps its order."""
    return dict(_exact_measures(size, both, left, right, top_item))


def best_rules(counts, size, order_by="leverage", min_count=1, floors=(), prune_redundant=False, **limits):
    """Each itemset's best rule as (antecedent, consequent, measures), best first. `counts` holds all subsets."""
    left_items, right_items = limits.pop("antecedent", None), limits.pop("consequent", None)
    longest_right = limits.pop("max_consequent_len", None) or 99
    rules = {}
    for itemset, count in ranked(counts, **limits):
        for left, right in splits(itemset) if count >= min_count else ():
            top_item = max(counts[(item,)] for item in itemset)
            measures = exact_measures(size, count, counts[left], counts[right], top_item)
            if (
                measures["leverage"] > 0
                and all(measures[name] >= Fraction(str(least)) for name, least in dict(floors).items())
                and set(left) <= set(left_items or left)
                and set(right) <= set(right_items or right)
                and len(right) <= longest_right
            ):
                rules[left, right] = measures
    best = {}
    for (left, right), measures in sorted(
        rules.items(), key=lambda rule: (-rule[1][order_by], -rule[1]["confidence"], rule[0])
    ):
        general = (rules.get((part, right)) for part, _ in splits(left))
        if not (
            prune_redundant and any(one and one["confidence"] >= measures["confidence"] for one in general)
        ):
            best.setdefault(tuple(sorted(left + right)), (left, right, measures))
    return sorted(best.values(), key=lambda rule: (-rule[2][order_by], len(rule[0] + rule[1]), rule[:2]))
