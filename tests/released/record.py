"""Writes the records of one release. Run it once, with that commit and DuckDB 1.5 installed:

    python tests/released/record.py COMMIT

Never run it to make a test pass. The records are what that commit did, and a later release must still do it.
"""

import inspect
import json
import sys
import tempfile
from importlib import import_module
from pathlib import Path

import duckdb

import duckfi
import released_calls
import released_surface

HERE = Path(__file__).resolve().parent
# Of 6,000 baskets, half hold tea, a third milk and a fifth honey, each regardless of the others.
SALES = """
    SELECT i AS id, list_filter(['tea', 'milk', 'honey'], lambda item, place: i % [2, 3, 5][place] = 0) AS items
    FROM range(6000) AS n(i)
"""
# Of 5,400 people, a third smoke and each age from 20 to 79 is as common as the others, regardless of smoking.
PEOPLE = "SELECT 20 + i // 3 % 60 AS age, i % 3 = 0 AS smoker FROM range(5400) AS n(i)"


def hidden_options(release):
    """The options that a function's signature does not show."""
    if release != "4a045e1":
        return {"connect": {"config": {}}}
    from duckfi._options import OPTIONS, TASKS  # That commit lists its options only in a private table.

    hidden = {
        task: [name for name in names if name not in inspect.signature(getattr(duckfi, task)).parameters]
        for task, names in TASKS.items()
    }
    options = {task: {name: OPTIONS[name].default for name in names} for task, names in hidden.items()}
    return options | {"connect": {"config": {}}}


def write_format_1():
    path = HERE / "format_1.duckdb"
    path.unlink(missing_ok=True)
    with duckdb.connect(path, config={"default_block_size": 16384}) as con:
        con.execute(f"""
            CREATE TEMPORARY TABLE sales AS {SALES};
            CREATE TEMPORARY VIEW early AS FROM sales WHERE id < 1000;
            CREATE TEMPORARY VIEW late AS FROM sales WHERE id >= 1000;
            CREATE TEMPORARY VIEW lines AS
            SELECT id, unnest(list_append(list_transform(items, lambda item: len(item)::INTEGER), NULL)) AS item
            FROM sales;
            CREATE TEMPORARY VIEW enums AS SELECT items::ENUM('tea', 'milk', 'honey', 'jam')[] AS items FROM sales;
        """)
        duckfi.create_sample("sales", "of_text", size=5000, seed=1, con=con)
        duckfi.create_sample("lines", "of_integers", size=5000, seed=2, basket="id", con=con)
        duckfi.create_sample("enums", "of_enums", size=5000, seed=3, con=con)
        duckfi.create_sample("early", "appended", size=5000, seed=4, con=con)
        duckfi.append_sample("appended", "late", con=con)
        con.table("of_text").to_parquet(str(HERE / "format_1.parquet"), compression="zstd")


def write_format_2():
    path = HERE / "format_2.duckdb"
    path.unlink(missing_ok=True)
    with duckdb.connect(path, config={"default_block_size": 16384}) as con:
        con.execute(f"""
            CREATE TEMPORARY TABLE people AS {PEOPLE};
            CREATE TEMPORARY TABLE totals AS SELECT *, count(*) AS n FROM people GROUP BY ALL ORDER BY ALL;
            CREATE TEMPORARY VIEW smokers AS FROM people WHERE smoker;
            CREATE TEMPORARY VIEW others AS FROM people WHERE NOT smoker;
        """)
        duckfi.create_sample("people", "of_chosen_cuts", size=5000, seed=1, bins=2, con=con)
        duckfi.create_sample(
            "totals", "of_weights", size=5000, seed=2, bins={"age": [50]}, weight="n", con=con
        )
        duckfi.create_sample("smokers", "appended", size=5000, seed=3, bins={"age": [50]}, con=con)
        duckfi.append_sample("appended", "others", con=con)
        con.table("of_chosen_cuts").to_parquet(str(HERE / "format_2.parquet"), compression="zstd")


def write_edition_1():
    path = HERE / "plain_sql_1.duckdb"
    path.unlink(missing_ok=True)
    with duckdb.connect(path, config={"default_block_size": 16384}) as con:
        con.execute("CREATE TABLE baskets AS FROM (VALUES (['tea', 'milk']), (['tea'])) AS t(items)")
        con.execute("CREATE MACRO duckfi_mine(x) AS x")
    assert released_calls.exit_status(f"install '{path}'") == 0


STORED = {"4a045e1": [write_format_1], "a8c39b9": [write_format_2, write_edition_1]}


def write_json(name, data):
    (HERE / name).write_text(_laid_out(data) + "\n")


def _laid_out(value, indent=""):
    """JSON with one row, or one short list, on each line."""
    line, inner = json.dumps(value), indent + "  "
    is_rows = isinstance(value, list) and all(isinstance(row, list) for row in value)
    if len(line) <= 100 or not (is_rows or isinstance(value, dict)):
        return line
    if is_rows:
        return "[\n" + ",\n".join(inner + json.dumps(row) for row in value) + f"\n{indent}]"
    members = (f"{inner}{json.dumps(key)}: {_laid_out(member, inner)}" for key, member in value.items())
    return "{\n" + ",\n".join(members) + f"\n{indent}}}"


def write_records(release):
    programs = import_module(f"programs_{release}")
    with tempfile.TemporaryDirectory() as folder, released_calls.shop(folder) as con:
        write_json(f"answers_{release}.json", released_calls.answers(con, programs))
        surface = {
            "python": released_surface.python_names(con, hidden_options(release)),
            "dbt": released_surface.dbt_plugin(),
            "sql": released_surface.sql_functions(con),
            "commands": released_surface.commands(),
            "exit codes": released_surface.exit_codes(),
            "errors": released_surface.errors(con, programs),
        }
        write_json(f"surface_{release}.json", surface)
    for write in STORED[release]:
        write()


if __name__ == "__main__":
    write_records(sys.argv[1])
