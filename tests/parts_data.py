"""A small shop in every shape, and differences by brute force. None of it uses duckfi."""

from fractions import Fraction

from truth import all_counts, ranked, splits

ITEMS = ("bun", "jam", "oat", "tea")
ORDERS = f"""
    SELECT i AS id, ['north', 'south', NULL][i % 3 + 1] AS region, i % 12 + 1 AS month,
        DATE '2024-01-01' + (i % 90)::INTEGER AS day,
        list_filter({list(ITEMS)}, lambda item: hash(hash(i, item)) % (2 + i % 3) = 0 OR item = 'tea') AS items
    FROM range(600) AS numbers(i)
"""
_FLAGS = ", ".join(f"list_contains(items, '{item}') AS {item}" for item in ITEMS)
_CELLS = ", ".join(f"items[{place}] AS item{place}" for place in range(1, 5))
_ANSWERS = ", ".join(f"CASE WHEN list_contains(items, '{item}') THEN 'in' END AS {item}" for item in ITEMS)
# Each has the column `region` beside the baskets.
SHAPES = {
    "lists": ("SELECT region, items FROM orders", {}),
    "long": ("SELECT id, region, unnest(items) AS item FROM orders", {"basket": "id"}),
    "onehot": (f"SELECT region, {_FLAGS} FROM orders", {"shape": "onehot"}),
    "delimited": (
        "SELECT region, array_to_string(items, '|') AS cart FROM orders",
        {"items": "cart", "separator": "|"},
    ),
    "lines": (f"SELECT region, {_CELLS} FROM orders", {"shape": "lines"}),
    "attributes": (f"SELECT region, {_ANSWERS} FROM orders", {"shape": "attributes"}),
    "weighted": ("SELECT region, items, count(*) AS n FROM orders GROUP BY ALL", {"weight": "n"}),
}


def in_sql(options):
    """The options as the last arguments of a SQL function."""
    texts = {
        name: f"$${value}$$" if isinstance(value, str) else repr(value) for name, value in options.items()
    }
    return "".join(f", {name} := {text}" for name, text in texts.items())


def differences(side_a, side_b, *options, **named):
    """Each row as (itemset, count in a, count in b)."""
    sizes = len(side_a), len(side_b)
    return differences_of_counts(all_counts(side_a), all_counts(side_b), sizes, *options, **named)


def differences_of_counts(
    in_a, in_b, sizes, min_difference=0.05, min_ratio=1, k=None, prune_redundant=True, **limits
):
    found = {}
    itemsets = (itemset for itemset, _ in ranked(in_a + in_b, **{"max_len": 3} | limits))
    for itemset in sorted(itemsets, key=lambda itemset: (len(itemset), itemset)):
        a, b = Fraction(in_a[itemset], sizes[0]), Fraction(in_b[itemset], sizes[1])
        ratio = max(a, b) / min(a, b) if min(a, b) else float("inf")
        is_explained = any(
            (one[0] > 0) == (a > b) and abs(one[0]) >= abs(a - b) and one[1] * Fraction(11, 10) >= ratio
            for one in (found[part] for part, _ in splits(itemset) if part in found)
        )
        qualifies = abs(a - b) >= Fraction(str(min_difference)) and ratio >= Fraction(str(min_ratio))
        if qualifies and not (prune_redundant and is_explained):
            found[itemset] = a - b, ratio
    in_order = sorted(found, key=lambda itemset: -abs(found[itemset][0]))
    return [(itemset, in_a[itemset], in_b[itemset]) for itemset in in_order[:k]]
