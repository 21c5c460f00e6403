"""Reading the amounts that `value` gives, in one scan, into a ledger."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

import pyarrow as pa

from duckfi._base.arrays import Int32s, flags_column, flattened, whole, word_type
from duckfi._base.errors import SourceChangedError, SourceError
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
from duckfi._sources.parts.base import keys_in
from duckfi._sources.scans import Scan, Traits

if TYPE_CHECKING:
    from duckfi._sources.database import DatabaseSource

_BATCH_LISTS = 1 << 14
_SIGNED = {Scan.HASHED_AMOUNTS: Scan.SIGNED_HASHED_AMOUNTS, Scan.ITEM_AMOUNTS: Scan.SIGNED_ITEM_AMOUNTS}


class _Way(NamedTuple):
    """How the rows come."""

    scan: Scan
    batch_rows: int
    codes_in: Callable[[pa.Table], Int32s]
    """Looks up the items of a long table's rows."""


def scans_of(traits: Traits) -> list[Scan]:
    """The scans that reading the amounts may spend, in order."""
    if not traits.is_long:
        return [Scan.BASKET_AMOUNTS]
    return [*[Scan.SIGNATURE_OF_AMOUNTS] * traits.has_signed_rows, *_SIGNED]


def read_ledger(
    source: "DatabaseSource", traits: Traits, labels: pa.Array, amount_type: str, census: Census | None
) -> Ledger:
    """Read all the baskets. Only the lines of these items keep amounts of their own.

    A `census` that is at hand spares passing the items themselves, if their hashes tell them apart.
    """
    way, form = _way_to_read(source, labels, census), AmountForm.of(amount_type)
    if traits.has_signed_rows and source.row_count >= reader.FEWEST_LONG_ROWS:
        # The cursor may see other rows, of any type. A fault in the caller's own comes again in the statement.
        with suppress(SourceError, pa.ArrowException):
            return _read(source, labels, form, way._replace(scan=_SIGNED[way.scan]))
    return _read(source, labels, form, way)


def _read(source: "DatabaseSource", labels: pa.Array, form: AmountForm, way: _Way) -> Ledger:
    """Raises unless the rows are those that the other scans met, as far as their number and their signature show."""
    has_weights, parts, is_signed = (
        source.total_weight is not None,
        source.parts,
        way.scan in _SIGNED.values(),
    )
    writer = LedgerWriter(labels, form, has_lines=source.is_long, has_weights=has_weights)
    row_counts, signatures = list[int](), list[int]()

    def add(batch: pa.Table) -> None:
        if any(batch[name].null_count for name in ("key", "weight") if name in batch.column_names):
            raise SourceChangedError
        signatures.append(reader.signature_in(batch) if is_signed else 0)
        rows = len(batch)
        if has_weights and not (weights := words_in(batch, "weight")).all():
            batch = batch.filter(flags_column(weights != 0))
        row_counts.append(rows if parts is None else len(batch))  # A part has no rows of weight 0.
        if not len(batch):
            return
        places = None if parts is None else parts.places_of(keys_in(batch))
        carried = whole(batch["amount"]), words_in(batch, "weight") if has_weights else None, places
        if source.is_long:
            keys, piece_sizes = reader.keys_and_pieces(batch)
            writer.add_lines(keys, piece_sizes, way.codes_in(batch), *carried)
        else:
            offsets, items = flattened(whole(source.codec.plain(batch["items"])))
            writer.add_baskets(Rows(offsets, codes_of_many(labels, items)), *carried)

    with BackgroundTasks[None]() as tasks:
        start, total = partial(tasks.start, add), source.row_count
        reader.read_batches(source.scanner, way.scan, start, way.batch_rows, total, "Reading the amounts")
        tasks.wait()
    if sum(row_counts) != total or (ledger := writer.finish()) is None:
        raise SourceChangedError
    if is_signed and sum(signatures) % 2**64 != source.scanner.fetch(Scan.SIGNATURE_OF_AMOUNTS)[0][0].as_py():
        raise SourceChangedError
    _note_doubts(writer, total, ledger.store.row_total)
    return ledger


def _way_to_read(source: "DatabaseSource", labels: pa.Array, census: Census | None) -> _Way:
    def items_in(batch: pa.Table) -> pa.Array:
        return whole(plain_items(batch["item"], source.codec))

    if census and census.has_distinct_hashes and ABSENT not in (places := census.places_of(labels)):
        hashes = HashedItems(census.hashes[places])
        return _Way(
            Scan.HASHED_AMOUNTS, reader.BATCH_ROWS, lambda batch: hashes.codes_of(words_in(batch, "hash"))
        )
    # A batch of text must stay under Arrow's 2 GB, however long the items are.
    rows = reader.BATCH_ROWS if word_type(labels.type) else reader.BATCH_ROWS // 4
    way = _Way(Scan.ITEM_AMOUNTS, rows, lambda batch: codes_of_many(labels, items_in(batch)))
    return way if source.is_long else way._replace(scan=Scan.BASKET_AMOUNTS, batch_rows=_BATCH_LISTS)


def _note_doubts(writer: LedgerWriter, row_count: int, basket_count: int) -> None:
    value, cure = (
        Name("value", bare=True),
        "Give each line's own amount, such as its quantity times its price.",
    )
    if missing := writer.missing:
        rows = f"{missing:,} of {counted(row_count, 'row')}"
        is_once_a_basket = 0 < row_count - missing <= basket_count < row_count
        doubt = (
            f" If it is a basket's total, written on one of its lines, that line's item got it all. {cure}"
        )
        note("The ", value, f" is empty in {rows}, and counts as 0 there.", doubt if is_once_a_basket else "")
    if writer.repeats_totals:
        note(
            "The ",
            value,
            " is the same on all the lines of a basket. If it is the basket's total, it was counted once for each "
            f"line, and the sums are too high. {cure}",
        )
