import ast
import gc
import os
import runpy
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._base.progress import Observer, observed_by
from duckfi._kernel import Constraints, count, frequent, redundant, split_rules, top
from duckfi._kernel.streaming.collector import Collector, Keeping
from kernel_oracle import NO_LIMIT, baskets_of, lists_of, pairs_of

ROWS = [np.flatnonzero(row) for row in np.random.default_rng(0).random((400, 24)) < 0.55]


class CancelledError(Exception):
    pass


class Canceller(Observer):
    def __init__(self, after, cancel):
        self._left, self._cancel, self._lock = after, cancel, threading.Lock()

    def checkpoint(self):
        with self._lock:
            self._left -= 1
            if self._left == 0:
                self._cancel()


def cancel():
    raise CancelledError


def workers():
    return [thread for thread in threading.enumerate() if thread.name == "duckfi-mining"]


def endless_search():
    """Closed itemsets beyond number, none of which is long enough to be reported."""
    rows = [np.flatnonzero(row) for row in np.random.default_rng(0).random((3_000, 90)) < 0.7]
    return frequent(baskets_of(rows), 40, Constraints(min_len=40), kind="closed", limit=1)


@pytest.fixture
def three_threads(monkeypatch):
    monkeypatch.setattr("duckfi._kernel.runtime.threads.usable_cpus", lambda: 3)
    monkeypatch.setattr("duckfi._kernel.runtime.threads.SOLO_SECONDS", 0)


@pytest.mark.usefixtures("three_threads")
def test_an_observer_can_cancel_any_work():
    baskets = baskets_of(ROWS)
    table = frequent(baskets, 25, limit=NO_LIMIT)
    rules = {"thresholds": {"confidence": 0.6}, "limit": NO_LIMIT}
    splits = split_rules(table, 400, np.arange(len(table)), **rules)
    for work in [
        lambda: frequent(baskets, 25, limit=NO_LIMIT),
        lambda: top(baskets, 10_000),
        lambda: count(baskets, table),
        lambda: split_rules(table, 400, np.arange(len(table)), **rules),
        lambda: redundant(table, splits, np.ones(len(splits)), np.ones(len(splits))),
    ]:
        with observed_by(Canceller(4, cancel)), pytest.raises(CancelledError):
            work()
        assert workers() == []


def test_a_collector_reports_a_failure_of_its_worker(monkeypatch):
    monkeypatch.setattr("duckfi._kernel.streaming.collector.HELD_ITEMS", 1)
    monkeypatch.setattr("duckfi._kernel.streaming.collector.PIECE_SIZE", 1_000)
    monkeypatch.setattr(Collector, "_cut_down", lambda *_: cancel())
    with pytest.raises(CancelledError):
        Collector(pa.int64(), Keeping(pa.array([1]))).collect(lambda sink: sink(lists_of(ROWS), None, None))


@pytest.mark.usefixtures("three_threads")
def test_ctrl_c_stops_every_thread():
    with (
        observed_by(Canceller(100, lambda: signal.raise_signal(signal.SIGINT))),
        pytest.raises(KeyboardInterrupt),
    ):
        endless_search()
    assert workers() == []


@pytest.mark.usefixtures("three_threads")
def test_a_long_step_is_halted(monkeypatch):
    monkeypatch.setattr("duckfi._kernel.search.search.LONG_STEP_ITEMS", 0)
    monkeypatch.setattr("duckfi._kernel.search.search.SLICE_BUDGET", 1 << 55)
    monkeypatch.setattr("duckfi._kernel.runtime.threads._WAIT_SECONDS", 0.001)
    with observed_by(Canceller(200, cancel)), pytest.raises(CancelledError):
        endless_search()
    assert workers() == []


