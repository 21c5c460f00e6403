"""A source that is added as docs/internals/architecture.md says answers what it can, and refuses the rest."""

import numpy as np
import pyarrow as pa
import pytest

import duckfi
from duckfi._duckdb.items import ItemCodec
from duckfi._sampling.stream import Drawn
from duckfi._sources.reader import read_lists
from duckfi._sources.table import SOURCES, OwnSource
from truth import counts_of


class Till:
    baskets = pa.array([["milk", "tea"], ["milk"], ["honey", "milk"], ["tea"]] * 50_000)


class TillSource(OwnSource):
    name, is_long, row_count = "the till", False, len(Till.baskets)

    def __init__(self, till, reading, seed, precedent):
        self._lists, self.seed, self.log = till.baskets, seed.number, []
        self._tickets = np.random.default_rng(seed.salt).integers(2**64, size=self.row_count, dtype=np.uint64)
        self.codec = ItemCodec(self._lists.values, "VARCHAR")

    def basket_count(self):
        return self.row_count

    def _fetch(self, limit):
        is_drawn = self._tickets <= limit
        return Drawn(self._tickets[is_drawn], self._lists.filter(is_drawn))

    def _read(self, need):
        return read_lists(lambda sink: sink(self._lists, None, None), self.codec.plain_type, need)


@pytest.fixture(autouse=True)
def known_source(monkeypatch):
    monkeypatch.setitem(SOURCES, __name__, (__name__, "TillSource"))


def test_it_is_counted_and_sampled():
    assert counts_of(duckfi.topk(Till(), 2, method="exact")) == [(("milk",), 150_000), (("tea",), 100_000)]
    sampled = duckfi.topk(Till(), 2, epsilon=0.05, method="certified")
    assert (sampled.guarantee.kind, sampled.to_arrow()["itemset"].to_pylist()) == (
        "proved",
        [["milk"], ["tea"]],
    )
    assert counts_of(sampled.verify())[0] == (("milk",), 150_000)
    assert duckfi.pairs(Till()).to_arrow()["item"].to_pylist() == ["honey"]


@pytest.mark.parametrize(
    ("option", "value"),
    [("filter", "price > 1"), ("weight", "n"), ("group_by", "shop"), ("items", "sku"), ("basket", "id")],
)
def test_an_option_that_it_does_not_honour_is_refused(option, value):
    with pytest.raises(duckfi.OptionError, match=f"{option}.* does not work on the till"):
        duckfi.topk(Till(), 2, **{option: value})


def test_so_are_a_split_a_file_option_and_a_method_that_needs_more():
    with pytest.raises(duckfi.OptionError, match=r"split.* does not work on the till"):
        duckfi.diff(Till(), "price > 1")
    with pytest.raises(duckfi.OptionError, match="files, which the till is not"):
        duckfi.topk(Till(), 2, header=False)
    with pytest.raises(duckfi.OptionError, match="needs the d bound"):
        duckfi.topk(Till(), 2, method="vc")
