"""The examples in the docs and docstrings run, and print what they show."""

import doctest
import os
import re
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest

import duckfi
from duckfi._tasks.table import TASKS
from spark_marks import NEEDS_JAVA

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [page for page in PAGES if re.search("^```(python|sql|console)", page.read_text(), re.MULTILINE)]


def run_console(block):
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        both = subprocess.check_output(
            command, shell=True, text=True, env=environment, stderr=subprocess.STDOUT
        )
        both = re.sub("Compiling .*\n", "", both)  # which only a first run says
        assert re.fullmatch(re.escape(shown).replace(r"\.\.\.", ".*"), both), both  # "..." shortens a line.


def words(table):
    return re.findall(r"[\w.]+", table)


def marked(page):
    marks = {"tutorial.md": [pytest.mark.slow], "spark.md": [pytest.mark.slow, NEEDS_JAVA]}
    return pytest.param(page, marks=marks.get(page.name, []))


@pytest.mark.parametrize("page", [marked(page) for page in RUNNABLE], ids=lambda page: page.name)
def test_examples(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    blocks = BLOCK.findall(page.read_text())
    if script := "".join(code for language, code in blocks if language == "python"):
        done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
    con = found = None
    for language, code in blocks:
        if language == "console":
            run_console(code)
        elif language == "sql":
            con = con or runpy.run_path(str(ROOT / "examples" / "groceries.py"))["groceries"]()
            for statement in filter(str.strip, code.split(";")):
                found = con.sql(statement)
                assert (
                    found is None or statement.lstrip().startswith("CREATE") or len(found.fetchall()) > 0
                ), statement
        elif language == "text":  # the output of the query before it
            rows = [
                [f"{cell:.4f}" if isinstance(cell, float) else cell for cell in row]
                for row in found.fetchall()
            ]
            assert words(code) == found.columns + words(str(rows).lower())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_every_option_column_and_function_is_documented():
    named = set(
        re.findall(r"\w+", " ".join(re.findall("`([^`\n]+)`", "".join(page.read_text() for page in PAGES))))
    )
    columns = {
        re.sub("_(low|high)$", "", column)
        for task in TASKS.values()
        for column in (*getattr(task, "columns", ()), *getattr(task, "optional_columns", ()))
    }
    options = {name for task in TASKS.values() for name in task.options}
    assert {*options, *columns, *duckfi.__all__, *duckfi.bounds.__all__} - {"Guarantee"} <= named


def modules_with_examples():
    for folder, package in (("duckfi", ()), ("sql", ("duckfi",)), ("udfs", ("duckfi",))):
        for path in sorted((ROOT / folder).rglob("*.py")):
            if ">>> " in path.read_text(encoding="utf-8"):
                parts = path.relative_to(ROOT).with_suffix("").parts
                yield ".".join((*package, *parts)).removesuffix(".__init__")


# The public functions get their docstrings only when they are made.
@pytest.mark.parametrize("module", ["duckfi._api", *modules_with_examples()])
def test_docstrings(module):
    failed, attempted = doctest.testmod(import_module(module))
    assert (failed, attempted > 0) == (0, True)
