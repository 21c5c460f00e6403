"""Storing a shop in any shape, order and kind of source, and putting a call to it through any interface."""

import io
from contextlib import redirect_stderr, redirect_stdout
from dataclasses import dataclass

import duckdb
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

import duckfi
from drawn_shop import AGE_CUT, AGE_LABELS
from duckfi._cli import main

# Each gives different orders different keys. The last two kinds are easily confused, as text or by hash.
KEYS = {
    "integer": ["id * 3 - 20"],
    "date": ["DATE '2020-01-01' + id::INTEGER"],
    "text": ["repeat('k', id % 11 + 1) || id"],
    "uuid": ["md5(id::VARCHAR)::UUID"],
    "double": ["id::DOUBLE / 8"],
    "two columns": ["(id // 11)::VARCHAR", "id % 11"],
    "twins": [
        "CASE id % 2 WHEN 0 THEN '2' || lpad(id::VARCHAR, 3, '0') "
        "ELSE '3' || lpad((id - 1)::VARCHAR, 3, '0') || chr(0) END"
    ],
}
INTERFACES_OF = {
    "table": ["python", "sql"],
    "view": ["python", "sql"],
    "joined view": ["python", "sql"],
    "registered frame": ["python", "sql"],
    "cte": ["sql"],
    "relation": ["python"],
    "arrow": ["python"],
    "polars": ["python"],
    "parquet": ["python", "sql", "shell"],
    "csv": ["python", "shell"],
}
# These keep an item's type, whatever it is. The others are given only numbers, text and dates.
_KEEPING_TYPES = ("table", "view", "joined view", "cte", "relation")
_OTHER_COLUMNS = "region, price, late, times"


@dataclass
class Storage:
    shape: str
    kind: str
    interface: str
    key: str
    order: str


def draw_storage(luck, shop, *, as_attributes=None, as_lines=None, kind=None):
    shapes = ["lists", "long", "long"] + ["attributes"] * 3 * (bool(shop.columns) and as_attributes is None)
    if shop.item_type == "VARCHAR" and not shop.columns and kind != "spark":
        shapes += ["onehot", "delimited"]
    shapes = [shape for shape in shapes if as_lines in (None, shape == "long")]
    shape = luck.choice(["attributes"] if as_attributes else ["long"] if shop.has_split_orders else shapes)
    is_plain = shop.item_type in ("INTEGER", "BIGINT", "VARCHAR", "DATE")
    fitting = [
        kind
        for kind in INTERFACES_OF
        if (is_plain or kind in _KEEPING_TYPES)
        and (kind != "csv" or (shop.item_type == "VARCHAR" and shape != "lists" and len(shop.sales) > 3))
        and (kind != "cte" or shape != "onehot")  # A CTE's columns cannot be seen.
    ]
    kind = kind or luck.choice(fitting)
    key = luck.choice([key for key in KEYS if kind != "csv" or key != "twins"])
    if kind == "spark" and key == "uuid":  # Spark cannot read Parquet's UUID.
        key = "text"
    order = luck.choice(["sorted", "sorted", "reversed", "nearly sorted", "shuffled"])
    return Storage(shape, kind, luck.choice(INTERFACES_OF.get(kind, ["python"])), key, order)


def create_table(con, luck, shop, storage, columns):
    """Make the table `sales`, with these other `columns` beside the baskets. Returns the options that read it."""
    sales = shop.sales
    if storage.shape == "long":
        sales = [sale._replace(items=[item]) for sale in sales for item in sale.items or [None]]
        sales.sort(key=lambda sale: sale.order)
    sales = _in_order(luck, list(sales), storage.order)
    schema = {"order": pa.int64(), "items": pa.list_(pa.int64()), "region": pa.string(), "price": pa.int64()}
    schema |= {"late": pa.bool_(), "times": pa.int64()}
    raw = pa.Table.from_pylist([sale._asdict() for sale in sales], pa.schema(schema))
    cells, options = _cells(shop, storage)
    con.register("raw", raw)
    con.execute(f"""
        CREATE TABLE sales AS SELECT {", ".join([*cells, *columns])}
        FROM (
            SELECT "order" AS id, items AS numbers, {_OTHER_COLUMNS},
                list_transform(items, lambda n: {literal(shop.values, shop)}[n + 1]) AS goods
            FROM raw
        )
    """)
    con.unregister("raw")
    return options


def _in_order(luck, sales, order):
    if order == "nearly sorted":
        sales.append(sales.pop(luck.randrange(len(sales))))
    return {"reversed": sales[::-1], "shuffled": luck.sample(sales, len(sales))}.get(order, sales)


