"""Joins the pieces of one or more files into baskets, and settles what their labels are."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from duckfi._base.arrays import Int32s, arrow_of, flags_of, joined, numbers_of, pooled
from duckfi._files.arrow_text import chosen, text_array
from duckfi._files.pieces import Piece, lengths_of_kept
from duckfi._kernel.data.labels import sorted_labels
from duckfi._shapes.clues import MISSING_WORDS
from duckfi._shapes.doubts import CodedBaskets

_PLAIN_INTEGER = "^(0|-?[1-9][0-9]*)$"
# The kernel numbers and sorts up to several times as quickly as Arrow and NumPy do, but has to be loaded first.
_FEWEST_FOR_THE_KERNEL = 1 << 20


def gather(pieces: Sequence[Piece]) -> CodedBaskets:
    """Join the pieces. Groups with the same key become one basket, in the order in which the keys first appear."""
    pieces = pieces or [Piece(np.empty(0, np.int64), np.empty(0, np.int32), text_array([]))]
    codes, labels = _in_one_numbering(pieces)
    lengths = joined([piece.lengths for piece in pieces], np.int64)
    if not pieces[0].keys:
        return CodedBaskets(lengths, codes, labels)
    owners = _basket_numbers(pieces)
    sizes = np.zeros(owners.max(initial=-1) + 1, np.int64)
    np.add.at(sizes, owners, lengths)
    if (owners[1:] < owners[:-1]).any():  # Some baskets' rows lie apart.
        _bring_together(codes, np.repeat(owners, lengths))
    stretches = int(np.count_nonzero(owners[1:] != owners[:-1])) + 1
    return CodedBaskets(sizes, codes, labels, stretches, sum(piece.itemless_rows for piece in pieces))


def settle_labels(baskets: CodedBaskets, *, padded: bool) -> tuple[CodedBaskets, list[str]]:
    """Drop the words for a missing value, and make the labels integers if nothing is lost. Also returns notes."""
    notes = []
    is_label = ~flags_of(pc.is_in(baskets.labels, text_array(MISSING_WORDS)))
    if not is_label.all():
        kept = is_label[baskets.codes]
        notes.append(
            f"words for a missing value, such as NULL or NaN, are no items ({(~kept).sum():,} found)"
        )
        codes = (np.cumsum(is_label, dtype=np.int32) - 1)[baskets.codes[kept]]
        lengths = lengths_of_kept(baskets.lengths, kept)
        baskets = replace(baskets, lengths=lengths, codes=codes, labels=chosen(baskets.labels, is_label))
    if (integers := _as_integers(baskets.labels)) is not None:
        return replace(baskets, labels=integers), notes
    # pandas pads a column of integers by turning it into floats, so that 7 and 7.0 are one item.
    if (
        padded
        and (integers := _as_integers(pc.replace_substring_regex(baskets.labels, r"\.0$", ""))) is not None
    ):
        merged = integers.dictionary_encode()
        codes = numbers_of(merged.indices, np.int32)[baskets.codes]
        baskets = replace(baskets, codes=codes, labels=merged.dictionary)
        notes.append("items such as 7.0 are read as 7")
    return baskets, notes


def with_integer_labels(baskets: CodedBaskets) -> CodedBaskets:
    """Make the labels integers, if every one is a plain integer."""
    integers = _as_integers(baskets.labels)
    return baskets if integers is None else replace(baskets, labels=integers)


def _bring_together(codes: Int32s, owners: Int32s) -> None:
    """Sort the codes in place, by their owners and then by themselves."""
    pairs = np.left_shift(owners, 32, out=pooled(len(owners), np.int64), dtype=np.int64)
    pairs |= codes
    if len(pairs) < _FEWEST_FOR_THE_KERNEL:
        pairs.sort()
    else:
        from duckfi._kernel.data.sorting_keys import sort_each

        sort_each([pairs])
    codes[:] = pairs


def _in_one_numbering(pieces: Sequence[Piece]) -> tuple[Int32s, pa.Array]:
    """The items of all pieces as places in one sorted array of labels."""
    labels, ranks = sorted_labels(pa.concat_arrays([piece.labels for piece in pieces]))
    own_ranks = np.split(ranks, np.cumsum([len(piece.labels) for piece in pieces[:-1]], dtype=np.int64))
    codes = np.concatenate([own.take(piece.codes) for own, piece in zip(own_ranks, pieces, strict=True)])
    return codes, labels


def _basket_numbers(pieces: Sequence[Piece]) -> Int32s:
    """For each group, the number of its basket."""
    first, *others = (
        _numbered(pa.concat_arrays(parts)) for parts in zip(*(one.keys for one in pieces), strict=True)
    )
    for other in others:
        first = _numbered(arrow_of(first.astype(np.int64) << 32 | other))
    return first


def _numbered(values: pa.Array) -> Int32s:
    """Number the different values from 0 up, as they first appear."""
    if len(values) < _FEWEST_FOR_THE_KERNEL or values.type != pa.large_string():
        return numbers_of(values.dictionary_encode().indices, np.int32)
    from duckfi._kernel.data.numbering import number_values

    return number_values(values).slots


def _as_integers(labels: pa.Array) -> pa.Array | None:
    """The labels as integers. None if any would not be written the same way again, such as 00123 or 1e3."""
    if not flags_of(pc.match_substring_regex(labels, _PLAIN_INTEGER)).all():
        return None
    try:
        return labels.cast(pa.int64())
    except pa.ArrowInvalid:  # It does not fit in 64 bits.
        return None
