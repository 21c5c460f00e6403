"""Part of a file's baskets, with a small number in place of each item. Every way of reading ends in these."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import Flags, Int32s, Int64s, flags_of, flattened, numbers_of
from duckfi._files.arrow_text import chosen

SUBTOTAL_KEY = r"(?im)(^| )(sub-?)?totals?:?$|^(sub-?)?totals?[ :]"


@dataclass(frozen=True)
class Piece:
    """Groups of items. A group is a basket or, if there are `keys`, adjacent rows of one."""

    lengths: Int64s  # of each group
    codes: Int32s  # for each item in turn, its place in `labels`
    labels: pa.Array
    keys: Sequence[pa.Array] = ()  # for each column of the key, its value in each group
    subtotals: int = 0  # rows that were left out
    itemless_rows: int = 0  # of a long table, without those


def piece_of_lists(lengths: Int64s, items: pa.Array) -> Piece:
    """Make a piece from the items of all groups, end to end. A NULL is no item."""
    encoded = items.dictionary_encode()
    codes = numbers_of(encoded.indices, np.int32)
    if items.null_count:
        present = flags_of(items.is_valid())
        lengths, codes = lengths_of_kept(lengths, present), codes[present]
    return Piece(lengths, codes, encoded.dictionary.cast(pa.large_string()))


def piece_of_codes(lengths: Int64s, codes: Int32s, texts: pa.Array) -> Piece:
    """Make a piece from places in `texts`, of which those that are not used are dropped."""
    is_used = np.zeros(len(texts), bool)
    is_used[codes] = True
    return Piece(lengths, (np.cumsum(is_used, dtype=np.int32) - 1).take(codes), chosen(texts, is_used))


def piece_of_rows(items: pa.Array, keys: Sequence[pa.Array]) -> Piece:
    """Make a piece from the rows of a long table."""
    kept = ~_are_subtotals(items, keys)
    items, keys = chosen(items, kept), [chosen(key, kept) for key in keys]
    starts = np.zeros(len(items), bool)
    starts[:1] = True
    for key in keys if len(items) else ():
        starts[1:] |= flags_of(pc.not_equal(key[1:], key[:-1]))
    lengths = np.diff(np.flatnonzero(starts), append=len(items))
    group_keys = [chosen(key, starts).cast(pa.large_string()) for key in keys]
    piece = piece_of_lists(lengths, items)
    return replace(piece, keys=group_keys, subtotals=len(kept) - len(items), itemless_rows=items.null_count)


def pieces_of(batches: Iterator[pa.RecordBatch]) -> Iterator[Piece]:
    """Make pieces from a query's result: a list of text, or an item and then the columns of its key."""
    for batch in batches:
        items, *keys = batch.columns
        if keys:
            yield piece_of_rows(items, keys)
        else:
            offsets, values = flattened(items)
            yield piece_of_lists(np.diff(offsets), values)


def lengths_of_kept(lengths: Int64s, kept: Flags) -> Int64s:
    """The groups' lengths once only the items that are flagged are left."""
    losers = np.searchsorted(np.cumsum(lengths), np.flatnonzero(~kept), side="right")
    return lengths - np.bincount(losers, minlength=len(lengths))


def _are_subtotals(items: pa.Array, keys: Sequence[pa.Array]) -> Flags:
    """Flag the rows that sum up others: those with no item, and a key such as "1001 Total"."""
    found = np.zeros(len(items), bool)
    if items.null_count:
        itemless = flags_of(items.is_null())
        for key in (chosen(key, itemless) for key in keys):
            # Arrow compiles the pattern anew for each call, which takes longer than this first look.
            if flags_of(pc.match_substring(pc.ascii_lower(key), "total")).any():
                found[itemless] |= flags_of(pc.match_substring_regex(key, SUBTOTAL_KEY))
    return found
