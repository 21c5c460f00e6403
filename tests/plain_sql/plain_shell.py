"""The real DuckDB shell, as a separate process."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

_DIVIDER = "=== next ==="


class ShellError(Exception):
    pass


def run_shell(database, script, *flags):
    command = [sys.executable, "-m", "duckdb_cli", "-init", os.devnull, "-batch", *flags, str(database)]
    script = f"SET autoinstall_known_extensions = false;\n{script}"
    return subprocess.run(command, input=script, capture_output=True, encoding="utf-8", check=False)


def text(value):
    return "'" + str(value).replace("'", "''") + "'"


class Shell:
    """Each call opens the database read-only, runs `setup` (which may make temporary tables), and then its queries."""

    def __init__(self, database: Path):
        self.database = database

    def answers(self, queries, setup=""):
        """The rows of each query, as dicts."""
        # As JSON text, since the shell's own JSON mode rounds numbers and prints lists as text.
        asked = (f".print {_DIVIDER}\nSELECT to_json(found) FROM ({query}) AS found;" for query in queries)
        script = "\n".join([f"{setup};", *asked])
        done = run_shell(self.database, script, "-readonly", "-bail", "-list", "-noheader")
        if done.returncode or "WARNING" in done.stdout + done.stderr:
            raise ShellError(done.stderr + done.stdout[:1000])
        parts = done.stdout.split(f"{_DIVIDER}\n")[1:]
        return [[json.loads(line) for line in part.split("\n") if line] for part in parts]

    def rows(self, query, setup=""):
        return self.answers([query], setup)[0]

    def errors(self, queries, setup=""):
        """The first line of each query's error, or '' if it has none."""
        script = "\n".join([f"{setup};", *(f"{query};\nSELECT error('{_DIVIDER}');" for query in queries)])
        printed = run_shell(self.database, script, "-readonly").stderr
        parts = re.split(f".*{_DIVIDER}.*\n", printed)[: len(queries)]
        return [next((line for line in part.splitlines() if "Error" in line), "") for part in parts]


def counts(rows):
    return [(tuple(row["itemset"]), row["sample_count"]) for row in rows]
