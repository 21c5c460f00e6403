"""A shop's order lines with names, categories and prices, and what plain SQL says of them."""

import random

import pyarrow as pa

LINES = {"basket": "order_id", "items": "sku"}
NAMES = ["tea", "lemon", "milk", "rye", "jam", "soap", "towel", "candle", "matches", "figs"]
CATEGORIES = ["drinks", "fruit", "drinks", "bakery", "bakery", "home", "home", "home", None, "fruit"]


def create_lines(con, seed=0, orders=400):
    """Make the table `lines`. Some items come in pairs, and some lines are repeats, returns or have no item."""
    luck, lines = random.Random(seed), []
    for order in range(orders):
        items = luck.choices([*range(len(NAMES)), None], k=luck.choice([1, 1, 2, 3]))
        items += [item ^ 1 for item in items if item is not None and luck.random() < 0.5]
        store, times = luck.choice("NS"), luck.choice([0, 1, 1, 3])
        lines += [
            {"order_id": order, "store": store, "times": times, "qty": luck.choice([1, 1, 2, 5, -1])}
            | {"cents": luck.choice([None, *range(1, 2000, 37)])}
            | ({} if item is None else {"sku": f"P{item}", "name": NAMES[item], "category": CATEGORIES[item]})
            for item in items
        ]
    texts = [(name, pa.string()) for name in ("sku", "name", "category", "store")]
    numbers = [(name, pa.int32()) for name in ("order_id", "times", "qty", "cents")]
    con.register("drawn", pa.Table.from_pylist(lines, pa.schema(texts + numbers)))
    con.execute("CREATE TABLE lines AS SELECT *, (cents * 0.01)::DECIMAL(9, 2) AS price FROM drawn")
    con.unregister("drawn")
    return con


def joined_values(con, itemset, value, where="true", weight="1"):
    """An itemset's value and the mean total of its baskets, by a join of the lines with those baskets."""
    query = f"""
        WITH kept AS (
            SELECT order_id, sku, coalesce({value}, 0) AS amount, {weight} AS weight FROM lines WHERE {where}
        ),
        holders AS (
            SELECT order_id, any_value(weight) AS weight FROM kept WHERE list_contains($itemset, sku)
            GROUP BY order_id HAVING count(DISTINCT sku) = len($itemset)
        )
        SELECT
            coalesce(sum(amount * kept.weight) FILTER (list_contains($itemset, sku)), 0),
            sum(amount * kept.weight) / nullif((SELECT sum(weight) FROM holders), 0)
        FROM kept JOIN holders USING (order_id)
    """
    return con.execute(query, {"itemset": list(itemset)}).fetchall()[0]


def items_of(row):
    if "item" in row:
        return [row["item"], row["partner"]]
    return row["itemset"] if "itemset" in row else row["antecedent"] + row["consequent"]