@pytest.mark.usefixtures("three_threads")
def test_several_callers_may_mine_at_once():
    baskets = baskets_of(ROWS)
    expected = pairs_of(frequent(baskets, 35, limit=NO_LIMIT))
    with ThreadPoolExecutor(4) as callers:
        answers = list(callers.map(lambda _: pairs_of(frequent(baskets, 35, limit=NO_LIMIT)), range(8)))
    assert answers == [expected] * 8


def output_of(script, folder=None, **environment):
    environment = {name: value for name, value in (os.environ | environment).items() if value is not None}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_the_tables_import_without_numba():
    script = "import sys; from duckfi._kernel import Constraints, Itemsets; print('numba' in sys.modules)"
    assert output_of(script) == "False"


def test_mining_does_not_import_pandas():
    script = """
import sys, numpy as np, pyarrow as pa
from duckfi._kernel import Baskets, Constraints, count, top
from duckfi._base.arrays import arrow_of
for item_type in (pa.int64(), pa.float64(), pa.string()):
    values = arrow_of(np.arange(6) % 4).cast(item_type)
    baskets = Baskets.from_arrow(pa.LargeListArray.from_arrays(arrow_of(np.arange(0, 7, 2)), values))
    table = top(baskets, 3, Constraints(excluding=values[3:4]))
    table.to_arrow(), count(baskets, table)
print('pandas' in sys.modules)
"""
    assert output_of(script) == "False"


SMALL_KERNEL = """
import numpy as np
from duckfi._kernel.data.rows import code_counts
from duckfi._base.progress import Observer, observed_by
class Printer(Observer):
    notice = staticmethod(print)
with observed_by(Printer()):
    print(code_counts(np.ones(2, np.int32), 2))
"""
NOTICE = "Compiling the mining kernel; this happens once and takes a few seconds."


@pytest.mark.slow
def test_only_the_first_run_compiles(tmp_path):
    assert output_of(SMALL_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == f"{NOTICE}\n[0 2]"
    assert output_of(SMALL_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)) == "[0 2]"


@pytest.mark.slow
def test_a_kernel_that_allocates_loads_from_the_cache(tmp_path):
    (tmp_path / "own.py").write_text(
        "import numpy as np\nfrom duckfi._kernel import kernel\n@kernel\ndef ones(n): return np.ones(n)\n"
    )
    script = "import own; print(own.ones(2), sum(own.ones.stats.cache_hits.values()))"
    assert [output_of(script, tmp_path) for _ in range(2)] == ["[1. 1.] 0", "[1. 1.] 1"]


