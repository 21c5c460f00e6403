"""Ordinary tables for tests, and their answers from labels that are built in plain Python."""

import math
import random
from bisect import bisect_right
from collections import Counter
from itertools import combinations

import pytest

import duckfi
from duckfi._base.messages import Message, Setting
from duckfi.udfs._syntax import in_sql

CUTS = {"age": [25, 45]}


def people(count=300, seed=0):
    chance = random.Random(seed)
    return [
        {
            "id": number,
            "sex": chance.choice(["f", "m", None]),
            "age": chance.choice([None, *range(18, 70)]),
            "kids": chance.randrange(3),
            "remark": f"note {chance.random()}",
            "n": chance.choice([0, 1, 2, 7]),
        }
        for number in range(count)
    ]


def labels_of(row, columns, cuts=CUTS):
    for column in columns:
        if (value := row[column]) is not None:
            if column in cuts:
                ends = [-math.inf, *cuts[column], math.inf]
                place = bisect_right(cuts[column], value)
                value = f"[{ends[place]}, {ends[place + 1]})"
            yield f"{column}={value}"


def brute_force(rows, columns, cuts=CUTS, weight=None):
    counts = Counter()
    for row in rows:
        items = sorted(labels_of(row, columns, cuts))
        for length in range(1, len(items) + 1):
            for itemset in combinations(items, length):
                counts[itemset] += row[weight] if weight else 1
    return dict(+counts)


def rows_in(result):
    return (result.to_arrow() if hasattr(result, "guarantee") else result.to_arrow_table()).to_pylist()


def counts_in(result):
    return {tuple(row["itemset"]): row["sample_count"] for row in rows_in(result)}


def single_items(con, source="t", sql=False, **options):
    options = {"shape": "attributes", "max_len": 1} | options
    return {
        item: count
        for (item,), count in counts_in(ask(con, "itemsets", source, 1e-9, sql, **options)).items()
    }


def ask(con, task, source, first, sql, **options):
    if not sql:
        return getattr(duckfi, task)(source, first, con=con, **options)
    arguments = in_sql(Message(Setting(**options)))
    first = in_sql(Message(Setting(first=first))).removeprefix("first := ")
    return con.sql(f"FROM duckfi_{task}('{source}', {first}, {arguments})")


both_ways = pytest.mark.parametrize("sql", [False, True], ids=["python", "sql"])
