"""Compression, globs, pipes, and what a load leaves behind."""

import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
import tempfile
import zipfile

import duckdb
import pyarrow as pa
import pytest

from duckfi._base.errors import SourceError
from duckfi._base.progress import Observer, observed_by
from duckfi._files.loading import load_file
from duckfi._model.options import Reading

TEXT = b"a,b\nc\n" * 50
BASKETS = [{"a", "b"}, {"c"}] * 50


def zipped(content, names=("folder/a.csv", "__MACOSX/._a.csv")):
    archive = io.BytesIO()
    with zipfile.ZipFile(archive, "w", zipfile.ZIP_DEFLATED) as writer:
        for name in names:
            writer.writestr(name, content)
    return archive.getvalue()


PACKERS = {
    "gzip": gzip.compress,
    "bz2": bz2.compress,
    "xz": lzma.compress,
    "zstd": lambda content: pa.compress(content, "zstd", asbytes=True),
    "zip": zipped,
}


@pytest.mark.parametrize("kind", PACKERS)
def test_compression_is_known_by_content_and_must_be_whole(read, kind):
    packed = PACKERS[kind](TEXT)
    assert read(packed).baskets == BASKETS
    with pytest.raises(SourceError, match=f"truncated {kind}"):
        read(packed[:-5])


def test_a_name_does_not_make_a_file_compressed(read):
    assert read(TEXT, "a.csv.gz").baskets == BASKETS


def test_a_zip_of_several_files_is_refused(read):
    with pytest.raises(SourceError, match="holds 2 files"):
        read(zipped(TEXT, ["a.csv", "b.csv"]))


def test_a_glob_joins_its_files_in_order(load, tmp_path):
    (tmp_path / "2.csv").write_text("Product;Order ID\ntea;2\ncafé;3\n", encoding="utf-16")
    (tmp_path / "1.csv").write_text("order_id,product\n1,milk\n2,jam\n")
    assert load(tmp_path / "*.csv").baskets == [{"milk"}, {"jam", "tea"}, {"café"}]
    (tmp_path / "3.csv").write_bytes(TEXT)
    with pytest.raises(SourceError, match=r"3\.csv.* does not match"):
        load(tmp_path / "*.csv")


def test_odd_names_are_read_as_themselves(read, load, tmp_path, monkeypatch):
    (tmp_path / "a1's.csv").write_text("x,y\n")
    assert read(TEXT, "a[1]'s.csv").baskets == BASKETS
    monkeypatch.setenv("HOME", str(tmp_path))
    assert load("~/a1's.csv").baskets == [{"x", "y"}]


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("no.csv", "no file"),
        ("*.no", "No file matches"),
        (".", "is a folder"),
        ("~nobody-here/a", "no file"),
        ("a\0", "no file"),
    ],
)
def test_a_missing_file(load, tmp_path, monkeypatch, path, message):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SourceError, match=message):
        load(path)


def test_standard_input(load, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(TEXT))))
    assert load("-").baskets == BASKETS


def test_only_the_baskets_are_left_behind(con, tmp_path, monkeypatch):
    class Canceller(Observer):
        calls = 0

        def checkpoint(self):
            self.calls += 1
            if self.calls == 3:
                raise KeyboardInterrupt

    folder = tmp_path / "temp [1]"
    folder.mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    path = tmp_path / "a"
    path.write_bytes(gzip.compress(TEXT))
    with observed_by(Canceller()), pytest.raises(KeyboardInterrupt):
        load_file(str(path), con, Reading())
    load_file(str(path), con, Reading())
    assert con.execute("SHOW TABLES").fetchall() == [("baskets",)]
    assert not list(folder.iterdir())


def test_the_order_is_that_of_the_file_at_any_thread_count(tmp_path):
    orders = random.Random(0).choices(range(5_000), k=130_000)
    path = tmp_path / "a.csv"
    path.write_text("order_id,sku\n" + "".join(f"{order},{order}\n" for order in orders))
    for threads in (1, 4):
        with duckdb.connect(config={"threads": threads}) as con:
            load_file(str(path), con, Reading())
            assert [item for (item,) in con.execute("SELECT items[1] FROM baskets").fetchall()] == list(
                dict.fromkeys(orders)
            )


def test_a_csv_file_needs_no_heavy_import(tmp_path):
    (tmp_path / "a.csv").write_bytes(TEXT)
    script = """
import sys, duckdb
from duckfi._model.options import Reading
from duckfi._files.loading import load_file
load_file("a.csv", duckdb.connect(), Reading())
assert not {"pandas", "polars", "scipy", "numba", "fastexcel"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
