"""Baskets with known ties, for the tests of how those are shown."""

import pyarrow as pa

# Tea and lemon always meet, jam and egg half the time, and lemon and egg never. Chance would give tea and
# lemon 1/4 of a basket beside the three single items, and 1/2 beside egg and jam: 0.75 in all, against a count of 2.
SHOP = [["tea", "lemon"], ["tea", "lemon", "rye"], ["jam"], ["rye"], ["egg", "jam"], ["egg"]]


def shop(times=100, **names):
    """Each keyword gives an item another name."""
    return [[names.get(item, item) for item in basket] for basket in SHOP] * times


def shared(baskets, *items):
    return sum(set(items) <= set(basket) for basket in baskets)


def two_weeks():
    """Jam is much more common in week 2, and rye a little."""
    weeks = shop(60), shop(60) + [["jam"]] * 100 + [["rye"]] * 60
    return pa.table({"week": [1] * len(weeks[0]) + [2] * len(weeks[1]), "items": weeks[0] + weeks[1]})


def on_both_sides():
    """Lines whose baskets are divided by `aisle = 1`, so that the test of a difference is not valid."""
    lines = [(key, item, int(item < "k")) for key, basket in enumerate(shop(10)) for item in [*basket, "bag"]]
    return pa.table(dict(zip(("key", "sku", "aisle"), zip(*lines, strict=True), strict=True)))