def _cells(shop, storage):
    if storage.shape == "long":
        keys = {f"key{place}": key for place, key in enumerate(KEYS[storage.key])}
        cells = [*(f"{key} AS {name}" for name, key in keys.items()), "goods[1] AS product"]
        return cells, {"basket": list(keys), "items": "product"}
    if storage.shape == "onehot":
        flags = [f'coalesce({n} IN numbers, false) AS "{value}"' for n, value in enumerate(shop.values)]
        return flags, {"shape": "onehot"}
    if storage.shape == "delimited":
        return ["array_to_string(goods, '|') AS cart"], {"items": "cart", "separator": "|"}
    if storage.shape == "attributes":
        cells = {
            name: f"split_part(list_filter(goods, lambda one: one ^@ '{name}=')[1], '=', 2)"
            for name in shop.columns
        }
        young, old = AGE_LABELS
        cells["age"] = (
            f"CASE WHEN '{young}' IN goods THEN {AGE_CUT} - 1 - id % 9 "
            f"WHEN '{old}' IN goods THEN {AGE_CUT} + id % 9 END"
        )
        options = {"shape": "attributes", "items": list(cells), "bins": {"age": [AGE_CUT]}}
        return [
            f"nullif({cell}, {'NULL' if name == 'age' else repr('')}) AS {name}"
            for name, cell in cells.items()
        ], options
    return ["goods"], {"items": "goods"}


def literal(value, shop=None):
    """A value in SQL. With `shop`, it is an item of that shop, or lists of them."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"'{name}': {literal(one)}" for name, one in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(literal(one, shop) for one in value)}]"
    if shop is None:
        return f"$${value}$$" if isinstance(value, str) else repr(value)
    text = "".join(f"\\x{byte:02X}" for byte in value) if isinstance(value, bytes) else value
    return f"$${text}$$::{'sizes' if shop.item_type == 'ENUM' else shop.item_type}"


def connect(shop):
    con = duckdb.connect(config={"autoinstall_known_extensions": False})
    if shop.item_type == "ENUM":
        con.execute(f"CREATE TYPE sizes AS ENUM ({', '.join(map(repr, shop.values))})")
    return con


def source_of(con, kind, folder):
    """The table `sales` as another kind of source."""
    if kind == "spark":
        from pyspark.sql import SparkSession

        return SparkSession.active().read.parquet(source_of(con, "parquet", folder))
    if kind in ("view", "joined view"):
        rows = (
            "sales"
            if kind == "view"
            else "(SELECT *, rowid AS line FROM sales) JOIN range(9999) AS n(line) USING (line)"
        )
        con.execute(f"CREATE VIEW viewed AS SELECT COLUMNS(lambda name: name <> 'line') FROM {rows}")
        return "viewed"
    if kind in ("parquet", "csv"):
        con.execute(f"COPY sales TO {literal(path := str(folder / f'sales.{kind}'))}")
        return path
    if kind in ("registered frame", "arrow", "polars"):
        frame = con.table("sales").to_arrow_table()
        con.register("frame", frame)
        return {"arrow": frame, "polars": pl.from_arrow(frame)}.get(kind, "frame")
    return {"table": "sales", "cte": "in_the_query", "relation": con.sql("FROM sales")}[kind]


def rows_from_sql(con, shop, function, source, options, items):
    """`items` are the options that name items."""
    arguments = [f"{name} := {literal(value)}" for name, value in options.items()]
    arguments += [f"{name} := {literal(value, shop)}" for name, value in items.items()]
    call = f"duckfi_{function}({literal(source)}, {', '.join(arguments)})"
    return (
        duckfi.register(con)
        .sql(f"WITH in_the_query AS (FROM sales) FROM {call}")
        .to_arrow_table()
        .to_pylist()
    )


def rows_from_shell(function, source, options, folder):
    """Raises the message of a command that fails."""
    words, written = [function, source, "-o", str(folder / "found.parquet")], io.StringIO()
    for name, value in options.items():
        flag = name.replace("_", "-")
        if name == "candidates":
            pq.write_table(pa.table({"itemset": value}), value := folder / "candidates.parquet")
        elif name == "bins":
            value = [f"{column}={cut}" for column, (cut,) in value.items()]
        if isinstance(value, bool):
            words += (
                [f"--{flag}"] if value else [f"--no-{flag}"] * (function == "diff" or name == "significant")
            )
        else:
            words += [f"--{flag}={one}" for one in (value if isinstance(value, list) else [value])]
    try:
        with redirect_stdout(written), redirect_stderr(written):
            main(words)
    except SystemExit as stop:
        if stop.code:
            raise duckfi.DuckfiError(written.getvalue()) from None
    return pq.read_table(folder / "found.parquet").to_pylist()
