"""`duckfi install`: what it stores, what it leaves alone, and how it is undone."""

import shutil
from contextlib import suppress
from pathlib import Path

import adbc_driver_duckdb.dbapi
import duckdb
import pytest

import duckfi
from duckfi._cli import main
from duckfi._plain_sql import script
from plain_shell import Shell, counts, run_shell

FIRST_EDITION = Path(__file__).parent.parent / "released" / "plain_sql_1.duckdb"
QUESTION, ANSWER = "FROM duckfi_topk('baskets', 1)", [(("tea",), 2)]


@pytest.fixture
def run(capfd):
    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main(["install", *map(str, arguments)])
        out, err = capfd.readouterr()
        return stop.value.code, out + err

    return run


@pytest.fixture
def shop(tmp_path):
    change(
        path := tmp_path / "shop.duckdb",
        "CREATE TABLE baskets AS FROM (VALUES (['tea', 'milk']), (['tea'])) t(items); CREATE MACRO duckfi_mine(x) AS x",
    )
    return path


def change(path, statements):
    with duckdb.connect(path) as con:
        con.execute(statements)


def contents(path):
    with duckdb.connect(path, read_only=True) as con:
        return con.sql("""
            SELECT function_name, macro_definition, comment FROM duckdb_functions() WHERE NOT internal
            UNION ALL SELECT table_name, sql, comment FROM duckdb_tables()
            UNION ALL SELECT view_name, sql, comment FROM duckdb_views() WHERE NOT internal
            UNION ALL SELECT schema_name, sql, comment FROM duckdb_schemas() WHERE NOT internal
            ORDER BY ALL""").fetchall()


def test_installing_twice_and_removing(run, shop):
    before = contents(shop)
    assert run(shop) == (0, f"Stored duckfi_topk, duckfi_itemsets and duckfi_rules in {str(shop)!r}.\n")
    once = contents(shop)
    assert run(shop)[0] == 0
    assert contents(shop) == once
    assert counts(Shell(shop).rows(QUESTION)) == ANSWER
    assert run(shop, "--remove") == (0, f"Removed duckfi's macros from {str(shop)!r}.\n")
    assert contents(shop) == before
    assert run(shop, "--remove") == (0, f"{str(shop)!r} has none of duckfi's macros.\n")


def test_the_printed_scripts_do_the_same(run, shop):
    before = contents(shop)
    assert run_shell(shop, run("--print")[1], "-bail").returncode == 0
    assert counts(Shell(shop).rows(QUESTION)) == ANSWER
    assert run_shell(shop, run("--print", "--remove")[1], "-bail").returncode == 0
    assert contents(shop) == before


@pytest.mark.parametrize("macro", ['"DuckFi_TopK"(x) AS TABLE SELECT x', "duckfi_plain_high(x) AS x"])
def test_somebody_elses_macro_is_never_replaced(run, shop, macro):
    change(shop, f"CREATE MACRO {macro}")
    before = contents(shop)
    status, message = run(shop)
    assert (status, "that is not duckfi's. Nothing was changed." in message) == (1, True)
    # The shell carries on after an error, and a driver may fetch no rows.
    assert "that is not duckfi's" in run_shell(shop, script.install_script()).stderr
    with pytest.raises(duckdb.Error, match="that is not duckfi's"):
        change(shop, script.install_script())
    assert run(shop, "--remove")[0] == 0
    assert contents(shop) == before


def test_an_installation_that_fails_halfway(run, shop, monkeypatch):
    run(shop)
    before, whole = contents(shop), script.install_script()
    broken = whole.replace("CREATE MACRO duckfi_plain_verdict(", "CREATE MACRO no_such_schema.verdict(")
    monkeypatch.setattr(script, "install_script", lambda: broken)
    assert (run(shop)[0], contents(shop)) == (1, before)
    assert run_shell(shop, f"BEGIN; {broken} COMMIT;", "-bail").returncode == 1
    assert contents(shop) == before
    for flags in ([], ["-bail"]):
        assert run_shell(shop, broken, *flags).returncode == 1
        assert "does not exist" in Shell(shop).errors([QUESTION])[0]
        assert run_shell(shop, whole, "-bail").returncode == 0
        assert counts(Shell(shop).rows(QUESTION)) == ANSWER


@pytest.mark.parametrize("autocommit", [False, True])
def test_the_scripts_run_through_adbc(shop, autocommit):
    before = contents(shop)
    for statements in (script.install_script(), script.remove_script()):
        with adbc_driver_duckdb.dbapi.connect(str(shop)) as con, con.cursor() as cursor:
            con.adbc_connection.set_autocommit(autocommit)
            cursor.execute(statements)
            if not autocommit:
                con.commit()
        if "CREATE MACRO" in statements:
            assert counts(Shell(shop).rows(QUESTION)) == ANSWER
    assert contents(shop) == before


