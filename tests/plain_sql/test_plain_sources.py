"""What the plain-SQL edition reads, and what it refuses."""

import re

import pytest

import duckfi
from duckfi._plain_sql.script import OPTIONS, REFUSED, install_script
from plain_shell import Shell, counts, run_shell, text

BASKETS = "(VALUES (['a', 'b']), (['a']), ([]), (NULL)) AS baskets(items)"
ANSWER = [(("a",), 2), (("b",), 1), (("a", "b"), 1)]


def itemsets(source, options=""):
    return f"FROM duckfi_itemsets({text(source)}, 0.01{options and ', '}{options})"


def test_items_and_keys_are_compared_exactly(shell):
    setup = """
        SET default_collation = 'nocase';
        CREATE TEMP TABLE t(id VARCHAR COLLATE nocase, item VARCHAR COLLATE nocase.noaccent);
        INSERT INTO t VALUES ('x', 'e'), ('x', 'E'), ('x', 'e'), ('X', 'é'), ('X', 'e'), ('y', NULL);
        CREATE TEMP TABLE lists AS SELECT list(item) AS items FROM t GROUP BY encode(id)"""
    expected = [(("e",), 2), (("E",), 1), (("é",), 1), (("E", "e"), 1), (("e", "é"), 1)]
    for rows in shell.answers([itemsets("t", "basket := 'id'"), itemsets("lists")], setup):
        assert counts(rows) == expected
        assert rows[0]["sample_size"] == 3


def test_null_and_nan_are_no_items_and_an_item_counts_once(shell):
    setup = """CREATE TEMP TABLE t(x DOUBLE[]);
        INSERT INTO t VALUES ([1.5, 1.5, 1.5, 'nan', -'nan'::DOUBLE, NULL]), ([2]), ([2])"""
    top, every = shell.answers(["FROM duckfi_topk('t', 1)", itemsets("t")], setup)
    assert (counts(top), counts(every)) == ([((2,), 2)], [((2,), 2), ((1.5,), 1)])


@pytest.mark.parametrize(
    "types",
    [
        {
            "ENUM('z', 'a')": ("z", "a"),
            "UUID": ("00000000-0000-0000-0000-000000000001", "ffffffff-0000-0000-0000-000000000000"),
            "BIGINT": ("9", "1099511627776"),
        },
        pytest.param(
            {
                "DATE": ("0999-01-01", "2024-02-29"),
                "BOOLEAN": ("false", "true"),
                "DECIMAL(20,2)": ("9.50", "10.00"),
                "BLOB": ("a", "\\xFF"),
                "TIMESTAMP": ("2024-01-01 00:00:00", "2024-01-01 00:00:00.5"),
                "HUGEINT": ("-5", "18446744073709551616"),
            },
            marks=pytest.mark.slow,
        ),
    ],
    ids=["some", "others"],
)
def test_items_and_keys_of_any_type_come_back_in_it(shell, types):
    queries = [
        f"""WITH t AS (SELECT a::{kind} AS id, b::{kind} AS item
            FROM unnest({list(pair)}) x(a), unnest({list(pair)}) y(b))
        SELECT typeof(itemset) AS type, itemset[1]::VARCHAR AS first, itemset[2]::VARCHAR AS last, sample_count
        {itemsets("t", "basket := 'id', min_len := 2")}""".replace("\\\\", "\\")
        for kind, pair in types.items()
    ]
    assert shell.answers(queries) == [
        [{"type": f"{kind}[]", "first": first, "last": last, "sample_count": 2}]
        for kind, (first, last) in types.items()
    ]


def test_tables_views_ctes_and_files(shell, tmp_path):
    path = tmp_path / "it's a.b.c.parquet"
    setup = f"""
        CREATE TEMP TABLE t AS SELECT 7 AS rowid, items::VARCHAR[] AS "Bought, or (not)" FROM {BASKETS};
        INSERT INTO t VALUES (8, ['gone']); DELETE FROM t WHERE rowid = 8;
        CREATE TEMP VIEW joined AS FROM t JOIN (SELECT 7 AS rowid) USING (rowid);
        COPY t TO {text(path)}"""
    queries = [*map(itemsets, ["temp.main.T", "joined", path]), f"WITH t AS (FROM {BASKETS}) {itemsets('t')}"]
    for rows in shell.answers(queries, setup):
        assert (counts(rows), rows[0]["sample_size"]) == (ANSWER, 4)


def test_names_are_only_data(shell):
    table, keys, item = "a\"; DROP {0} '.b", ["k'1\\0", 'k", {}2'], "i\" FROM x; --'"
    quoted = ['"' + name.replace('"', '""') + '"' for name in (table, *keys, item)]
    setup = f"""
        CREATE TEMP TABLE {quoted[0]}({quoted[1]} VARCHAR, {quoted[2]} VARCHAR, {quoted[3]} VARCHAR);
        INSERT INTO {quoted[0]} VALUES ('1', '11', 'a'), ('1', '11', 'b'), ('11', '1', 'a')"""
    basket = f"basket := [{', '.join(map(text, keys))}]"
    queries = [itemsets(table, f"{basket}, items := {text(item)}"), itemsets(quoted[0], basket)]
    assert list(map(counts, shell.answers(queries, setup))) == [ANSWER, ANSWER]


