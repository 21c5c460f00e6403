"""The quick way gives just what the careful way gives, or hands the file over to it."""

import csv
import gzip
import io
import random

import pytest

from duckfi._base.errors import SourceError
from duckfi._files.formats import delimited_text
from duckfi._files.input_file import NeedsCareError
from duckfi._files.loading import load_file
from duckfi._model.options import Reading

PLAIN = ["tea", "rye bread", "jam", "00123", "milk", "salt", "eggs"]
AWKWARD = [
    *PLAIN,
    "a, b",
    "a;b",
    '5" nail',
    '""',
    "two\nlines",
    " tea ",
    "cafe\u0301",
    "no\xa0break",
    "\u2003é",
]
AWKWARD += ["", "NULL", "NA", "\ttab", "日本茶"]
# Lines that people and programs slip into a file.
ODD_LINES = ["", " ", ",,", '"",""', "```", "sep=,", "# note", "Total,3", "(3 rows)", "7 Total,,", ",x,tea"]
ODD_LINES += [
    "NULL,x,tea",
    '9,x,5" nail',
    '9,x, "a,b"',
    '9,x,"a"b',
    '9,x,"open',
    "9,x,tea,more",
    "9",
    "\f",
    '" "',
]


def long_table(rng, labels, rows, start=0):
    keys = [f"K{start + row // 3}" for row in range(rows)]
    if rng.random() < 0.3:
        keys[10:] = rng.sample(keys[10:], len(keys[10:]))
    return [["order_id", "note", "product"], *([key, rng.choice(labels), rng.choice(labels)] for key in keys)]


def baskets(rng, labels, rows, start=0):
    return [rng.sample(PLAIN, 2) + rng.sample(labels, rng.randrange(4)) for _ in range(rows)]


def numbered_baskets(rng, labels, rows, start=0):
    return [[f"T{start + row}", *items] for row, items in enumerate(baskets(rng, labels, rows))]


def padded_baskets(rng, labels, rows, start=0):
    return [(rng.sample(PLAIN, rng.randint(1, 5)) + ["NA"] * 4)[:5] for _ in range(rows)]


def marks(rng, labels, rows, start=0):
    return [["id", "tea", "jam"], *([start + row, *rng.choices(["0", "1", ""], k=2)] for row in range(rows))]


def item_numbers(rng, labels, rows, start=0):
    return [sorted(rng.sample(range(30), rng.randint(1, 5))) for _ in range(rows)]


KINDS = [long_table, baskets, numbered_baskets, padded_baskets, marks, item_numbers]


def written(rows, delimiter=",", quoting=csv.QUOTE_MINIMAL):
    lines = []
    for row in rows:
        csv.writer(text := io.StringIO(), delimiter=delimiter, quoting=quoting).writerow(row)
        lines.append(text.getvalue().removesuffix("\r\n"))
    return lines