def test_the_script_leaves_the_callers_transaction_open(shop):
    before = contents(shop)
    with duckdb.connect(shop) as con:
        con.execute("BEGIN; CREATE TABLE mine(i INTEGER)").execute(script.install_script())
        assert con.execute(f"SELECT itemset {QUESTION}").fetchall() == [(["tea"],)]
        con.execute("ROLLBACK")
    assert contents(shop) == before


def test_macros_further_down_the_search_path_are_kept_and_so_is_that_path(shop):
    change(shop, 'CREATE SCHEMA "odd, "".one"; CREATE MACRO duckfi_plain_high(x) AS x')
    before, use = contents(shop), 'USE "odd, "".one";'
    state = "SELECT 'left: ' || current_schema() || count(*) FROM duckdb_variables();"
    for statements in (script.install_script(), script.remove_script()):
        done = run_shell(shop, use + statements + state, "-list")
        assert ("is on the search path" in done.stderr, 'left: odd, ".one0' in done.stdout) == (True, True)
        assert contents(shop) == before
    done = run_shell(
        shop, f"DROP MACRO duckfi_plain_high; {use}{script.install_script()}{state}", "-list", "-bail"
    )
    assert "is installed." in done.stdout
    assert 'left: odd, ".one0' in done.stdout


@pytest.mark.parametrize("use", ["SELECT 1", "USE shop", "USE shop; CREATE SCHEMA inner_one; USE inner_one"])
def test_a_driver_that_carries_on_after_the_refusal_changes_nothing(shop, use):
    state = """SELECT current_database(), current_schema(), current_setting('search_path'), macro_definition, comment
        FROM duckdb_functions() WHERE NOT internal ORDER BY ALL"""
    with duckdb.connect() as con:
        con.execute(f"ATTACH '{shop}' AS shop; {use}; CREATE MACRO duckfi_plain_high(x) AS x")
        before = con.execute(state).fetchall()
        for statement in con.extract_statements(script.install_script()):
            with suppress(duckdb.Error):
                con.execute(statement)
        assert con.execute(state).fetchall() == before


def test_a_later_edition_is_not_replaced_but_can_be_removed(run, shop, monkeypatch):
    before = contents(shop)
    with monkeypatch.context() as later:
        later.setattr(script, "EDITION", 99)
        run(shop)
    status, message = run(shop)
    assert (status, "a later duckfi (edition 99)" in message) == (1, True)
    run(shop, "--remove")
    assert contents(shop) == before


def test_the_first_edition_still_answers_and_can_be_replaced_or_removed(run, shop, tmp_path):
    """If this finds a macro left over, the script must drop the names that it no longer has."""
    replaced, removed = (
        shutil.copy(FIRST_EDITION, tmp_path / name) for name in ("replaced.duckdb", "removed.duckdb")
    )
    assert counts(Shell(replaced).rows(QUESTION)) == ANSWER
    assert [run(replaced)[0], run(shop)[0], run(removed, "--remove")[0]] == [0, 0, 0]
    assert counts(Shell(replaced).rows(QUESTION)) == ANSWER
    assert [(name, mark) for name, _, mark in contents(replaced)] == [
        (name, mark) for name, _, mark in contents(shop)
    ]
    assert [name for name, _, _ in contents(removed)] == ["baskets", "duckfi_mine"]


@pytest.mark.parametrize("read_only", [False, True])
def test_a_connection_from_python_keeps_the_full_functions(run, shop, read_only):
    run(shop)
    before = contents(shop)
    with duckfi.connect(shop, read_only=read_only) as con:
        found = con.sql("SELECT itemset FROM duckfi_topk('baskets', 1, containing := ['milk'])").fetchall()
        partners = con.sql("SELECT item, partner FROM duckfi_partners('baskets', fill := true)").fetchall()
    assert found == [(["milk"],)]
    assert partners == [("milk", "tea"), ("tea", "milk")]
    assert contents(shop) == before


def test_the_script_is_refused_where_temporary_macros_would_hide_the_stored_ones(shop):
    with duckfi.connect(shop) as con, pytest.raises(duckdb.Error, match="hides the stored one"):
        con.execute(script.install_script())


def test_what_is_no_database_is_left_alone(run, tmp_path):
    (text := tmp_path / "shop.csv").write_text("tea,milk\n")
    assert "is not a DuckDB database" in run(text)[1]
    assert "There is no database file" in run(tmp_path / "typo.duckdb")[1]
    assert [run()[0], run(text, "--print")[0]] == [2, 2]
    assert [path.name for path in tmp_path.iterdir()] == ["shop.csv"]
