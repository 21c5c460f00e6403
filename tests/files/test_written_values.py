"""Expressions compare a file's numbers and dates by value, however they are written, or else refuse with a cure."""

import csv
import json
import shlex
from datetime import date, datetime

import duckdb
import pytest

import duckfi
from duckfi._cli import main

LONG = {"basket": "order_id", "items": "product"}
PRICES = ["$3.20", "$12.75", "$1,234.50", "$250.00"]
DAYS = ["15/01/20", "03/02/20", "31/12/20", "02/01/21"]


def write(path, cells):
    """The products are a, b, c and so on, and the column `x` holds the cells."""
    rows = [["order_id", "product", "x"], *([str(at), chr(97 + at), cell] for at, cell in enumerate(cells))]
    if path.suffix == ".csv":
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows(rows)
    elif path.suffix == ".json":
        path.write_text(json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]))
    elif path.suffix == ".arff":
        data = "".join(f"{product},'{cell}'\n" for _, product, cell in rows[1:])
        path.write_text(f"@relation r\n@attribute product string\n@attribute x string\n@data\n{data}")
    else:
        book = pytest.importorskip("openpyxl").Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    return path


def products(result):
    return "".join(sorted(item for (item,) in result.to_arrow()["itemset"].to_pylist()))


@pytest.fixture
def kept(tmp_path):
    def filtered(cells, condition):
        return products(
            duckfi.itemsets(write(tmp_path / "s.csv", cells), min_count=1, filter=condition, **LONG)
        )

    return filtered


@pytest.fixture
def kept_in_sql(con, tmp_path):
    def filtered(cells, condition, name="s.csv"):
        call = f"duckfi_itemsets('{write(tmp_path / name, cells)}', 0.01, basket := 'order_id', items := 'product'"
        rows = (
            duckfi.register(con)
            .execute(f"SELECT itemset[1] FROM {call}, filter := $q${condition}$q$)")
            .fetchall()
        )
        return "".join(sorted(item for (item,) in rows))

    return filtered


@pytest.mark.parametrize(
    "written",
    [
        {"1,234.50": 1234.5, "3.2": 3.2, "1,000,000": 1e6, "-1,000": -1000},
        {"1.234,50": 1234.5, "3,2": 3.2, "1.000": 1000},
        {"1 234,50": 1234.5, "1\u202f000\u202f000": 1e6, "0,125": 0.125},
        {"1'234.50": 1234.5, "12\u2019000": 12000, "7": 7},
        {"₹1,23,456.50": 123456.5, "₹99": 99},
        {"Rs. 1,200.50": 1200.5, "Rs.5": 5},
        {"$3.20": 3.2, "-$3.30": -3.3, "$-4": -4, "($1,234.50)": -1234.5, "$(5)": -5, "0": 0},
        {"(3.20)": -3.2, "4.5-": -4.5, "\u22127": -7, "+8": 8},
        {"$-": 0, "$(4.00)": -4, "$ 1,200.00": 1200, "$ -": 0},
        {"- €": 0, "\u20133,50 €": -3.5},
        {"$1,234": 1234, "$250": 250},
        {"1.234,50 €": 1234.5, "€3,20": 3.2, "-7€": -7},
        {"R$ 1.234,50": 1234.5, "R$ 3,00": 3},
        {"CHF 1'200.00": 1200, "99.90 CHF": 99.9},
        {"12%": 0.12, "12.3 %": 0.123, "150%": 1.5, "-5%": -0.05},
        {"31/12/20": date(2020, 12, 31), "1/2/21": date(2021, 2, 1), "01/03/1999": date(1999, 3, 1)},
        {"12/31/20": date(2020, 12, 31), "1/2/21": date(2021, 1, 2)},
        {"31.12.99": date(1999, 12, 31), "01.02.00": date(2000, 2, 1)},
        {"31/12/2020": date(2020, 12, 31), "01/02/2021": date(2021, 2, 1)},
        {"2020.12.31": date(2020, 12, 31), "2021.2.1": date(2021, 2, 1)},
        {"20-Jun-2020": date(2020, 6, 20), "1-AUG-20": date(2020, 8, 1), "3 April 2021": date(2021, 4, 3)},
        {"Jun 20, 2020": date(2020, 6, 20), "April 3, 2021": date(2021, 4, 3)},
        {
            "31/12/20 9:05": datetime(2020, 12, 31, 9, 5),
            "31/12/20 10:00:01.5": datetime(2020, 12, 31, 10, 0, 1, 500000),
        },
        {
            "Jun 20, 2020, 1:05 PM": datetime(2020, 6, 20, 13, 5),
            "Jun 20, 2020 9:00am": datetime(2020, 6, 20, 9),
        },
        {"2020/06/20 9:00": datetime(2020, 6, 20, 9), "2020/06/20 10:00": datetime(2020, 6, 20, 10)},
        {"2020-06-20T09:00:00+02:00": "2020-06-20 09:00", "2020-06-20T13:00:00+02:00": "2020-06-20 13:00"},
        {"9:30": "09:30:00", "10:15": "10:15:00", "1:05 PM": "13:05:00"},
    ],
    ids=lambda written: ascii(next(iter(written))),
)
def test_each_cell_has_its_value(kept, written):
    cells, values = list(written), list(written.values())
    plain = [str(value) if isinstance(value, int | float) else f"'{value}'" for value in values]
    each = (f"product = '{chr(97 + at)}' AND x BETWEEN {one} AND {one}" for at, one in enumerate(plain))
    assert len(kept(cells, " OR ".join(each))) == len(cells)
    above = "".join(chr(97 + at) for at, value in enumerate(values) if value > values[1])
    assert kept(cells, "x > '{}'".format(cells[1].replace("'", "''"))) == above


