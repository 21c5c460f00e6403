"""One Arrow array holds at most 2 GB of text. These tests lower that limit, or never expand the text."""

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._base import arrays
from duckfi._kernel.data import labels
from duckfi._sampling import picking
from duckfi._sampling.stream import Stream
from truth import rows

URLS = [
    [f"https://shop.example/products/{(7 * basket + place) % 40:060}" for place in range(3)]
    for basket in range(50)
]


@pytest.mark.parametrize("kind", [pa.string(), pa.binary(), pa.large_string(), pa.int8()])
def test_picked_rows_come_in_small_chunks(monkeypatch, kind):
    monkeypatch.setattr(picking, "MOST_BYTES_IN_A_CHUNK", 100)
    baskets = [None, [], [None]] + [[str(basket)] * (basket % 9) for basket in range(100)]
    whole = pa.array(baskets).cast(pa.list_(kind))
    lists = pa.chunked_array([whole[:0], whole[:40], whole[40:]])
    chosen = np.random.default_rng(0).integers(0, len(baskets), 500)
    picked = picking.picked(lists, chosen)
    assert picked.to_pylist() == whole.take(np.sort(chosen)).to_pylist()
    if kind in (pa.string(), pa.binary()):
        assert (
            max(sum(map(len, chunk.flatten().drop_null().to_pylist())) for chunk in picked.chunks) <= 100 + 16
        )


def test_small_chunks_are_joined_only_while_their_text_fits(monkeypatch):
    monkeypatch.setattr(arrays, "MOST_TEXT_BYTES", 1000)
    batcher = arrays.Batcher(10_000)
    pieces = [*batcher.add(pa.chunked_array([[basket] for basket in URLS])), *batcher.flush()]
    assert [basket for piece in pieces for basket in piece.to_pylist()] == URLS
    assert {len(piece) for piece in pieces} == {3, 2}


def test_a_sample_of_200_gigabytes_of_text_is_drawn_without_expanding_it():
    lists = pa.array([[str(basket) * 1_000_000, None, "b"] for basket in range(10)])
    tickets = np.random.default_rng(0).integers(2**64, size=10, dtype=np.uint64)
    stream = Stream(lambda limit: (tickets[tickets <= limit], lists.filter(tickets <= limit), None), 10)
    distinct, chosen = stream.first_in_order(200_000)
    assert sorted(distinct.to_pylist()) == lists.to_pylist()
    assert np.bincount(chosen) == pytest.approx([20_000] * 10, abs=600)


@pytest.mark.parametrize("item_type", ["VARCHAR", "BLOB", "UUID", "ENUM", "BIGINT"])
@pytest.mark.parametrize("keeps_order", [True, False])
def test_stored_baskets_are_those_of_the_source(con, item_type, keeps_order):
    texts = [f"00000000-0000-0000-0000-{item:012}" for item in range(9)]
    item_type = f"ENUM{tuple(texts)}" if item_type == "ENUM" else item_type
    item = "j" if item_type == "BIGINT" else f"{texts}[j + 1]::{item_type}"
    con.execute(f"""
        SET preserve_insertion_order = {keeps_order};
        CREATE TABLE t AS SELECT list_transform(range(i % 9), lambda j: CASE WHEN j <> 2 THEN {item} END) AS items
        FROM range(9) AS n(i) UNION ALL SELECT NULL
    """)
    duckfi.create_sample("t", "kept", size=10_000, con=con)
    duckfi.append_sample("kept", "t", con=con)
    shares = con.sql("""
        SELECT count(*) / 10000, len(items) FROM kept WHERE items::VARCHAR IN (SELECT items::VARCHAR FROM t)
        GROUP BY items ORDER BY 2
    """).fetchall()
    assert [share for share, _ in shares] == pytest.approx([0.2] + [0.1] * 8, abs=0.02)
    assert con.table("kept").types[1] == con.table("t").types[0]


def test_a_result_with_too_much_text_takes_arrows_large_type(monkeypatch, con):
    ordinary = duckfi.itemsets(URLS, 0.02, con=con), duckfi.rules(URLS, 0.02, con=con)
    monkeypatch.setattr(labels, "MOST_TEXT_BYTES", 1000)
    large = duckfi.itemsets(URLS, 0.02, con=con), duckfi.rules(URLS, 0.02, con=con)
    for expected, result in zip(ordinary, large, strict=True):
        assert result.to_arrow().schema.types[0].value_type == pa.large_string()
        assert (rows(result), repr(result)) == (rows(expected), repr(expected))
        assert result.to_relation().fetchall() == expected.to_relation().fetchall()
    assert rows(duckfi.support(URLS, large[0])) == rows(ordinary[0])
    assert rows(duckfi.recommend(large[1], [*URLS[:1], URLS[1][:1]])) == rows(
        duckfi.recommend(ordinary[1], [*URLS[:1], URLS[1][:1]])
    )
    duckfi.register(con).register("urls", pa.table({"items": URLS}))
    assert con.sql("FROM duckfi_itemsets('urls', 0.02)").to_arrow_table().to_pylist() == rows(ordinary[0])


@pytest.mark.slow
def test_a_sample_of_more_than_2_gigabytes_is_stored_and_read(con):
    baskets = [[f"{basket}{'x' * 40_000}", "tea"] for basket in range(4)]
    duckfi.create_sample(baskets, "kept", size=56_000, con=con)
    result = duckfi.topk("kept", 5, max_len=1, method="rademacher", epsilon=0.1, con=con)
    assert [row["support"] for row in rows(result)] == pytest.approx([1, 0.25, 0.25, 0.25, 0.25], abs=0.01)
    in_sql = "SELECT support FROM duckfi_topk('kept', 5, 0.1, max_len := 1, method := 'rademacher')"
    assert duckfi.register(con).sql(in_sql).fetchall() == [(row["support"],) for row in rows(result)]
