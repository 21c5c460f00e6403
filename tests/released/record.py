"""Writes the records in this folder. It ran once, with commit 4a045e1 and DuckDB 1.5 installed:

    python tests/released/record.py

Never run it to make a test pass. The records are what that commit did, and a later release must still do it.
"""

import inspect
import json
import tempfile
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


def options_of_each_function():
    from duckfi._options import OPTIONS, TASKS  # That commit lists its options only in a private table.

    hidden = {
        task: [name for name in names if name not in inspect.signature(getattr(duckfi, task)).parameters]
        for task, names in TASKS.items()
    }
    options = {task: {name: OPTIONS[name].default for name in names} for task, names in hidden.items()}
    return options | {"connect": {"config": {}}}


def write_samples():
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


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, released_calls.shop(folder) as con:
        write_json("answers.json", released_calls.answers(con))
        surface = {
            "python": released_surface.python_names(con, options_of_each_function()),
            "dbt": released_surface.dbt_plugin(),
            "sql": released_surface.sql_functions(con),
            "commands": released_surface.commands(),
            "exit codes": released_surface.exit_codes(),
            "errors": released_surface.errors(con),
        }
        write_json("surface.json", surface)
    write_samples()
