"""Baskets that stay cached on a Spark cluster while they are counted, and are checked in every query."""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyspark.errors import PySparkException
from pyspark.sql import DataFrame

from duckfi._base.arrays import Int64s
from duckfi._base.errors import SourceChangedError
from duckfi._base.notes import note
from duckfi._kernel.data.rows import Rows
from duckfi._sources.spark.frames import sent
from duckfi.sql import Blank, fill, render


class CachedBaskets:
    """Baskets in Spark's cache, or computed anew for each query where Spark refuses to cache them.

    `frame` has rows of `items`, `weight` and `fingerprint`. The last two must add up to `totals`.
    """

    def __init__(self, frame: DataFrame, totals: tuple[int, int], run: Callable[..., pa.Table]) -> None:
        self._frame, self._totals, self._run, self._is_cached = frame, totals, run, True
        try:
            frame.persist()
        except PySparkException:  # Any other fault than a refusal shows again in the first query.
            self._is_cached = False
            note(
                "Spark refused to cache the baskets, so each pass computed the frame again. If that is slow, "
                "write the frame to a table first."
            )

    def counted(self, name: str, wanted: pa.Table | None = None, **blanks: Blank) -> pa.Table:
        """Run a query of `sql/spark`, whose rows with NULL in their first column sum all the baskets.

        The sums come from the same pass as the counts, since a pass of their own could see other baskets.
        """
        frames = {"baskets": self._frame}
        if wanted is not None:
            frames["wanted"] = sent(wanted, self._frame.sparkSession)
        places = {frame: fill("{" + frame + "}") for frame in frames}
        found = self._run(render(f"spark/{name}", **places, **blanks), **frames)
        sums = found.filter(found.column(0).is_null())
        if tuple(pc.sum(sums[column]).as_py() or 0 for column in ("holders", "fingerprint")) != self._totals:
            raise SourceChangedError
        return found.drop_columns("fingerprint").filter(found.column(0).is_valid())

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
        if self._is_cached:
            self._frame.unpersist()