ANSWERS = [
    (PRICES, "x > '$12.75'", "cd"),
    (PRICES, "12.75 < X", "cd"),
    (PRICES, "x > '12.75' AND x LIKE '%,%'", "c"),
    (PRICES, "x NOT BETWEEN '$4' AND '$1,000'", "ac"),
    (PRICES, "x = 3.2 OR x IN ('$250', '$7')", "ad"),
    (PRICES, "round(x * 2) > 100", "cd"),
    (PRICES, "CASE WHEN product = 'c' THEN 0 ELSE x END > 100", "d"),
    (PRICES, "greatest(x, '$100') > 100", "cd"),
    (PRICES, "TRY_CAST(x AS DOUBLE) > 100", "cd"),
    (PRICES, "trim(coalesce(x, '')) > '$12.75'", "cd"),
    (PRICES, "replace(x, '$', '') > '12.75'", "cd"),
    (["1,234,000", "1,999", "5"], "x // 1000 = 1", "b"),
    (["3.20", "250.00", "#DIV/0!", "NA"], "x > 100 OR x < 1", "b"),
    (["3.2", "1234.5", "999"], "x > '1,000'", "b"),
    (["1,5", "10,25", "3"], "x > '2,5'", "bc"),
    (["1.200.000", "1.000", "250"], "x > '1.000'", "a"),
    (["2", "3", "4"], "x >= '2.4'", "bc"),
    (["5%", "12%", "100%"], "x > 0.1 AND x < 1", "b"),
    (["3.1", "3.10", "3.9"], "x = '3.10'", "b"),
    (["3.1", "3.10", "3.9"], "x = 3.1", "ab"),
    (["007", "10", "9"], "x > '8'", "bc"),
    (["9" * 20, "9" * 19 + "8", "100"], f"x > {'9' * 19}8", "a"),
    (DAYS, "x >= '20/06/20'", "cd"),
    (DAYS, "x >= '2020-06-20'", "cd"),
    (DAYS, "x = '2020-12-31'", "c"),
    (DAYS, "x < DATE '2020-06-20' AND month(x) = 2", "b"),
    (DAYS, "x::DATE > '2020-06-20'", "cd"),
    (DAYS, "strftime(x, '%Y-%m') >= '2020-06'", "cd"),
    (["15/01/2020", "03/07/2020"], "x > '01/06/2020'", "b"),
    (["2020-01-15", "2020-07-03"], "x > '20-Jun-2020'", "b"),
    (["2020-01-15", "2020-07-03", "#REF!"], "x < '2020-06-20'", "a"),
    (["2020-06-20T09:00:00+02:00", "2020-06-20T08:00:00-04:00"], "x > '2020-06-20 10:00:00+00'", "b"),
    (DAYS, "date(x) > '2020-06-01'", "cd"),
    (DAYS, "date_diff('day', x, '01/01/21') > 5", "ab"),
    (DAYS, "x > DATE '31/03/2020'", "cd"),
    (["15/01/2020", "03/07/2020", ""], "coalesce(x, '01/08/20') > '2020-06-01'", "bc"),
    (["15/01/2020", "03/07/2020"], "strptime(x, '%d/%m/%Y') > '2020-06-01'", "b"),
    (["12/1/10 8:26", "12/13/10 10:03"], "x::TIME > '9:30'", "b"),
    (["2020-06-20 9:00 AM", "2020-06-20 1:00 PM"], "x::TIMESTAMP > '2020-06-20 10:30'", "b"),
    (["2020-06-20 09:00", "2020-06-20 14:00"], "x > '2020-06-20 1:30 PM'", "b"),
    (["2020-06-20T23:00:00Z", "2020-06-21T01:00:00Z"], "x >= '2020-06-21T02:00:00+02:00'", "b"),
    (["2020-06-20T23:00:00Z", "2020-06-21T01:00:00Z", "#REF!"], "x >= '2020-06-21T02:00:00+02:00'", "b"),
    (["1", "#DIV/0!", "5", "NA"], "x IS NULL OR x > 3", "bcd"),
    (["$1", "-", "$5"], "x IS NOT NULL", "ac"),
    (["$0.00", "$2.00", "$50.00"], "100 / nullif(x, 0) > 10", "b"),
    (["0.05", "0.12"], "x > '10%'", "b"),
]
AS_TEXT = [
    (PRICES, "x = '$3.20'", "a"),
    (PRICES, "x NOT IN ('$3.20', 'free')", "bcd"),
    (PRICES, "len(x) = 5 OR x.contains(',')", "ac"),
    (PRICES, "x::VARCHAR > '$2'", "ad"),
    (["$3.20", "$12.75"], "replace(x, '$', '')::DOUBLE > 5", "b"),
    (DAYS, "x LIKE '%/20'", "abc"),
    (DAYS, "try_strptime(x, '%d/%m/%y') >= '2020-06-20'", "cd"),
    (DAYS, "substr(x, 7, 2) >= '21'", "d"),
    (["01/02/2020", "02/01/2020"], "try_strptime(\"x\", '%d/%m/%Y') >= '2020-02-01'", "a"),
    (["01/02/20", "02/01/20"], "x = '01/02/20'", "a"),
    (["3.20", "250", "#DIV/0!"], "x <> '#DIV/0!'", "ab"),
    (["3.20", "250", "free"], "TRY_CAST(x AS DOUBLE) > 5", "b"),
    (["007", "7", "8"], "x = '7' OR x = '08'", "b"),
    (["01000", "02500", "90210"], "x BETWEEN '01000' AND '03000'", "ab"),
    (["536365", "536379", "C536380"], "x >= '536370' AND x <> '1'", "bc"),
    (["2020-05", "2020-11"], "x >= '2020-06'", "b"),
    (["2020-05-01T09:00+02", "2020-11-01T09:00+01"], "x >= '2020-06'", "b"),
    (["18-24", "25-34", "65+"], "x >= '25'", "bc"),
    (["7up", "cola", "tea"], "x > 'a' OR x < '5'", "bc"),
    (["10002", "22632", "85123A", "POST"], "x >= '22000'", "bcd"),
    (["NA", "EU", ""], "x = 'NA'", "a"),
    (["NA", "EU", ""], "x IS NULL OR x = 'NA' AND false", "c"),
    (["$3.20", "free"], "nullif(x, 'free') LIKE '%'", "a"),
]
REFUSED = [
    (["01/02/20", "02/01/20"], "x >= '2020-02-01'", "01/02/20", ["a", "b"]),
    (["01/02/20", "02/01/20", "03/03/20"], "x >= '01/02/20' AND month(x) < 3", "01/02/20", ["a", "ab"]),
    (["01.02.2020 9:00", "02.01.2020"], "x::DATE = '2020-02-01'", "01.02.2020 9:00", ["a", "b"]),
    (["20-06-15", "20-06-16", "20-07-01"], "year(x) = 2020", "20-06-15", ["", "abc"]),
    (["1,234", "5"], "x > 100", "1,234", ["a", ""]),
    (["1.234 €", "5 €"], "x > '100 €'", "1.234 €", ["", "a"]),
    (["$3.20", "($5.00)", "$1,234.50", "ca. 5"], "x < '$12.75'", "ca. 5", ["ab"]),
    (["3.20", "250", "TBD"], "x > '100'", "TBD", ["b"]),
    (["$3.20", "€12.75"], "x > 5", "€12.75", ["b"]),
    (["31/12/20", "20/06/20", "soon"], "x > '2020-07-01'", "soon", ["a"]),
    (DAYS, "try_strptime(x, '%d/%m/%Y') >= '2020-06-01'", "02/01/21", ["cd"]),
    (PRICES, "x > '€100'", "$1,234.50", ["cd"]),
    (["5%", "12%"], "x > 10", "12%", ["b"]),
    (["1", "2000"], "x > '1,500'", "1,500", ["b", "b"]),
    (["2020-01-15", "2020-07-03"], "x > '01/06/2020'", "01/06/2020", ["b", "ab"]),
    (["5kg", "10kg", "70kg"], "x > '6kg'", "10kg", ["bc", "c"]),
    (["01000", "90210"], "x >= '9'", "01000", ["ab", "b"]),
    (["Jun-20", "Aug-20"], "x > 'Jul-20'", "Aug-20", ["a"]),
    (DAYS, "x > '01/06/20'::DATE", "01/06/20", ["cd", "abcd", "abcd"]),
    (["20JUN2020", "01AUG2020"], "x > '01JUL2020'", "01AUG2020", ["a"]),
    (["Sat, 20 Jun 2020", "Fri, 07 Aug 2020"], "x > '2020-07-01'", "Fri, 07 Aug 2020", ["ab"]),
    (["Q4 2020", "Q1 2021"], "x > 'Q3 2020'", "Q1 2021", ["a"]),
    (["3", "3", "12", "12", "ill", "left", "none"], "x > '5'", "12", ["cd", "efg"]),
    (["5", "12"], "x > '10%'", "10%", ["b", "ab"]),
    (["9:30", "10:15", "soon"], "x > '9:45'", "soon", ["b"]),
    (["44001", "44002", "44002.5"], "x >= '2020-06-20'", "44001.0", ["bc"]),
    (["20200619", "20200620"], "x >= '2020-06-20'", "20200619", ["b"]),
]


