"""Programs that a user of the first release could have written, and a way to run them.

Everything here goes through the public interfaces, so the same code runs on every release.
"""

import contextlib
import csv
import gc
import io
import json
import runpy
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
"""

PYTHON = [
    "topk(BASKETS, 4)",
    "topk('shop', 3, True)",
    "topk(source='shop', k=2, min_len=2, max_len=2, excluding=['butter'], engine='sql')",
    "topk('shop', 2, containing=['jam'], engine='native', max_results=100)",
    "topk('shop', 1, candidates=[['jam'], ['milk', 'tea'], ['caviar']])",
    "topk('lines', 3, basket='id', items='product')",
    "topk('lines', 3, basket=['week', 'day'], items='product', shape='long')",
    "topk('texts', 3, items='goods', separator=';', shape='delimited')",
    "topk('flags', 3, shape='onehot')",
    "topk('numbers', 3, shape='lists')",
    "topk('dates', 2)",
    "topk('shop.csv', 2, delimiter=',', encoding='utf-8', header=False, shape='lines')",
    "topk(duckfi.connect().sql('SELECT [1, 2] AS items'), 1, con=None)",
    "topk('shop', 1, method='exact')",
    "topk('shop', 1, method='certified', epsilon=0.1, delta=0.05, relative=True, seed=None)",
    "topk('shop', 1, method='vc', c=0.5, seed=3)",
    "topk('shop', 1, method='empirical_vc', schedule='automatic')",
    "topk('shop', 1, method='rademacher', schedule='geometric', sample_size=1000)",
    "topk('shop', 1, method='union', max_len=2)",
    "topk('shop', 1, method='union_progressive', max_len=2, count_min=True)",
    "topk('shop', 1, method='hoeffding')",
    "topk('shop', 1, method='hoeffding_progressive')",
    "topk('shop', 2).verify()",
    "itemsets('shop', 0.3)",
    "itemsets('shop', 0.3, 'closed')",
    "itemsets('shop', min_support=0.2, kind='maximal')",
    "itemsets('shop', 0.4).to_mlxtend()",
    "itemsets('shop', 0.5).to_pandas()",
    "itemsets('shop', 0.5).to_polars()",
    "itemsets('shop', 0.5).to_relation()",
    "rules('shop', 0.3)",
    "rules('shop', 0.2, 0.9, prune_redundant=True)",
    "rules('shop', 0.2, min_confidence=0.5, antecedent=['jam'], consequent=['bread', 'butter'], max_consequent_len=1)",
    "rules('shop', 0.3, measure='lift', min_measure=1.45)",
    "rules('shop', 0.3, measure='leverage', min_measure=0.11)",
    "rules('shop', 0.3, measure='cosine', min_measure=0.7)",
    "rules('shop', 0.3, measure='all_confidence', min_measure=0.58)",
    "rules('shop', 0.4, 0.9).to_mlxtend()",
    "support('shop', [['tea', 'milk'], 'jam'])",
    "support('shop', candidates='wanted')",
    "support('shop', topk('shop', 2))",
    "recommend(rules('shop', 0.3, 0.6), 'carts')",
    "recommend('found_rules', 'carts', 1, by='lift')",
    "profile('shop', d_index=True, closed_bound=True)",
    "create_sample('shop', 'kept', size=50, seed=7)",
    "append_sample('kept', [['tea']])",
    "[getattr(profile('shop'), name) for name in ('baskets', 'items', 'max_length', 'd_bound')]",
    "[getattr(topk('shop', 1).guarantee, name) for name in ('method', 'kind', 'sample_size', 'rounds', 'seed')]",
    "[getattr(topk([[1]] * 99_999, 1, method='certified').guarantee, n) for n in ('epsilon', 'delta', 'relative')]",
    "len(topk('shop', 3))",
    "[bounds.vc_size(58, 0.01, 0.1), bounds.vc_topk_size(58, 0.01, 0.1), bounds.hoeffding_size(2415, 0.05, 0.0001)]",
    "[bounds.union_size(41270, 2, 10, 0.02, 0.1), bounds.rademacher_first_size(0.01, 0.1)]",
    "[bounds.omega([5, 3], [2.0, 1.0], 10), bounds.d_index(BASKETS), bounds.DBound(BASKETS).value]",
    "[float(end) for end in bounds.clopper_pearson(3, 10, 0.05)]",
]
SQL = [
    "FROM duckfi_topk('shop', 4)",
    "FROM duckfi_topk('shop', 2, 0.05, 0.01, false, 'exact', 'native', 7)",
    "FROM duckfi_topk('lines', 2, basket := 'id', items := 'product', containing := ['jam'])",
    "WITH few AS (FROM shop WHERE id < 4) FROM duckfi_topk('few', 2)",
    "FROM duckfi_itemsets('shop', 0.3, 0.05, 0.01, kind := 'maximal')",
    "FROM duckfi_itemsets('numbers', 0.4)",
    "FROM duckfi_rules('shop', 0.3, 0.9, 0.05, 0.01)",
    "FROM duckfi_support('shop', [['tea', 'milk']])",
    "FROM duckfi_support('shop', 'wanted')",
    "FROM duckfi_recommend('found_rules', 'carts', 1) ORDER BY cart",
    "FROM duckfi_recommend('found_rules', 'carts') ORDER BY cart, rank",
    "FROM duckfi_rules('shop', 0.4)",
    "FROM duckfi_profile('shop')",
    "FROM duckfi_read_baskets('shop.csv') ORDER BY items LIMIT 3",
    "SELECT duckfi_sample_size('vc', 0.01, 0.1, d := 58) AS size",
]
COMMANDS = [
    "topk shop.csv -k 3 --format csv",
    "topk shop.csv --k 2 --containing jam --no-header --format json",
    "itemsets shop.csv --min-support 0.3 --kind closed --min-len 2 --seed random --verify --format csv",
    "rules shop.csv --min-support 0.3 --min-confidence 0.9 --format json",
    "support shop.csv --candidates shop.csv --format csv",
    "profile shop.csv --format json",
    "sample shop.csv kept --db shop.duckdb --size 50 --format json",
    "sample shop.csv kept --db shop.duckdb --append --format json",
]
# The sizes in a plan are estimates, so only its columns are promised.
PLANS = {"python": "plan('shop', k=3)", "sql": "FROM duckfi_plan('shop', k := 3)"}
MISTAKES = [
    "topk('shop', 0)",
    "topk('shop', 1, no_such_option=1)",
    "topk('no_such_table', 1)",
    "topk('no_such_file.csv', 1)",
    "itemsets('shop', 0.1, max_results=2)",
    "create_sample('shop', 'tiny', size=50) and topk('tiny', 1, epsilon=0.01)",
    "create_sample('shop', 'lines')",
    "bounds.vc_size(58, 2, 0.1)",
]


@contextlib.contextmanager
def shop(folder):
    """A connection with the tables that the calls name. `folder` gets their files, and is the working one."""
    with contextlib.chdir(folder), duckfi.connect() as con:
        Path("shop.csv").write_text("".join(",".join(basket) + "\n" for basket in BASKETS))
        con.execute("SET autoinstall_known_extensions = false; CREATE TABLE shop(id BIGINT, items VARCHAR[])")
        con.executemany("INSERT INTO shop VALUES (?, ?)", list(enumerate(BASKETS)))
        con.execute(_TABLES)
        yield con


def run_python(call, con):
    def on_connection(function):
        return lambda *arguments, **options: function(*arguments, **{"con": con} | options)

    functions = "topk itemsets rules support recommend profile plan create_sample append_sample"
    names = {name: on_connection(getattr(duckfi, name)) for name in functions.split()}
    return eval(call, names | {"duckfi": duckfi, "bounds": duckfi.bounds, "BASKETS": BASKETS})


def exit_status(command, stdout=None):
    """Runs `python -m duckfi`, in this process to save time."""
    streams, thresholds = {"stdout": stdout or _text_stream(), "stderr": _text_stream()}, gc.get_threshold()
    try:
        with mock.patch.multiple(sys, argv=["duckfi", *command.split()], **streams):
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


def answers(con):
    """What each call returns. A table is its `columns`, each with its type, and its `rows`."""
    found = {f"Python: {call}": _plain(run_python(call, con)) for call in PYTHON}
    found |= {f"SQL: {query}": _plain(con.sql(query)) for query in SQL}
    found |= {f"duckfi {command}": _printed(command) for command in COMMANDS}
    found[f"Python: {PLANS['python']}"] = {"columns": _plain(run_python(PLANS["python"], con))["columns"]}
    found[f"SQL: {PLANS['sql']}"] = {"columns": _plain(con.sql(PLANS["sql"]))["columns"]}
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
