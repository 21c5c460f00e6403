"""The folders import in one direction, and all of them are installed."""

import ast
import tomllib
from pathlib import Path

ROOT = Path(__file__).parent.parent
# Each may import only from those before it.
LAYERS = [
    "_base",
    "sql",
    "bounds",
    "_kernel",
    "_duckdb",
    "_model",
    "_shapes",
    "_files",
    "_engines",
    "_sampling",
    "_sources",
    "_methods",
    "_results",
    "_tasks",
    "_api",
    "udfs",
    "_plain_sql",
    "_cli",
    "dbt",
]


def modules():
    """Each module's path, and its name below `duckfi`, in parts."""
    for folder in ("duckfi", "sql", "udfs"):
        for path in sorted((ROOT / folder).rglob("*.py")):
            parts = path.relative_to(ROOT).with_suffix("").parts
            yield path, parts[1:] if folder == "duckfi" else parts


def imported_layers(source):
    for node in ast.walk(ast.parse(source)):
        names = []
        if isinstance(node, ast.Import):
            names = [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "Imports are absolute."
            names = [f"{node.module}.{alias.name}" for alias in node.names]
        for package, layer, *_ in (f"{name}.".split(".") for name in names):
            if package == "duckfi" and layer != "__version__":
                yield layer if layer in LAYERS else "_api"  # The public names come from there.


def test_an_import_is_seen_wherever_it_stands():
    source = "import duckfi._cli.flags\ndef f():\n    from duckfi import bounds, topk\nimport duckdb"
    assert list(imported_layers(source)) == ["_cli", "bounds", "_api"]


def test_folders_import_in_one_direction():
    backwards = [
        f"{path.relative_to(ROOT)} imports {layer}"
        for path, (own, *_) in modules()
        if not own.startswith("__")
        for layer in imported_layers(path.read_text())
        if LAYERS.index(layer) > LAYERS.index(own)
    ]
    assert backwards == []


def test_few_files_lie_loose():
    assert len([path for path in (ROOT / "duckfi").iterdir() if path.is_file()]) <= 8


def test_every_folder_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert set(listed) == {".".join(["duckfi", *parts[:-1]]) for _, parts in modules()}
