"""The SQL reader for one basket a line."""

import gzip

import duckdb
import pytest

from duckfi.sql import render


@pytest.fixture
def read_in_sql(con, tmp_path):
    con.execute(render("files/read_baskets"))

    def baskets(content, name="a.txt", pattern=None, **options):
        (tmp_path / name).write_bytes(content)
        named = "".join(f", {option} := ?" for option in options)
        arguments = [str(tmp_path / (pattern or name)), *options.values()]
        return [
            items for (items,) in con.execute(f"FROM duckfi_read_baskets(?{named})", arguments).fetchall()
        ]

    return baskets


@pytest.mark.parametrize(
    "content",
    [
        b'a b,"c,""d"""\ne\n',
        b'\xef\xbb\xbf a b , "c,""d""" ,\r\n\r\ne,,',
        b'a b;"c,""d"""\ne\n',
        b'a b\t"c,""d"""\ne\n',
        b'\xef\xbb\xbfsep=;\r\na b;"c,""d"""\r\ne\r\n',
        b'"a b"  "c,""d""" \ne\n',
    ],
)
def test_saved_forms(read_in_sql, content):
    assert read_in_sql(content) == [["a b", 'c,"d"'], ["e"]]


def test_a_given_delimiter(read_in_sql):
    assert read_in_sql(b"a b:c,d\n", delimiter=":") == [["a b", "c,d"]]


@pytest.mark.parametrize("encoding", ["utf-16", "latin-1"])
def test_other_encodings(read_in_sql, encoding):
    content = "café,thé\r\nthé\r\n".encode(encoding)
    assert read_in_sql(content, encoding=encoding) == [["café", "thé"], ["thé"]]
    with pytest.raises(duckdb.Error, match="encoding"):
        read_in_sql(content)


def test_lines_above_the_baskets_are_skipped_in_each_file(read_in_sql):
    assert read_in_sql(b"Monday\n\na,b\n", "1.csv", skip=2) == [["a", "b"]]
    assert sorted(read_in_sql(b"Tuesday\n\nc\n", "2.csv", "*.csv", skip=2)) == [["a", "b"], ["c"]]


def test_gzip_and_globs(read_in_sql):
    assert read_in_sql(gzip.compress(b"1 2 \n3\n"), "1.dat.gz") == [["1", "2"], ["3"]]
    assert sorted(read_in_sql(b"\xef\xbb\xbf04\r\n", "2.dat", "*.dat*")) == [["04"], ["1", "2"], ["3"]]


def test_no_row_is_dropped(read_in_sql):
    assert (
        read_in_sql(b"a,b\n" * 1000 + b"a,b,c\n" * 29000) == [["a", "b"]] * 1000 + [["a", "b", "c"]] * 29000
    )
    with pytest.raises(duckdb.Error, match="quote is not closed"):
        read_in_sql(b'a,"b\nc"\n')


def test_creating_it_needs_no_access(tmp_path):
    duckdb.connect(tmp_path / "a.duckdb").close()
    with duckdb.connect(
        tmp_path / "a.duckdb", read_only=True, config={"enable_external_access": False}
    ) as con:
        con.execute(render("files/read_baskets"))