@pytest.mark.slow
def test_it_runs_where_no_cache_can_be_written(tmp_path):
    package = tmp_path / "duckfi"
    shutil.copytree(Path(duckfi.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # A file in the folder's place stops even a user whom permissions do not.
    blocker = package / "_kernel" / "data" / "__pycache__"
    blocker.touch()
    nowhere = {"NUMBA_CACHE_DIR": None, "HOME": str(blocker), "XDG_CACHE_HOME": str(blocker)}
    assert output_of(SMALL_KERNEL, tmp_path, **nowhere) == f"{NOTICE}\n[0 2]"
    assert list(tmp_path.rglob("*.nbc")) == []


def added_up(folder):
    """A kernel with two signatures, as a new process would load it: its answers, and how many were in the cache."""
    source = folder / "adding.py"
    if not source.exists():
        source.write_text("from duckfi._kernel import kernel\n@kernel\ndef add(n): return n + 2\n")
    add = runpy.run_path(str(source), run_name=__name__)["add"]
    return add(1), add(0.5), sum(add.stats.cache_hits.values())


COMPILED, LOADED = ((3, 2.5, hits) for hits in (0, 2))
DAMAGE = {
    "empty": lambda own, other: b"",
    "cut": lambda own, other: own[: len(own) // 2],
    "zeroed": lambda own, other: bytes(len(own)),
    "one bit": lambda own, other: own[:999] + bytes([own[999] ^ 1]) + own[1000:],
    "swapped": lambda own, other: other,
}


@pytest.mark.parametrize("damage", DAMAGE.values(), ids=DAMAGE)
def test_a_damaged_cache_heals(tmp_path, monkeypatch, damage):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    assert added_up(tmp_path) == COMPILED
    paths = list(tmp_path.rglob("*.nbc"))
    contents = [path.read_bytes() for path in paths]
    for path, own, other in zip(paths, contents, reversed(contents), strict=True):
        path.write_bytes(damage(own, other))
    assert [added_up(tmp_path), added_up(tmp_path)] == [COMPILED, LOADED]


@pytest.mark.slow
def test_it_runs_and_says_so_where_the_cache_has_no_room(tmp_path):
    script = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999)){SMALL_KERNEL}"
    first, second, answer = output_of(
        script, NUMBA_CACHE_DIR=str(tmp_path), PYTHONDONTWRITEBYTECODE="1"
    ).splitlines()
    assert (first, answer) == (NOTICE, "[0 2]")
    assert "NUMBA_CACHE_DIR" in second
    assert list(tmp_path.glob("*/*")) == []


def test_garbage_is_collected_again_after_one_kernel_has_compiled_another(tmp_path, monkeypatch):
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    source = tmp_path / "nested.py"
    source.write_text(
        "from duckfi._kernel import kernel\n@kernel\ndef inner(): return 1\n@kernel\ndef outer(): return inner()\n"
    )
    assert runpy.run_path(str(source), run_name=__name__)["outer"]() == 1
    assert gc.isenabled()


def test_an_edit_to_any_file_of_the_kernel_compiles_it_again(tmp_path):
    package = tmp_path / "duckfi"
    shutil.copytree(Path(duckfi.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    # Like workspace.py, this file holds a constant that is compiled in, and no compiled function.
    constants = package / "_kernel" / "search" / "constants.py"
    (package / "_kernel" / "data" / "user.py").write_text(
        "from duckfi._kernel import kernel\nfrom duckfi._kernel.search.constants import ANSWER\n"
        "@kernel\ndef answer(): return ANSWER\n"
    )
    for answer in ("1", "22"):
        constants.write_text(f"ANSWER = {answer}")
        assert output_of("from duckfi._kernel.data.user import answer; print(answer())", tmp_path) == answer


def test_compiled_code_takes_its_constants_only_from_files_that_are_watched():
    """The checksum watches the kernel's files, and Numba watches the function's own."""
    package, unwatched = Path(duckfi.__file__).parent, []
    for path in package.rglob("*.py"):
        tree = ast.parse(path.read_text())
        imports = (node for node in ast.walk(tree) if isinstance(node, ast.ImportFrom))
        from_elsewhere = {
            alias.asname or alias.name
            for node in imports
            if node.module.startswith("duckfi") and not node.module.startswith("duckfi._kernel")
            for alias in node.names
        }
        for function in ast.walk(tree):
            if {"kernel", "lean_kernel", "subroutine"} & set(
                map(ast.unparse, getattr(function, "decorator_list", []))
            ):
                used = {
                    node.id for part in function.body for node in ast.walk(part) if isinstance(node, ast.Name)
                }
                unwatched += [f"{path.name}: {name}" for name in used & from_elsewhere]
    assert unwatched == []


@pytest.mark.parametrize(("module", "name"), [("caching", "FunctionCache"), ("event", "Listener")])
@pytest.mark.slow
def test_it_runs_where_the_internals_of_numba_have_changed(tmp_path, module, name):
    script = f"""
import numba.core.{module} as module
moved = vars(module).pop('{name}')
import duckfi._kernel.data.rows
module.{name} = moved  # Numba itself would know the new place.
{SMALL_KERNEL}"""
    assert output_of(script, NUMBA_CACHE_DIR=str(tmp_path)).endswith("[0 2]")
    assert list(tmp_path.rglob("*.nbc"))
