"""Storing a sample, and keeping it uniform as the data grows."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import asdict, replace
from typing import Any

import duckdb
import numpy as np
import pyarrow as pa

from duckfi._base import checks
from duckfi._base.arrays import Int64s, arrow_of, offsets_of
from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Setting
from duckfi._base.passwords import without_passwords
from duckfi._duckdb.handle import ConnectionHandle, handle_of
from duckfi._duckdb.items import ItemCodec
from duckfi._duckdb.session import Session
from duckfi._model.coding import NO_PRECEDENT, Coding, Precedent
from duckfi._model.options import Reading
from duckfi._results.report import Report
from duckfi._sampling.fingerprints import digest
from duckfi._sampling.seeds import Seed
from duckfi._shapes.column_names import column_key
from duckfi._sources import stored
from duckfi._sources.base import LiveSource, Source
from duckfi._sources.opening import open_source, open_table
from duckfi._sources.sample_tables import SampleTable
from duckfi._sources.scans import DirectScanner
from duckfi._sources.stored import Description, StoredSample
from duckfi._sources.table import own_source_class

# Tables that differ in more than a few baskets in a hundred hardly ever agree on this many.
_BASKETS_DIGESTED = 500


def create_sample(
    source: Any, name: str, con: duckdb.DuckDBPyConnection | None, reading: Reading, size: int, seed: int
) -> Report:
    checks.whole("size", size, most=stored.LARGEST_SAMPLE)
    handle = handle_of(source, con)
    session = Session(handle)
    try:
        home = SampleTable(handle, session, name).home  # A name that will not do is refused before any draw.
        with _to_draw_from(source, con, reading, Seed(seed, "batch 0")) as (baskets, source_size, _):
            if not source_size:
                raise SourceError(
                    "The source has no baskets to draw from. Create the sample once it has some."
                )
            home.item_type(baskets.codec)  # which checks it
            slots = _drawn_into(np.arange(size), baskets)
        is_named = isinstance(source, str | os.PathLike)
        label = without_passwords(os.fspath(source)) if is_named else type(source).__name__
        label += f" where {reading.filter}" if reading.filter else ""
        description = Description(label, source_size, size, seed, batches=1)
        with session.transaction():
            SampleTable(handle, session, name).write(slots, baskets.codec, description, baskets.coding)
    finally:
        handle.tidy()
    return _report(name, description, handle, [*baskets.log, *session.log])


def append_sample(
    name: str, new_baskets: Any, con: duckdb.DuckDBPyConnection | None, reading: Reading
) -> Report:
    handle = handle_of(new_baskets, con)
    session = Session(handle)
    try:
        with session.transaction():
            target = SampleTable(handle, session, name)
            if (table := target.existing) is None:
                raise SourceError(f"There is no stored sample {name!r}. Make it with create_sample first.")
            sample = StoredSample(DirectScanner(session, stored.SampleQueries(table)), table.name)
            target.home.item_type(sample.codec)  # which checks it
            old, reading = sample.description, _read_alike(reading, sample.coding, name)
            seed = Seed(old.seed, f"batch {old.batches} after {old.source_size}")
            batch = _to_draw_from(new_baskets, con, reading, seed, Precedent(sample.coding))
            with batch as (baskets, added, batch_seed):
                if not added:
                    return _report(name, old, handle, session.log)
                _check_same_kind(sample.codec, baskets.codec)
                # Redrawing each slot with the new baskets' share of all makes it uniform over old and new.
                chances = np.random.default_rng(batch_seed.salt).random(old.sample_size)
                redrawn = np.flatnonzero(chances < added / (old.source_size + added))
                slots = _drawn_into(redrawn, baskets)
            _check_fit(slots, sample.codec)
            new = replace(old, source_size=old.source_size + added, batches=old.batches + 1)
            target.write(slots, sample.codec, new, sample.coding)
    finally:
        handle.tidy()
    return _report(name, new, handle, [*baskets.log, *session.log])


@contextmanager
def _to_draw_from(
    source: Any,
    con: duckdb.DuckDBPyConnection | None,
    reading: Reading,
    seed: Seed,
    precedent: Precedent = NO_PRECEDENT,
) -> Iterator[tuple[LiveSource, int, Seed]]:
    """The baskets, their number, and the seed that draws from them.

    That seed depends on the data too. With one seed, samples of two tables would otherwise take the same
    rows of each, and where the tables overlap, one sample could not check what was found in the other.
    """
    opened = nullcontext(source) if own_source_class(source) else open_table(source, con, reading, precedent)
    with opened as table:
        with open_source(table, con, reading, seed, precedent) as baskets:
            size = _original(baskets).basket_count()
            content = digest(baskets.sample(0, _BASKETS_DIGESTED)) if size else ""
            precedent = Precedent(baskets.coding)
        seed = replace(seed, purpose=f"{seed.purpose} of {size} baskets like {content}")
        with open_source(table, con, reading, seed, precedent) as baskets:
            yield _original(baskets), size, seed


def _original(baskets: Source) -> LiveSource:
    if not isinstance(baskets, LiveSource):
        raise OptionError("A sample must be drawn from original data, not from another stored sample.")
    return baskets


def _drawn_into(slots: Int64s, baskets: LiveSource) -> pa.Table:
    """Each drawn basket once, with the slots that it fills. Only DuckDB repeats it, and can spill to disk."""
    lists, rows = baskets.stream.first_in_order(len(slots))
    offsets = offsets_of(np.bincount(rows, minlength=len(lists)))
    filled = pa.LargeListArray.from_arrays(arrow_of(offsets), arrow_of(slots[np.argsort(rows)]))
    return pa.table({"slots": filled, "items": baskets.codec.portable(lists)})


def _read_alike(reading: Reading, coding: Coding | None, name: str) -> Reading:
    """Read new rows by the sample's columns and cuts, so that they become the same items as the old ones."""
    if coding is None:
        if reading.shape == "attributes":
            raise OptionError(
                f"{name!r} was not drawn from an attribute table, so it has no columns and cuts to read one by. "
                "Append baskets like its own, or create it again."
            )
        return reading
    cuts = {column_key(column): cuts for column, cuts in coding.cuts.items()}
    given_cuts = reading.bins.items() if isinstance(reading.bins, Mapping) else ()
    if (
        reading.shape not in (None, "attributes")
        or set(map(column_key, reading.attributes or filter(None, [reading.items]))) not in (set(), set(cuts))
        or any(cuts.get(column_key(column)) != given for column, given in given_cuts)
    ):
        bins = {column: list(cuts) for column, cuts in coding.cuts.items() if cuts}
        raise OptionError(
            f"{name!r} was drawn with ",
            Setting(shape="attributes", items=list(coding.cuts), **({"bins": bins} if bins else {})),
            ", and new rows are read in the same way. Leave those options out, or create it again.",
        )
    return replace(reading, shape="attributes")


def _check_same_kind(old: ItemCodec, new: ItemCodec) -> None:
    if old.kind != new.kind:
        raise SourceError(
            f"The sample's items are {old.sql_type}, but the new ones are {new.sql_type}. Cast them to match."
        )


def _check_fit(slots: pa.Table, codec: ItemCodec) -> None:
    try:
        for chunk in slots["items"].chunks:
            codec.cast(chunk.flatten())
    except pa.ArrowException as error:
        raise SourceError(
            f"Some new items do not fit the sample's type, {codec.sql_type}. Create the sample again."
        ) from error


def _report(name: str, description: Description, handle: ConnectionHandle, log: list[str]) -> Report:
    return Report(pa.Table.from_pylist([{"name": name, **asdict(description)}]), log, handle)
