import pytest

from duckfi._plain_sql.script import install_script
from plain_shell import Shell, run_shell, text


@pytest.fixture(scope="session")
def shell(tmp_path_factory):
    """On a file of the oldest storage version, which keeps the least of a macro's text."""
    path = tmp_path_factory.mktemp("plain_sql") / "shop.duckdb"
    script = f"ATTACH {text(path)} AS shop (STORAGE_VERSION 'v1.0.0'); USE shop;\n{install_script()}"
    done = run_shell(":memory:", script, "-bail")
    assert done.returncode == 0, done.stderr
    return Shell(path)