def test_tables_may_be_named_like_the_macros_own(shell):
    names = sorted(
        {"source", *re.findall(r"(\w+) AS (?:MATERIALIZED )?\(", install_script())} - {"duckfi_plain_call"}
    )
    assert {"baskets", "items", "pairs", "question"} < set(names)
    setup = "".join(f'CREATE TEMP TABLE "{name}" AS FROM {BASKETS};' for name in names)
    all_of_them = " INTERSECT ALL ".join(f'FROM "{name}"' for name in names)
    queries = [
        *map(itemsets, ["baskets", "question", "source"]),
        f"WITH items AS ({all_of_them}) {itemsets('items')}",
    ]
    assert list(map(counts, shell.answers(queries, setup))) == [ANSWER] * 4


def test_an_empty_source_has_an_empty_answer(shell):
    setup = "CREATE TEMP TABLE t(items INTEGER[])"
    assert shell.answers(["FROM duckfi_topk('t', 3)", "FROM duckfi_rules('t', 0.5)"], setup) == [[], []]


def test_a_database_that_is_attached_under_another_name(shell):
    script = f"""
        CREATE TABLE t AS FROM {BASKETS}; ATTACH {text(shell.database)} AS other (READ_ONLY);
        SET search_path = 'memory.main,other.main'; SELECT count(*) {itemsets("t")};
        USE other; SELECT count(*) {itemsets("memory.t")};"""
    done = run_shell(":memory:", script, "-list", "-noheader", "-bail")
    assert (done.stdout.split(), done.returncode) == (["3", "3"], 0)


def test_a_stored_sample_is_not_taken_for_all_the_data(shell, tmp_path):
    with duckfi.connect() as con:
        duckfi.create_sample([["a"], ["b"]], "stored", size=10, con=con)
        con.table("stored").write_parquet(path := str(tmp_path / "stored.parquet"))
    (error,) = shell.errors([itemsets(path, "items := 'items'")])
    assert "stored sample, which only the Python edition reads" in error


SOURCES = f"""
    CREATE TEMP TABLE t AS FROM {BASKETS};
    CREATE TEMP TABLE two AS SELECT 1 AS id, items AS x, items AS y FROM t;
    CREATE TEMP TABLE lines AS SELECT i AS id, nullif(i, 99999) AS part, 'a' AS item FROM range(100000) r(i);
    CREATE TEMP VIEW unsteady AS SELECT range((random() * 3)::INTEGER) AS items
        FROM range(1000000) WHERE random() < 0.2;
    CREATE TEMP TABLE nested AS SELECT [[1]] AS items;
    CREATE TEMP TABLE mined AS SELECT ['a'] AS itemset, 0.5 AS support"""
BAD_SOURCES = {
    itemsets("lines", "basket := ['id', 'part']"): "NULL as their basket key",
    itemsets("lines"): "name its columns with basket :=",
    itemsets("lines", "basket := 'id'"): "Several columns could hold the items",
    itemsets("lines", "basket := 'id', items := 'sku'"): 'named "sku"',
    itemsets("lines", "basket := 'ID', items := 'id'"): "both basket and items",
    itemsets("two", "basket := 'id', items := 'x'"): "Leave basket out",
    itemsets("two"): "Several columns could hold the items",
    itemsets("two", "items := ['x', 'y']"): "Only the Python edition takes several",
    itemsets("nested"): "Cast the items to VARCHAR",
    itemsets("mined"): "mined itemsets or rules, not baskets",
    "FROM duckfi_topk('unsteady', 1)": "other rows when it was read again",
    itemsets("unsteady"): "other rows when it was read again",
    itemsets("nowhere"): "nowhere",
    "FROM duckfi_topk(NULL, 3)": "source must be the name of a table",
}
BAD_ARGUMENTS = {
    "FROM duckfi_itemsets('t', 10)": "min_support must be a fraction",
    "FROM duckfi_itemsets('t', 'nan'::DOUBLE)": "min_support must be a fraction",
    "FROM duckfi_rules('t')": "rules needs a value for min_support",
    "FROM duckfi_rules('t', 0.5, 50)": "min_confidence must be a fraction",
    "FROM duckfi_rules('t', 0.5, max_len := 1)": "at least 2 items",
    "FROM duckfi_topk('t', 2.5)": "k must be a whole number",
    "FROM duckfi_topk('t', NULL)": "topk needs a value for k",
    "FROM duckfi_topk('t', 3, 0)": "epsilon must be a fraction",
    "FROM duckfi_topk('t', 3, 0.1, 'often')": "delta must be a probability",
    "FROM duckfi_topk('t', 3, relative := 'maybe')": "relative must be true or false",
    "FROM duckfi_topk('t', 3, method := 'vc')": "Only the Python edition has other methods",
    "FROM duckfi_topk('t', 3, seed := -1)": "seed must be a whole number",
    "FROM duckfi_topk('t', 3, min_len := 3, max_len := 2)": "min_len (3) is above max_len (2)",
    "FROM duckfi_topk('t', 3, containing := ['a'])": "Only the Python edition has the option containing",
    "FROM duckfi_rules('t', significant := true)": "has the option significant. Leave it out, or run",
    "SELECT p_value FROM duckfi_rules('t', 0.5, significant := false)": "has the option significant",
    "FROM duckfi_rules('t', 0.5, order_by := 'evidence') ORDER BY evidence": "has the option order_by",
    "SELECT item, partner FROM duckfi_pairs('t', 20) LIMIT 0": "has the function duckfi_pairs. Run this",
    "CREATE TEMP VIEW shown AS FROM duckfi_partners('t')": "or use the command: duckfi partners",
    "FROM duckfi_diff('lines', 'id > 5', 0.1)": "has the function duckfi_diff",
}


