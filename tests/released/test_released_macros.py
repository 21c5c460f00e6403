"""The macros that a release installed still answer, with no help from Python."""

import shutil
from pathlib import Path

import duckdb


def test_edition_1_counts_and_samples(tmp_path):
    with duckdb.connect(shutil.copy(Path(__file__).with_name("plain_sql_1.duckdb"), tmp_path)) as con:
        con.execute("""
            SET autoinstall_known_extensions = false;
            CREATE TABLE lines AS SELECT i // 2 AS id, [1, 2, 1, 3][1 + i % 4] AS item FROM range(400000) AS n(i)
        """)
        itemsets = con.sql("SELECT itemset, support FROM duckfi_itemsets('baskets', 0.5, min_len := 2)")
        assert itemsets.fetchall() == [(["milk", "tea"], 0.5)]
        rules = con.sql("SELECT antecedent, consequent, confidence FROM duckfi_rules('baskets', 0.5, 0.9)")
        assert rules.fetchall() == [(["milk"], ["tea"], 1)]
        top = "duckfi_topk('lines', 1, 0.1, basket := 'id', method := 'certified')"
        assert con.sql(f"SELECT itemset, support, method FROM {top}").fetchall() == [([1], 1, "certified")]