@pytest.mark.parametrize(("cells", "condition", "wanted"), ANSWERS)
def test_values_are_compared_as_values(kept, cells, condition, wanted):
    assert kept(cells, condition) == wanted


@pytest.mark.parametrize(("cells", "condition", "wanted"), AS_TEXT)
def test_what_treats_a_cell_as_text_gets_its_text(kept, cells, condition, wanted):
    assert kept(cells, condition) == wanted


@pytest.mark.parametrize(("cells", "condition", "quoted", "wanted"), REFUSED)
def test_a_doubt_is_refused_with_cures_that_work(kept, cells, condition, quoted, wanted):
    with pytest.raises(duckfi.SourceError) as refusal:
        kept(cells, condition)
    assert repr(quoted) in str(refusal.value)
    assert [kept(cells, cure["filter"]) for cure in refusal.value.suggestions] == wanted


@pytest.mark.parametrize(
    ("cells", "wanted"),
    [(["$3.20", "£1,005.00", "(€7)"], ["b"]), (["1,234.50", "3.20", "1.234,50", "3,20"], ["a", "c"])],
)
def test_a_cure_for_mixed_amounts_is_short(kept, cells, wanted):
    with pytest.raises(duckfi.SourceError) as refusal:
        kept(cells, "x > 4")
    cures = [cure["filter"] for cure in refusal.value.suggestions]
    assert [kept(cells, cure) for cure in cures] == wanted
    assert max(map(len, cures)) < 200