@pytest.mark.parametrize("cases", [BAD_SOURCES, BAD_ARGUMENTS], ids=["sources", "arguments"])
def test_an_error_names_the_cause(shell, cases):
    for (query, cause), error in zip(cases.items(), shell.errors(list(cases), SOURCES), strict=True):
        assert cause in error, query


@pytest.mark.parametrize(
    "query",
    [
        "WITH t AS (SELECT range(50000) AS items) FROM duckfi_itemsets('t', 1)",
        "WITH t AS (SELECT range(400) AS items) FROM duckfi_itemsets('t', 1)",
        "WITH t AS (SELECT range(400) AS items) FROM duckfi_itemsets('t', 1, min_len := 9) WHERE length = 9",
        "WITH t AS (SELECT range(16) AS items) FROM duckfi_rules('t', 1)",
        pytest.param(
            "WITH t AS (SELECT range(40) AS items) FROM duckfi_itemsets('t', 1)", marks=pytest.mark.slow
        ),
    ],
    ids=["pairs", "triples", "filtered", "rules", "levels"],
)
def test_a_hopeless_request_is_refused_in_little_memory(shell, query):
    (error,) = shell.errors([query], "SET memory_limit = '1GB'; SET max_temp_directory_size = '0KB'")
    assert "too many itemsets or rules" in error


def test_a_hopeless_request_to_a_large_table_is_refused_after_the_pilot(shell):
    """Counting its 50 million lines would not fit in this memory."""
    setup = """CREATE TEMP TABLE t AS SELECT range(50)::UTINYINT[] AS items FROM range(1000000);
        SET memory_limit = '250MB'; SET max_temp_directory_size = '0KB'; SET threads = 1"""
    (error,) = shell.errors(["FROM duckfi_itemsets('t', 0.5)"], setup)
    assert "too many itemsets or rules" in error


@pytest.mark.parametrize("task", OPTIONS, ids=lambda task: task.name)
def test_both_editions_have_the_same_parameters_and_columns(shell: Shell, task):
    queries = [
        f"SELECT parameters FROM duckdb_functions() WHERE function_name = 'duckfi_{task.name}'",
        f"SELECT column_name, column_type FROM (DESCRIBE FROM duckfi_{task.name}('t', 1))",
    ]
    setup = "CREATE TEMP TABLE t AS SELECT [DATE '2024-01-01'] AS items"
    with duckfi.connect() as con:
        con.execute(setup)
        assert shell.answers(queries, setup) == [
            con.sql(query).to_arrow_table().to_pylist() for query in queries
        ]


@pytest.mark.parametrize("task", REFUSED, ids=lambda task: task.name)
def test_a_function_of_the_python_edition_is_refused_with_any_of_its_arguments(shell, task):
    query = f"SELECT parameters FROM duckdb_functions() WHERE function_name = 'duckfi_{task.name}'"
    with duckfi.connect() as con:
        ((parameters,),) = con.sql(query).fetchall()
    arguments = ", ".join(f'"{name}" := 1' for name in parameters[1:])
    (error,) = shell.errors([f"FROM duckfi_{task.name}('t', {arguments})"])
    assert f"Only the Python edition has the function duckfi_{task.name}." in error
    assert "duckfi.connect()" in error


@pytest.mark.slow
@pytest.mark.parametrize("task", OPTIONS, ids=lambda task: task.name)
def test_each_option_of_the_python_edition_is_taken_or_refused_by_name(shell, task):
    (found,) = shell.rows(
        f"SELECT parameters FROM duckdb_functions() WHERE function_name = 'duckfi_{task.name}'"
    )
    others = [name for name in found["parameters"] if name not in ("source", *OPTIONS[task])]
    errors = shell.errors([f"FROM duckfi_{task.name}('t', 1, \"{name}\" := 1)" for name in others], SOURCES)
    assert [re.findall(r"Only the Python edition has the option (\w+)", error) for error in errors] == [
        [name] for name in others
    ]
