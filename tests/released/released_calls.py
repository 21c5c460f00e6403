"""Running the programs that the users of a release could have written, on a few small tables.

Everything here goes through the public interfaces, so the same code runs on every release.
"""

import contextlib
import csv
import gc
import io
import json
import runpy
import shlex
import sys
from pathlib import Path
from unittest import mock

import duckfi

BASKETS = [
    ["bread", "butter", "jam"],
    ["bread", "butter"],
    ["bread", "butter", "milk"],
    ["bread", "jam"],
    ["milk", "tea"],
    ["milk", "tea", "bread"],
    ["tea"],
    ["bread", "butter", "jam", "milk"],
    ["milk", "milk", "tea"],
    ["bread"],
]
_TABLES = """
    CREATE TABLE lines AS SELECT id, id // 4 AS week, id % 4 AS day, unnest(items) AS product FROM shop;
    CREATE TABLE texts AS SELECT array_to_string(items, ';') AS goods FROM shop;
    CREATE TABLE flags AS SELECT 'bread' IN items AS bread, 'jam' IN items AS jam, 'tea' IN items AS tea FROM shop;
    CREATE TABLE numbers AS FROM (VALUES ([1, 2, NULL]), ([2]), ([]), (NULL), ([10, 2, 1])) AS v(items);
    CREATE TABLE dates AS SELECT [DATE '2024-02-28' + (id % 2)::INTEGER] AS items FROM shop;
    CREATE TABLE wanted AS FROM (VALUES (['jam', 'bread']), (['caviar'])) AS v(itemset);
    CREATE TABLE carts AS FROM (VALUES (1, ['butter']), (2, ['tea'])) AS v(cart, items);
    CREATE TABLE found_rules AS FROM duckfi_rules('shop', 0.3, 0.6);
    CREATE TABLE dated AS SELECT DATE '2024-02-28' + (id % 2)::INTEGER AS day, 1 + id % 3 AS times, items FROM shop;
    CREATE TABLE patients AS
    SELECT i AS id, 18 + i % 70 AS age, i % 3 = 0 AS smoker, age >= 60 AND smoker AS admitted FROM range(210) AS n(i);
"""
_FILES = {
    "shop.csv": "".join(",".join(basket) + "\n" for basket in BASKETS),
    "ship.csv": "class,survived,people\nfirst,yes,203\nfirst,no,122\ncrew,yes,212\ncrew,no,673\n",
    "till.csv": (
        "order_id,day,product,price\n1,2024-01-05,tea,3.20\n1,2024-01-05,jam,12.75\n2,2024-02-11,tea,3.20\n"
        "2,2024-02-11,pot,40\n3,2024-02-12,pot,40\n3,2024-02-12,jam,12.75\n"
    ),
    "export.csv": "order_id,day,product,price\n1,15/01/20,tea,$3.20\n2,03/02/20,jam,$12.75\n3,31/12/20,tea,$3.20\n",
}


@contextlib.contextmanager
def shop(folder):
    """A connection with the tables that the calls name. `folder` gets their files, and is the working one."""
    with contextlib.chdir(folder), duckfi.connect() as con:
        for name, text in _FILES.items():
            Path(name).write_text(text)
        con.execute("SET autoinstall_known_extensions = false; CREATE TABLE shop(id BIGINT, items VARCHAR[])")
        con.executemany("INSERT INTO shop VALUES (?, ?)", list(enumerate(BASKETS)))
        con.execute(_TABLES)
        yield con


def run_python(call, con):
    def on_connection(function):
        return lambda *arguments, **options: function(*arguments, **{"con": con} | options)

    functions = "topk itemsets rules support diff recommend profile plan create_sample append_sample"
    names = {
        name: on_connection(getattr(duckfi, name)) for name in functions.split() if name in duckfi.__all__
    }
    return eval(call, names | {"duckfi": duckfi, "bounds": duckfi.bounds, "BASKETS": BASKETS})


def exit_status(command, stdout=None):
    """Runs `python -m duckfi`, in this process to save time."""
    streams, thresholds = {"stdout": stdout or _text_stream(), "stderr": _text_stream()}, gc.get_threshold()
    try:
        with mock.patch.multiple(sys, argv=["duckfi", *shlex.split(command)], **streams):
            runpy.run_module("duckfi", run_name="__main__")
    except SystemExit as stop:
        return stop.code
    finally:
        gc.set_threshold(*thresholds)
    return 0


def output_of(command):
    stdout = _text_stream()
    assert exit_status(command, stdout) == 0, command
    stdout.seek(0)
    return stdout.read()


def _text_stream():
    return io.TextIOWrapper(io.BytesIO(), "utf-8")


def answers(con, programs):
    """What each call returns. A table is its `columns`, each with its type, and its `rows`."""
    found = {f"Python: {call}": _plain(run_python(call, con)) for call in programs.PYTHON}
    found |= {f"SQL: {query}": _plain(con.sql(query)) for query in programs.SQL}
    found |= {f"duckfi {command}": _printed(command) for command in programs.COMMANDS}
    plans = programs.PLANS
    found[f"Python: {plans['python']}"] = {"columns": _plain(run_python(plans["python"], con))["columns"]}
    found[f"SQL: {plans['sql']}"] = {"columns": _plain(con.sql(plans["sql"]))["columns"]}
    return json.loads(json.dumps(found, default=_as_json))


def _plain(result):
    if isinstance(result, duckfi.Report):
        table = result.to_arrow()
        types = [str(kind).replace("<l: ", "<item: ") for kind in table.schema.types]
        return _table(table.column_names, types, [row.values() for row in table.to_pylist()])
    if hasattr(result, "fetchall"):
        return _table(result.columns, result.types, result.fetchall())
    if hasattr(result, "iter_rows"):
        return _table(result.columns, result.dtypes, result.rows())
    if hasattr(result, "itertuples"):
        # pandas changes its names for the type of text from one version to the next.
        return _table(result.columns, [kind.kind for kind in result.dtypes], result.itertuples(index=False))
    return result


def _printed(command):
    text = output_of(command)
    rows = json.loads(text) if command.endswith("json") else list(csv.DictReader(io.StringIO(text)))
    return {"columns": list(rows[0]), "rows": [list(row.values()) for row in rows]}


def _table(names, types, rows):
    columns = [f"{name} {kind}" for name, kind in zip(names, types, strict=True)]
    return {"columns": columns, "rows": [list(row) for row in rows]}


def _as_json(value):
    if isinstance(value, frozenset):
        return sorted(value)
    return value.tolist() if hasattr(value, "tolist") else str(value)