def test_a_cure_can_be_pasted_into_a_shell(tmp_path, capsys):
    path = write(tmp_path / "s.csv", ["01/02/20", "02/01/20"])
    command = ["itemsets", str(path), "--min-count", "1", "--format", "json"]

    def run(*flags):
        with pytest.raises(SystemExit):
            main([*command, "--basket", "order_id", "--items", "product", *flags])
        return capsys.readouterr()

    refusal = run("--filter", "x >= '2020-02-01'", "--group-by", "day(x) AS d,product").err
    cures = [shlex.split(line.partition(": ")[2]) for line in refusal.splitlines() if line.startswith("  If")]
    found = [[(row["d"], row["itemset"]) for row in json.loads(run(*cure).out)] for cure in cures]
    assert found == [[(1, ["a"])], [(1, ["b"])]]


@pytest.mark.parametrize("suffix", ["json", "arff", "xlsx"])
@pytest.mark.parametrize(("cells", "condition"), [(PRICES, "x > '$12.75'"), (DAYS, "x >= '2020-06-20'")])
def test_every_format_of_text_cells_is_read_alike(tmp_path, suffix, cells, condition):
    path = write(tmp_path / f"s.{suffix}", cells)
    found = duckfi.itemsets(path, min_count=1, filter=condition, items=["product"])
    assert products(found) == "product=cproduct=d"


