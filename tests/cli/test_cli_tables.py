"""The flags for an ordinary table."""

import json
import shlex

import pytest

from duckfi._cli import main


@pytest.fixture
def run(tmp_path, capsys):
    path = tmp_path / "people.csv"
    path.write_text("age,home town,n\n" + "".join(f"{20 + i},{'ab'[i % 2]},2\n" for i in range(20)) * 2)

    def run(flags):
        with pytest.raises(SystemExit):
            main(["topk", str(path), "-k", "99", "--max-len", "1", "--format", "json", *shlex.split(flags)])
        out, err = capsys.readouterr()
        return {row["itemset"][0]: row["sample_count"] for row in json.loads(out or "[]")}, err

    return run


def test_columns_bins_and_weights(run):
    found, _ = run("--items 'age,home town' --bins age=22.5,30 --weight n")
    ages = {"age=[-inf, 22.5)": 12, "age=[22.5, 30)": 28, "age=[30, inf)": 40}
    assert found == ages | {"home town=a": 40, "home town=b": 40}
    assert run("--items age --bins 2")[0] == {"age=[-inf, 30)": 20, "age=[30, inf)": 20}
    assert len(run("--items age --bins age=")[0]) == 20


def test_the_cuts_in_the_note_can_be_pasted(run):
    found, notes = run("--items age --items n")
    (flags,) = (line.partition(", give ")[2] for line in notes.splitlines() if ", give --bins" in line)
    assert flags == "--bins age=25,30,35"
    assert run(f"--items age --items n {flags}")[0] == found


def test_cut_points_need_their_column(run):
    assert "as in age=25,45" in run("--bins 25,45")[1]
    assert "as in age=25,45" in run("--bins age=young")[1]
    assert "rising order, not [45, 25.5]" in run("--bins age=45,25.5")[1]


def test_a_cut_point_keeps_all_its_digits(run):
    cut = "30.000000000000000001"
    assert run(f"--items age --bins age={cut}")[0] == {f"age=[-inf, {cut})": 22, f"age=[{cut}, inf)": 18}
