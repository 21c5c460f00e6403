"""The examples in the docs and docstrings run, and print what they show."""

import doctest
import os
import re
import runpy
import shutil
import subprocess
import sys
import venv
from contextlib import chdir
from importlib import import_module
from pathlib import Path

import pytest

import duckfi
from duckfi._tasks.table import TASKS
from spark_marks import NEEDS_JAVA

ROOT = Path(__file__).parent.parent
DOCS, README = ROOT / "docs", ROOT / "README.md"
PAGES = [README, ROOT / "CONTRIBUTING.md", *sorted(DOCS.rglob("*.md"))]
BLOCK = re.compile(r"^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL)
RUNNABLE = [
    page for page in PAGES if re.search("^```(python|sql|console|sh)", page.read_text(), re.MULTILINE)
]


@pytest.fixture(scope="module")
def demo_folder(tmp_path_factory):
    """The folder `build`, with the database and the file that `make demo` leaves there."""
    with chdir(tmp_path_factory.mktemp("demo")):
        demo = runpy.run_path(str(ROOT / "examples" / "groceries.py"))
        with demo["groceries"]() as con:
            demo["write_receipts"](con)
        return Path("build").resolve()


@pytest.fixture
def after_the_demo(demo_folder, tmp_path, monkeypatch):
    shutil.copytree(demo_folder, tmp_path / "build")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SPARK_LOCAL_IP", "127.0.0.1")
    monkeypatch.setenv("PATH", str(Path(sys.executable).parent), prepend=os.pathsep)
    yield
    shutil.rmtree(tmp_path / "build")


def run_console(block):
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", block, re.MULTILINE):
        if command.startswith("cd "):
            os.chdir(command.removeprefix("cd "))
            continue
        both = subprocess.check_output(command, shell=True, text=True, stderr=subprocess.STDOUT)
        both = re.sub("Compiling .*\n", "", both)  # which only a first run says
        assert re.fullmatch(re.escape(shown).replace(r"\.\.\.", ".*"), both), both  # "..." shortens a line.


def output_of(*command, **options):
    done = subprocess.run(command, capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


def words(table):
    return re.findall(r"[\w.]+", table)


def run_queries(blocks, con):
    for language, code in blocks:
        if language == "sql":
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


def run_page(page):
    """Run the page's examples, and return what its Python printed."""
    blocks, database = BLOCK.findall(page.read_text()), Path("build", "groceries.duckdb").resolve()
    script = "".join(code for language, code in blocks if language == "python")
    printed = output_of(sys.executable, "-c", script) if script else ""
    for language, code in blocks:
        if language == "console":
            run_console(code)
        elif language == "sh":
            output_of("sh", "-ec", code)
    if any(language == "sql" for language, _ in blocks):
        with duckfi.connect(database) as con:
            run_queries(blocks, con)
    return printed


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def marked(page):
    marks = {"tutorial.md": [pytest.mark.slow], "spark.md": [pytest.mark.slow, NEEDS_JAVA]}
    return pytest.param(page, marks=marks.get(page.name, []))


@pytest.mark.parametrize("page", [marked(page) for page in RUNNABLE if page != README], ids=name_of)
def test_examples(page, after_the_demo):
    run_page(page)


def test_the_readmes_examples_work_twice(after_the_demo):
    printed = run_page(README)
    assert {"confidence", "lift"} <= set(words(printed))
    assert run_page(README) == printed


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
def test_after_the_demos_install_a_script_beside_the_clone_finds_the_package(tmp_path, monkeypatch):
    """The clone has the package's name. pip is replaced by an empty module, since it would take minutes."""
    clone = tmp_path.resolve() / "duckfi"
    (clone / "duckfi").mkdir(parents=True)
    for name in ("pyproject.toml", "pip.py", "duckfi/__init__.py"):
        (clone / name).touch()
    shutil.copy(ROOT / "Makefile", clone)
    monkeypatch.delenv("MAKEFLAGS", raising=False)  # An outer make's BIN would lead to another Python.
    venv.create(clone / ".venv", symlinks=True)
    assert "Installing" in output_of("make", ".venv/has-demo", f"PYTHON={sys.executable}", cwd=clone)
    (tmp_path / "beside.py").write_text("import duckfi; print(duckfi.__file__)")
    found = output_of(clone / ".venv/bin/python", "-E", tmp_path / "beside.py")
    assert found.strip() == str(clone / "duckfi" / "__init__.py")


def links_of(page):
    """The file and the anchor of each link."""
    for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
        yield (page.parent / target if target else page).resolve(), anchor


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for path, anchor in links_of(page):
        assert path.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
            ]


def test_the_code_names_only_pages_that_exist():
    named = {
        page
        for folder in ("duckfi", "sql", "udfs", "tests", "benchmarks")
        for path in (ROOT / folder).rglob("*")
        if path.suffix in (".py", ".sql")
        for page in re.findall(r"docs/[\w/-]+\.md", path.read_text(encoding="utf-8"))
    }
    assert named
    assert named <= {name_of(page) for page in PAGES}


def test_every_page_is_in_a_list_of_pages():
    listed = {path for index in (README, DOCS / "reference" / "README.md") for path, _ in links_of(index)}
    assert {page.resolve() for page in PAGES if page != README} <= listed


def test_the_tutorial_and_the_guides_can_be_read_in_an_evening():
    assert sum(len(page.read_text().split()) for page in DOCS.glob("*.md")) < 10_000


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