def test_groups_and_sides_take_values_too(tmp_path):
    def groups(cells, expression):
        found = duckfi.itemsets(write(tmp_path / "s.csv", cells), 0.1, group_by=f"{expression} AS g", **LONG)
        return {row["itemset"][0]: row["g"] for row in found.to_arrow().to_pylist()}

    assert groups(DAYS, "year(x)") == {"a": 2020, "b": 2020, "c": 2020, "d": 2021}
    assert groups(PRICES, "x > '$12.75'") == {"a": False, "b": False, "c": True, "d": True}
    for cells in (PRICES, ["3.1", "3.10", "1e3", "1000"], ["007", "7", "9" * 20, "9" * 19 + "8"]):
        assert groups(cells, "x") == dict(zip("abcd", cells, strict=True))
    sides = duckfi.diff(write(tmp_path / "s.csv", PRICES), "x > '$12.75'", 0.1, **LONG).to_arrow()
    assert {row["itemset"][0] for row in sides.to_pylist() if row["support_a"]} == {"c", "d"}


@pytest.mark.parametrize(
    ("cells", "remark"),
    [
        (["5%", "12%"], "12% is 0.12"),
        (DAYS, "1969 to 2068"),
        (["1", "#NAME?"], "#NAME? in 'x' count as empty"),
    ],
)
def test_what_is_assumed_is_noted(tmp_path, cells, remark):
    found = duckfi.itemsets(write(tmp_path / "s.csv", cells), 0.1, filter="x + 1 > x", **LONG)
    assert remark in " ".join(found.notes)


