"""Reading the amounts that `value` gives, in one scan, into a ledger."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from duckfi._base.arrays import Int32s, chunked, flags_of, flattened, numbers_of, whole, word_type
from duckfi._base.errors import SourceChangedError
from duckfi._base.messages import Name, counted
from duckfi._base.notes import note
from duckfi._kernel.amounts.digits import AmountForm
from duckfi._kernel.amounts.ledger import Ledger, LedgerWriter
from duckfi._kernel.data.labels import ABSENT
from duckfi._kernel.data.rows import Rows
from duckfi._kernel.runtime.threads import BackgroundTasks
from duckfi._kernel.streaming.hashed_items import HashedItems
from duckfi._sources import reader
from duckfi._sources.census import Census, codes_of_many, plain_items, words_in
from duckfi._sources.scans import Scan, Traits

if TYPE_CHECKING:
    from duckfi._sources.database import DatabaseSource

_BATCH_LISTS = 1 << 14


def scans_of(traits: Traits) -> list[Scan]:
    """The scans that reading the amounts may spend, in order. It spends one of them."""
    if not traits.has_amounts:
        return []
    return [Scan.HASHED_AMOUNTS, Scan.ITEM_AMOUNTS] if traits.is_long else [Scan.BASKET_AMOUNTS]


def read_ledger(
    source: "DatabaseSource", labels: pa.Array, amount_type: str, census: Census | None
) -> Ledger:
    """Read all the baskets. Only the lines of these items keep amounts of their own.

    A `census` that is at hand spares passing the items themselves, if their hashes tell them apart.
    """
    has_weights, parts, codec = source.total_weight is not None, source.parts, source.codec
    writer = LedgerWriter(
        labels, AmountForm.of(amount_type), has_lines=source.is_long, has_weights=has_weights
    )
    scan, batch_rows, codes_of = _way_to_read(source, labels, census)
    row_counts: list[int] = []

    def add(batch: pa.Table) -> None:
        rows = len(batch)
        if has_weights:
            if batch["weight"].null_count:
                raise SourceChangedError
            if not (weights := words_in(batch, "weight")).all():
                batch = batch.filter(weights != 0)
        row_counts.append(rows if parts is None else len(batch))  # A part has no rows of weight 0.
        if not len(batch):
            return
        places = None if parts is None else parts.places_in(batch)
        if places is not None and places.min() < 0:
            raise SourceChangedError
        carried = whole(batch["amount"]), words_in(batch, "weight") if has_weights else None, places
        if source.is_long:
            if batch["key"].null_count:
                raise SourceChangedError
            writer.add_lines(*reader.keys_and_pieces(batch), codes_of(batch), *carried)
        else:
            offsets, items = flattened(whole(chunked([codec.plain(batch["items"])])))
            writer.add_baskets(Rows(offsets, codes_of_many(labels, items)), *carried)

    with BackgroundTasks[None]() as tasks:
        start = partial(tasks.start, add)
        reader.read_batches(source.scanner, scan, start, batch_rows, source.row_count, "Reading the amounts")
        tasks.wait()
    if sum(row_counts) != source.row_count or (ledger := writer.finish()) is None:
        raise SourceChangedError
    _note_doubts(writer, source.row_count)
    return ledger


def _way_to_read(
    source: "DatabaseSource", labels: pa.Array, census: Census | None
) -> tuple[Scan, int, Callable[[pa.Table], Int32s]]:
    """The scan, the rows of a batch, and how to find the codes of a long table's items in one."""

    def items_in(batch: pa.Table) -> pa.Array:
        return whole(plain_items(batch["item"], source.codec))

    if source.is_long and pa.types.is_integer(labels.type):
        as_words = partial(numbers_of, dtype=word_type(labels.type))
        numbers = HashedItems(as_words(labels).astype(np.int64))

        def codes_of_numbers(batch: pa.Table) -> Int32s:
            items = items_in(batch)
            codes = numbers.codes_of(as_words(items).astype(np.int64, copy=False))
            return (
                np.where(flags_of(items.is_valid()), codes, np.int32(ABSENT)) if items.null_count else codes
            )

        return Scan.ITEM_AMOUNTS, reader.BATCH_ROWS, codes_of_numbers
    if (
        census is not None
        and census.has_distinct_hashes
        and ABSENT not in (places := census.places_of(labels))
    ):
        hashes = HashedItems(census.hashes[places])
        return Scan.HASHED_AMOUNTS, reader.BATCH_ROWS, lambda batch: hashes.codes_of(words_in(batch, "hash"))
    scan, rows = (
        (Scan.ITEM_AMOUNTS, reader.BATCH_ROWS // 4) if source.is_long else (Scan.BASKET_AMOUNTS, _BATCH_LISTS)
    )
    return scan, rows, lambda batch: codes_of_many(labels, items_in(batch))


def _note_doubts(writer: LedgerWriter, row_count: int) -> None:
    if missing := writer.missing:
        note(
            f"{missing:,} of {counted(row_count, 'row')} had no ",
            Name("value", bare=True),
            ", and counted as 0.",
        )
    if writer.repeats_totals:
        note(
            *(
                "The ",
                Name("value", bare=True),
                " is the same on all the lines of a basket. If it is the basket's ",
            ),
            "total, it was counted once for each line, and the sums are too high. Give each line's own amount, such "
            "as its quantity times its price.",
        )