@pytest.fixture
def both_ways(con, monkeypatch):
    """Reads a path in both ways, checks that they agree, and tells how many files the quick way read."""
    monkeypatch.setattr("duckfi._files.quick.blocks.BLOCK_BYTES", 150)
    monkeypatch.setattr("duckfi._files.quick.planning.EXCERPT_BYTES", 200)
    for module in ("quick.planning", "grid.body", "input_file"):
        monkeypatch.setattr(f"duckfi._files.{module}.FIRST_ROWS", 12)
    read_quickly, finished = delimited_text.read_quickly, []

    def counting(*arguments):
        finished.append(read_quickly(*arguments))
        return finished[-1]

    def refusing(*arguments):
        raise NeedsCareError

    def outcome(path, reader, options):
        monkeypatch.setattr(delimited_text, "read_quickly", reader)
        try:
            loaded = load_file(str(path), con, Reading(), **options)
        except SourceError as error:
            return str(error)
        remarks = sorted(loaded.description.split("; "))
        return con.execute("FROM baskets").fetchall(), remarks, loaded.notes, loaded.reading

    def compare(path, **options):
        finished.clear()
        assert outcome(path, counting, options) == outcome(path, refusing, options)
        return len(finished)

    return compare


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("seed", range(5))
def test_both_ways_agree_on_any_file(both_ways, tmp_path, kind, seed):
    rng = random.Random(f"{kind.__name__} {seed}")
    delimiter = " " if kind is item_numbers else rng.choice(",;\t|")
    rows = kind(rng, rng.choice([PLAIN, AWKWARD]), 90)
    lines = written(rows, delimiter, rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_MINIMAL, csv.QUOTE_ALL]))
    for _ in range(rng.choice([0, 1, 1, 2])):
        odd = rng.choice([*ODD_LINES, lines[0]]).replace(",", delimiter)
        lines.insert(rng.choice([len(lines), rng.randrange(len(lines))]), odd)
    text = rng.choice(["\n", "\r\n"]).join(lines) + rng.choice(["", "\n", "\n\n"])
    (tmp_path / "a.txt").write_bytes(text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"])))
    both_ways(tmp_path / "a.txt")


@pytest.mark.parametrize("odd", [*ODD_LINES, "order_id,note,product"])
def test_an_odd_line_deep_in_a_table(both_ways, tmp_path, odd):
    lines = written(long_table(random.Random(1), PLAIN, 90))
    lines.insert(60, odd)
    (tmp_path / "a.csv").write_text("\n".join(lines))
    both_ways(tmp_path / "a.csv")


@pytest.mark.parametrize("kind", KINDS)
def test_a_well_formed_file_goes_the_quick_way(both_ways, tmp_path, kind):
    rows = kind(random.Random(2), AWKWARD, 90)
    lines = written(rows, " ") if kind is item_numbers else written(rows, ";", csv.QUOTE_ALL)
    (tmp_path / "a").write_bytes(gzip.compress("\r\n".join(lines).encode("utf-8-sig")))
    assert both_ways(tmp_path / "a") == 1


def test_further_columns_go_the_quick_way_too(both_ways, tmp_path):
    (tmp_path / "a.csv").write_text("\n".join(written(long_table(random.Random(3), AWKWARD, 90))), "utf-8")
    assert both_ways(tmp_path / "a.csv", columns=["note"]) == 1
    assert both_ways(tmp_path / "a.csv", whole_table=True) == 1


@pytest.mark.parametrize("kind", [long_table, baskets, marks])
def test_later_files_of_a_glob_follow_the_first(both_ways, tmp_path, kind):
    rng = random.Random(4)
    for day in range(4):
        (tmp_path / f"{day}.csv").write_text("\n".join(written(kind(rng, PLAIN, 7, start=10 * day))))
    assert both_ways(tmp_path / "*.csv") == 3


@pytest.mark.parametrize(
    ("later", "outcome"),
    [
        ("order_id,store,product\n3,A,jam\n3,A,NA\n", [{"jam"}]),
        ("order_id,store,product\n" + "3,A,jam\n" * 50 + "3,A,NA\n", [{"jam"}]),
        ("order_id,store,product\n-,-,(name)\n3,A,jam\n3,A,tea\n", [{"jam", "tea"}]),
        ("order_id,store,product\n3,A,jam\n3,A,tea\nTotal,,2\n", [{"jam", "tea"}]),
        ("order_id,store,product\n3,A,jam\n3,B,tea\n", "not clear"),
        ("order_id,store,product\n3,A,jam\n3,A,tea\n,A,tea\n", r"Line 4 has no basket key"),
    ],
)
def test_a_later_file_is_checked_like_the_first(load, tmp_path, later, outcome):
    (tmp_path / "1.csv").write_text("order_id,store,product\n1,A,tea\n1,A,jam\n2,A,tea\n")
    (tmp_path / "2.csv").write_text(later)
    if isinstance(outcome, str):
        with pytest.raises(SourceError, match=rf"2\.csv.*{outcome}"):
            load(tmp_path / "*.csv")
    else:
        assert load(tmp_path / "*.csv", basket=("order_id",), items="product").baskets[2:] == outcome
        assert load(tmp_path / "*.csv").baskets[2:] == outcome