@pytest.mark.parametrize(
    ("name", "cells", "condition", "wanted"),
    [
        ("s.csv", PRICES, "x > '$12.75'", "cd"),
        ("s.csv", ["3.1", "3.10"], "x = '3.10'", "b"),
        ("s.json", ["9", "", "10"], "x > '9' OR x = ''", "bc"),
        ("s.csv", [" $(4.00)", " $-   ", " $1,200.00 "], "x >= 0", "bc"),
        ("s.csv", ["1", "NA", "#DIV/0!"], "x IS NULL", "bc"),
        ("s.csv", ["15-01-2020", "03-07-2020"], "strptime(x, '%d-%m-%Y') > '2020-06-01'", "b"),
        ("s.json", PRICES, "x > 12.75", "cd"),
        ("s.csv", DAYS, "x >= '2020-06-20'", "cd"),
        ("s.json", [day.replace("/", "-") for day in DAYS], "year(x) = 2020", "abc"),
        ("s.csv", ["15/01/2020", "03/07/2020"], "x > '01/06/20' AND x::VARCHAR LIKE '2020-07%'", "b"),
        ("s.csv", ["2020-01-15", "2020-07-03"], "x > '20/06/20'", "b"),
        ("s.csv", ["01/02/2020", "02/01/2020"], "try_strptime(x, '%m/%d/%Y') >= '2020-02-01'", "b"),
    ],
)
def test_the_sql_functions_read_a_path_alike(kept_in_sql, name, cells, condition, wanted):
    assert kept_in_sql(cells, condition, name) == wanted


def test_the_sql_functions_guess_at_no_date(kept_in_sql):
    with pytest.raises(duckdb.Error, match=r"'01/02/2020', and no cell shows"):
        kept_in_sql(["01/02/2020", "02/01/2020"], "x >= '2020-02-01'")


def test_a_url_is_read_alike(con, tmp_path):
    url = write(tmp_path / "s.csv", DAYS).as_uri()
    assert products(duckfi.itemsets(url, 0.1, filter="x >= '2020-06-20'", con=con, **LONG)) == "cd"


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ("items := ['x']", 3),
        ("basket := 'order_id', items := 'x'", 3),
        ("basket := 'x', items := 'product', min_len := 2", 0),
        ("basket := 'order_id', items := 'product', min_support := 1, group_by := 'x'", 3),
    ],
)
def test_the_sql_functions_keep_different_cells_apart(con, tmp_path, options, rows):
    path = write(tmp_path / "s.csv", ["3.1", "3.10", "3.9"])
    support = "" if "min_support" in options else ", min_support := 0.1"
    assert (
        len(duckfi.register(con).sql(f"FROM duckfi_itemsets('{path}', {options}{support})").fetchall())
        == rows
    )


def test_the_sql_functions_say_how_they_read_a_dot(con, kept_in_sql):
    assert kept_in_sql(["1.200", "250"], "x > 100") == "b"
    assert "decimal points" in str(con.sql("FROM duckfi_notes()").fetchall())


def supports_in_sql(con, path, options):
    query = (
        f"SELECT itemset[1]::VARCHAR, support FROM duckfi_itemsets('{path}', 1e-5, max_len := 1, {options})"
    )
    return dict(duckfi.register(con).execute(query).fetchall())


@pytest.mark.parametrize(
    ("name", "usual", "last", "condition"),
    [
        ("s.csv", 500, "500.4", "x > 500"),
        ("s.json", 500, 500.4, "x > 500"),
        ("s.csv", 7, "007", "x = '007'"),
        ("s.csv", 1.5, "#DIV/0!", "x IS NULL OR x > 2"),
        ("s.csv", "2020-01-05", "2020-01-05 10:00", "x > '2020-01-05'"),
    ],
)
def test_the_sql_functions_keep_a_cell_that_comes_after_the_types_are_guessed(
    con, tmp_path, name, usual, last, condition
):
    rows = [{"product": "a", "x": usual}] * 30_000 + [{"product": "z", "x": last}]
    lines = ["product,x", *(f"{row['product']},{row['x']}" for row in rows)]
    (tmp_path / name).write_text(json.dumps(rows) if name == "s.json" else "\n".join(lines))
    options = f"items := ['product'], filter := $q${condition}$q$"
    assert supports_in_sql(con, tmp_path / name, options) == {"product=z": 1}


