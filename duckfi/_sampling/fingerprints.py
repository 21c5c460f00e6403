"""Numbers that stand for the content of baskets or itemsets, whatever they are called and wherever they are."""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from duckfi._base.arrays import Lists, flattened, numbers_of, offsets_of

Fingerprints = NDArray[np.uint64]
AnyLists: TypeAlias = Lists | Sequence[Sequence[Any]]


def fingerprints(lists: AnyLists) -> Fingerprints:
    """One number for each list. The order of its items does not count, and nor does their type: 7 is '7'."""
    if isinstance(lists, pa.ChunkedArray):
        return np.concatenate([np.empty(0, np.uint64), *map(fingerprints, lists.chunks)])
    if isinstance(lists, pa.Array):
        offsets, values = flattened(lists)
        of_items = _of_arrow_items(values)
    else:
        offsets = offsets_of(np.array([len(items) for items in lists], np.int64))
        of_items = _of_items([item for items in lists for item in items])
    running_sums = np.concatenate([np.zeros(1, np.uint64), np.cumsum(of_items)])
    return np.diff(running_sums[offsets])


def digest(lists: AnyLists) -> str:
    """One short text for all the lists, in whatever order they come."""
    return blake2b(np.sort(fingerprints(lists)).astype("<u8").tobytes(), digest_size=16).hexdigest()


def _of_arrow_items(values: pa.Array) -> Fingerprints:
    try:
        encoded = values.dictionary_encode()
    except pa.ArrowNotImplementedError:
        return _of_items(values.to_pylist())
    distinct = _of_items([*_as_python(encoded.dictionary), None])
    places = encoded.indices.cast(pa.int64())
    return distinct[numbers_of(places.fill_null(-1) if places.null_count else places, np.int64)]


def _as_python(values: pa.Array) -> list[Any]:
    try:
        return list(values.to_pylist())
    except (OverflowError, ValueError):  # Python has no infinite dates, and no nanoseconds.
        return list(values.view(f"int{values.type.bit_width}").to_pylist())


def _of_items(items: Iterable[Any]) -> Fingerprints:
    texts = [str(item) for item in items]
    hashes = {text: blake2b(text.encode(errors="replace"), digest_size=8).digest() for text in set(texts)}
    return np.frombuffer(b"".join(map(hashes.__getitem__, texts)), "<u8")
