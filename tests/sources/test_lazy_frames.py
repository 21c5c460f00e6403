"""Lazy frames, datasets and scanners, against the same rows in a frame."""

import itertools
from collections import Counter

import polars as pl
import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from polars.io.plugins import register_io_source

import duckfi
from duckfi._base.errors import SourceError
from duckfi._sources import lazy_frames

LONG = {"basket": "receipt", "items": "sku"}
SAMPLED = {"method": "certified", "epsilon": 0.2, "seed": 1}


def sales(rows=3000):
    at = pl.int_range(rows)
    sku = (at * at + at // 7) % 5
    return pl.select(
        receipt=at // 3,
        sku=sku,
        description=sku.replace_strict({0: "tea", 1: "jam", 2: "egg", 3: "rye", 4: "Postage"}),
        quantity=pl.when(at % 50 == 0).then(-1).otherwise(2),
        shop=(at // 3 % 2).cast(pl.String).cast(pl.Categorical),
        memo=at.cast(pl.String),
    )


def lists():
    return sales().group_by("receipt", maintain_order=True).agg("description", pl.first("memo"))


def shopify():
    """Only `Email` shows that an order's details are on its first row."""
    is_first, order = pl.col("receipt").is_first_distinct(), pl.col("receipt")
    columns = {
        "Name": order,
        "Email": pl.when(is_first).then(pl.lit("a@example.com")),
        "Discount Code": pl.when(is_first & (order % 3 == 0)).then(pl.lit("X")),
        "Lineitem name": "description",
        "Lineitem sku": "sku",
        "Lineitem quantity": "quantity",
    }
    return sales().select(**columns)


class Watched:
    """A lazy frame that counts the cells that are read of each column. `frames` has the rows of each reading."""

    def __init__(self, *frames):
        self.cells, readings = Counter(), itertools.cycle(frames)

        def batches(columns, predicate, rows, batch_size):
            for part in next(readings).select(columns or pl.all()).iter_slices(700):
                self.cells.update(dict.fromkeys(part.columns, len(part)))
                yield part

        self.frame = register_io_source(batches, schema=frames[0].schema)


@pytest.fixture(autouse=True)
def with_a_file(monkeypatch):
    monkeypatch.setattr(lazy_frames, "MOST_BYTES_HELD", 100)


def outcome(source, **options):
    try:
        result = duckfi.itemsets(source, 0.1, **options)
    except SourceError as error:
        return str(error)
    return result.to_arrow().to_pylist(), result.notes


def as_dataset(frame):
    return ds.dataset(frame.to_arrow().to_batches(700))


@pytest.mark.parametrize(
    "lazy", [lambda one: Watched(one).frame, as_dataset, lambda one: as_dataset(one).scanner()]
)
@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (sales(), LONG | SAMPLED),
        (sales(), LONG | {"group_by": "Shop", "label": "description", "filter": "memo LIKE '%1%'"}),
        (sales(), {"items": ["shop", "sku"], "filter": "receipt > 9"}),
        (sales(), {}),
        (sales().with_columns(pl.when(pl.col("receipt").is_first_distinct()).then("receipt")), LONG),
        (lists(), {}),
        (
            lists().with_columns(pl.col("description").list.join(";")),
            {"items": "description", "separator": ";"},
        ),
        (sales().select(milk=pl.col("sku") > 1, Milk=pl.col("sku") < 3), {}),
        (shopify(), {}),
        (shopify(), {"filter": "\"Discount Code\" = 'X'"}),
    ],
)
def test_answers_notes_and_advice_are_those_of_a_frame(lazy, frame, options):
    assert outcome(lazy(frame), **options) == outcome(frame, **options)


def test_a_column_that_only_a_subquery_reads():
    options = LONG | {"filter": "(SELECT memo) LIKE '%1%'"}
    assert outcome(sales().lazy(), **options)[0] == outcome(sales(), **options)[0] != []


def test_a_frame_without_rows():
    assert outcome(sales().lazy().head(0), **LONG) == outcome(sales().head(0), **LONG)


@pytest.mark.parametrize(
    "call",
    [lambda source: duckfi.itemsets(source, 0.1, **LONG), lambda source: duckfi.profile(source, **LONG)],
)
def test_only_the_needed_columns_are_read_and_only_once(call):
    watched = Watched(sales())
    call(watched.frame)
    assert watched.cells == dict.fromkeys(["receipt", "sku", "description", "quantity"], 3000)


def test_a_column_that_is_not_needed_is_not_computed():
    failing = sales().lazy().with_columns(other=pl.col("description").cast(pl.Int64))
    assert outcome(failing, **LONG) == outcome(sales(), **LONG)


def test_a_column_of_a_dataset_that_is_not_needed_is_not_read(tmp_path):
    frame = sales().select("receipt", "sku", other="description")
    pq.write_table(frame.to_arrow(), tmp_path / "a.parquet")
    misdeclared = ds.dataset(tmp_path, schema=pa.schema(dict.fromkeys(frame.columns, pa.int64())))
    assert outcome(misdeclared, **LONG) == outcome(frame, **LONG)
    assert "cannot be read" in outcome(misdeclared, **LONG, filter="other > 0")


def test_a_failure_after_the_first_rows_is_no_end_of_them():
    frame = sales().with_columns(memo=pl.col("memo").replace("2999", "x"))
    with pytest.raises(pl.exceptions.PolarsError):
        duckfi.itemsets(Watched(frame).frame.with_columns(sku=pl.col("memo").cast(pl.Int64)), 0.1, **LONG)


def test_verify_and_later_rules_count_the_rows_that_were_sampled():
    frame = sales(30_000)
    watched = Watched(frame, frame.with_columns(pl.col("sku") + 1))
    found, expected = (duckfi.itemsets(one, 0.1, **LONG, **SAMPLED) for one in (watched.frame, frame))
    assert found.guarantee.kind != "exact"
    assert found.verify().to_arrow() == expected.verify().to_arrow()
    assert duckfi.rules(found).to_arrow() == duckfi.rules(expected).to_arrow()
    assert watched.cells["sku"] == len(frame)


def test_later_rules_read_the_further_columns_that_they_need():
    found, expected = (duckfi.itemsets(one, 0.1, **LONG) for one in (sales().lazy(), sales()))
    rules = duckfi.rules(found, group_by="shop")
    assert rules.to_arrow() == duckfi.rules(expected, group_by="shop").to_arrow()
    assert any("read anew" in one for one in rules.notes)


def test_recommend_repeats_every_column_of_a_basket():
    rules = duckfi.rules(lists(), 0.05, 0.1)
    found = duckfi.recommend(rules, lists().lazy()).to_arrow()
    assert len(found)
    assert found == duckfi.recommend(rules, lists()).to_arrow()


@pytest.mark.parametrize("options", [{}, {"basket": "receipt", "items": "typo"}])
def test_a_source_that_cannot_be_understood_is_not_stored(options, monkeypatch):
    monkeypatch.delattr(lazy_frames, "_stored")
    assert outcome(as_dataset(sales()), **options) == outcome(sales(), **options)