def test_the_sql_functions_merge_no_late_item(con, tmp_path):
    path = tmp_path / "s.csv"
    path.write_text("id,x\n" + "1,7\n" * 30_000 + "2,007\n")
    assert supports_in_sql(con, path, "basket := 'id', items := 'x'") == {"7": 0.5, "007": 0.5}


@pytest.mark.parametrize(
    ("cells", "options", "wanted"),
    [
        (PRICES, "items := ['x'], bins := {'x': [100]}", {"x=[-inf, 100)": 0.5, "x=[100, inf)": 0.5}),
        (
            PRICES,
            "items := ['x'], bins := {'x': [100]}, filter := 'x LIKE ''$1%'' AND x > 20'",
            {"x=[100, inf)": 1},
        ),
        (PRICES[:2], "items := ['x']", {"x=$3.20": 0.5, "x=$12.75": 0.5}),
        (["1", "NA"], "items := ['x'], bins := {'x': [5]}", {"x=[-inf, 5)": 0.5}),
        (["1,500.00", "500"], "items := ['product'], weight := 'x'", {"product=a": 0.75, "product=b": 0.25}),
    ],
)
def test_the_sql_functions_take_weights_and_bins_alike(con, tmp_path, cells, options, wanted):
    assert supports_in_sql(con, write(tmp_path / "s.csv", cells), options) == wanted


def test_one_error_makes_no_id_of_numbers_in_the_sql_functions(con, tmp_path):
    path = write(tmp_path / "s.csv", ["#DIV/0!", *(f"{number}.5" for number in range(24))])
    found = supports_in_sql(con, path, "shape := 'attributes', basket := ['order_id', 'product']")
    assert list(found.values()) == [6 / 25] * 4


def test_an_error_among_weights_is_quoted_and_can_be_left_out(con, tmp_path):
    path = write(tmp_path / "s.csv", ["1,500.00", "#DIV/0!", "500"])
    with pytest.raises(duckfi.SourceError, match="#DIV/0!"):
        duckfi.itemsets(path, 0.1, items=["product"], weight="x")
    found = duckfi.itemsets(path, 0.1, items=["product"], weight="x", filter="x IS NOT NULL")
    assert found.to_arrow()["support"].to_pylist() == [0.75, 0.25]
    options = "items := ['product'], weight := 'x', filter := 'x IS NOT NULL'"
    assert supports_in_sql(con, path, options) == {"product=a": 0.75, "product=c": 0.25}


def test_a_filter_may_leave_out_a_word_among_weights(con, tmp_path):
    path = write(tmp_path / "s.csv", ["3", "many", "1"])
    found = duckfi.itemsets(path, 0.1, items=["product"], weight="x", filter="x <> 'many'")
    assert found.to_arrow()["support"].to_pylist() == [0.75, 0.25]
    options = "items := ['product'], weight := 'x', filter := 'order_id <> 1'"
    assert supports_in_sql(con, path, options) == {"product=a": 0.75, "product=c": 0.25}
    with pytest.raises(duckfi.SourceError, match="many"):
        duckfi.itemsets(path, 0.1, items=["product"], weight="x", filter="order_id > 0")


def test_the_few_amounts_that_a_filter_leaves_keep_their_text_in_the_sql_functions(con, tmp_path):
    path = write(tmp_path / "s.csv", [f"${number}.50" for number in range(25)])
    assert supports_in_sql(con, path, "items := ['x'], filter := 'x < 2'") == {"x=$0.50": 0.5, "x=$1.50": 0.5}


@pytest.mark.parametrize(
    "condition", ["x > ALL (['$12.75'])", "x > ANY (SELECT '$12.75')", "(x, 1) > ('$12.75', 1)"]
)
def test_money_is_not_compared_as_text_among_several_values(kept, condition):
    with pytest.raises(duckfi.SourceError, match="one value at a time"):
        kept(PRICES, condition)
