"""Control characters in the data, in its names or in DuckDB's words about it, never reach a terminal."""

import shlex
import shutil
import subprocess
import sys
import traceback

import pyarrow as pa
import pytest

import duckfi
from duckfi._base.messages import Message, Setting
from duckfi._cli import main
from duckfi._cli.flags import as_flags
from duckfi.udfs._syntax import in_sql

ESCAPES = "\x1b]0x\x1b[31m\x9b2J\x7f\u202e"
SHOWN = r"\x1b]0x\x1b[31m\x9b2J\x7f\u202e"


def check_shown(text):
    assert text.replace("\n", "").isprintable()
    assert SHOWN in text


@pytest.mark.parametrize(
    "command",
    [
        "topk ages.csv -k 1 --shape attributes",
        "topk ages.csv -k 1 --shape attributes --group-by shop --show-sql",
        "topk ages.csv -k 1 --shape attributes --group-by shop --format csv",
        f"""topk ages.csv -k 1 --shape attributes --group-by '"age{ESCAPES}"'""",
        "topk lines.csv -k 1 --basket id --items product --weight n",
        "topk lines.csv -k 1 --basket id --items product --filter n::INT>0",
        f"topk lines.csv -k 1 --basket id --items product -o out{ESCAPES}.csv",
        f"topk lines.csv -k 1 {ESCAPES}",
    ],
    ids=ascii,
)
def test_on_the_command_line(tmp_path, monkeypatch, capsys, command):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "500")
    rows = "".join(f"{age % 20},s{ESCAPES}{age % 2},x\n" for age in range(60))
    (tmp_path / "ages.csv").write_text(f"age{ESCAPES},shop,b\n{rows}")
    (tmp_path / "lines.csv").write_text(f"id,product,n\n1,a,{ESCAPES}\n")
    for stream in (sys.stdout, sys.stderr):
        monkeypatch.setattr(stream, "isatty", lambda: True)
    with pytest.raises(SystemExit):
        main(shlex.split(command))
    check_shown("".join(capsys.readouterr()))


def test_a_pipe_gets_the_values_as_they_are(tmp_path, capsys):
    (path := tmp_path / "shops.csv").write_text(f"shop,product\ns{ESCAPES},tea\n")
    with pytest.raises(SystemExit):
        main(["topk", str(path), *shlex.split("-k 1 --shape attributes --group-by shop --format csv")])
    assert f"\ns{ESCAPES}," in capsys.readouterr().out


def test_in_a_result_and_its_notes():
    name = f"shop{ESCAPES}"
    frame = pa.table({name: [ESCAPES, "b"] * 30, f"age{ESCAPES}": [*range(20)] * 3})
    result = duckfi.itemsets(frame, 0.1, shape="attributes", group_by=f'"{name}"')
    check_shown(repr(result))
    check_shown("".join(result.notes))


def test_in_a_traceback(con):
    con.execute(f"CREATE VIEW broken AS SELECT [word::INT] AS items FROM (VALUES ('{ESCAPES}')) AS t(word)")
    with pytest.raises(duckfi.SourceError) as caught:
        duckfi.topk("broken", 1, con=con)
    check_shown("".join(traceback.format_exception(caught.value)))


def test_only_an_indented_line_starts_a_new_one():
    assert Message("The cell a\nb\rc.", "\n  If so: ", Setting(k=1)) == "The cell a\\nb\\rc.\n  If so: k=1"


NAME = f"it's \\n é\u00a0{ESCAPES}1"


@pytest.mark.skipif(not shutil.which("bash"), reason="needs bash")
def test_a_suggested_flag_can_be_pasted():
    flags = as_flags(Message(Setting(items=NAME)))
    assert flags.isprintable()
    printed = subprocess.run(["bash", "-c", f"printf '%s\\n' {flags}"], capture_output=True, check=True)
    assert printed.stdout.decode() == f"--items\n{NAME}\n"


def test_a_suggested_option_can_be_pasted_into_sql(con):
    options = in_sql(Message(Setting(items=[NAME], bins={NAME: [5]})))
    assert options.isprintable()
    duckfi.register(con).execute(f'CREATE TABLE t AS SELECT 7 AS "{NAME}", 1 AS other')
    found = con.sql(f"SELECT itemset FROM duckfi_topk('t', 5, shape := 'attributes', {options})").fetchall()
    assert found == [([f"{NAME}=[5, inf)"],)]
