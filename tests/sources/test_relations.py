"""A relation's connection is left as it was, also when the relation cannot be read."""

import duckdb
import pytest

import duckfi

BROKEN = "SELECT raw::INT[] AS items FROM raw_baskets"
CALLS = {
    "counted": lambda source, con: duckfi.topk(source, 1, con=con),
    "filtered": lambda source, con: duckfi.topk(source, 1, filter="len(items) > 0", con=con),
    "profile": lambda source, con: duckfi.profile(source, con=con),
    "create_sample": lambda source, con: duckfi.create_sample(source, "other", size=10, con=con),
    "append_sample": lambda source, con: duckfi.append_sample("few", source, con=con),
}


@pytest.fixture(autouse=True)
def tables(con):
    con.execute("CREATE TABLE raw_baskets AS SELECT ['1'] AS raw UNION ALL SELECT ['oops']")
    duckfi.create_sample([[1]], "few", size=10, con=con)


def views(con):
    return con.sql("SELECT view_name FROM duckdb_views() WHERE NOT internal").fetchall()


@pytest.mark.parametrize("gives_con", [False, True])
@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_a_failed_read_leaves_no_transaction_and_no_view(con, call, gives_con):
    with pytest.raises(duckfi.SourceError, match="oops"):
        call(con.sql(BROKEN), con if gives_con else None)
    assert views(con) == []
    with pytest.raises(duckdb.TransactionException, match="no transaction is active"):
        con.execute("ROLLBACK")


def test_another_connection_in_con_is_not_taken_for_the_relations(con):
    with con.cursor() as other:
        other.execute("BEGIN; CREATE TABLE mine(x INT)")
        with pytest.raises(duckfi.SourceError, match="oops"):
            duckfi.topk(con.sql(BROKEN), 1, con=other)
        other.execute("COMMIT")
    assert (views(con), con.table("mine").fetchall()) == ([], [])


@pytest.mark.parametrize("gives_con", [False, True])
def test_the_users_own_transaction_is_not_ended(con, gives_con):
    given = con if gives_con else None
    con.execute("BEGIN; CREATE TABLE mine AS SELECT [7] AS items")
    assert duckfi.topk(con.table("mine"), 1, con=given).to_arrow()["itemset"].to_pylist() == [[7]]
    assert views(con) == []
    with pytest.raises(duckfi.SourceError, match="oops"):
        duckfi.topk(con.sql(BROKEN), 1, con=given)
    con.execute("ROLLBACK")  # which fails if there is no transaction
    assert views(con) == con.sql("FROM duckdb_tables() WHERE table_name = 'mine'").fetchall() == []


def test_with_its_connection_a_relation_is_read_in_one_transaction(con):
    seen = set()
    con.create_function("see", lambda number: seen.add(number) or 1, ["UBIGINT"], "INT", side_effects=True)
    relation = con.sql("SELECT [see(current_transaction_id())] AS items FROM raw_baskets")
    duckfi.profile(relation, con=con)
    assert len(seen) == 1
