"""Baskets that stay cached on a Spark cluster while they are counted, and are checked after every query."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
from pyspark.sql import DataFrame

from duckfi._base.arrays import Int64s
from duckfi._base.errors import SourceChangedError
from duckfi._kernel.data.rows import Rows
from duckfi.sql import Blank, fill, render


class CachedBaskets:
    """Baskets in Spark's cache.

    `frame` has rows of `items`, `weight` and `fingerprint`. The last two must add up to `totals`.
    """

    def __init__(self, frame: DataFrame, totals: tuple[int, int], run: Callable[..., pa.Table]) -> None:
        self._frame, self._totals, self._run = frame.persist(), totals, run

    def counted(self, name: str, wanted: pa.Table | None = None, **blanks: Blank) -> pa.Table:
        """Run a query of `sql/spark`. The check follows it, since Spark may have computed some baskets again."""
        frames = {"baskets": self._frame}
        if wanted is not None:
            frames["wanted"] = self._frame.sparkSession.createDataFrame(wanted)
        places = {frame: fill("{" + frame + "}") for frame in frames}
        found = self._run(render(f"spark/{name}", **places, **blanks), **frames)
        sums = self._run("SELECT sum(weight), try_sum(fingerprint) FROM {baskets}", baskets=self._frame)
        if tuple(column[0].as_py() or 0 for column in sums.columns) != self._totals:
            raise SourceChangedError
        return found

    def holders(self, itemsets: Rows, labels: pa.Array, counts: Int64s, *, by_size: bool = False) -> pa.Table:
        """The `holders` of each `candidate` that has some, which is an itemset's position. Perhaps by `size` too.

        The baskets hold code c as `labels[c]`, about `counts[c]` times. Only those with an itemset's rarest item
        are searched for it.
        """
        offsets, codes = itemsets
        by_rarity = np.lexsort((counts[codes], np.repeat(np.arange(itemsets.height), itemsets.lengths)))
        wanted = {
            "candidate": np.arange(itemsets.height),
            "itemset": pa.LargeListArray.from_arrays(offsets, labels.take(codes)),
            "anchor": labels.take(codes[by_rarity[offsets[:-1]]]),
        }
        return self.counted("itemsets", pa.table(wanted), size=fill(", size(items) AS size" * by_size))

    def close(self) -> None:
        self._frame.unpersist()
