"""Files that are long enough to be numbered, sorted and stored in several steps."""

import random

import pytest

from duckfi._files.loading import load_file
from duckfi._model.options import Reading


@pytest.mark.parametrize("label", [int, "a label of some length, {}".format], ids=["numbers", "texts"])
@pytest.mark.parametrize("fewest_for_the_kernel", [1, 10**9])
@pytest.mark.parametrize("chunk", [3000, 10**6])
def test_shuffled_rows_become_baskets_in_the_order_of_their_first_rows(
    con, tmp_path, monkeypatch, label, fewest_for_the_kernel, chunk
):
    """DuckDB takes a chunk 2,048 baskets at a time, and must find its place in the codes each time."""
    monkeypatch.setattr("duckfi._files.loading._BASKETS_IN_A_CHUNK", chunk)
    monkeypatch.setattr("duckfi._files.gathering._FEWEST_FOR_THE_KERNEL", fewest_for_the_kernel)
    monkeypatch.setattr("duckfi._kernel.data.numbering.FEWEST_HASHED", 1)
    chance, expected, lines = random.Random(5), {}, ["order_id,item"]
    for _ in range(25_000):
        key, items = f"A-{chance.randrange(8000)}", [label(chance.randrange(5000))] * (chance.random() < 0.8)
        expected.setdefault(key, []).extend(items)
        lines.append(f'{key},"{items[0]}"' if items else f"{key},")
    (tmp_path / "lines.csv").write_text("\n".join(lines))
    load_file(str(tmp_path / "lines.csv"), con, Reading(items="item", basket=("order_id",)))
    stored = con.sql("SELECT rowid, list_sort(items) FROM baskets").fetchall()
    assert stored == list(enumerate(map(sorted, expected.values())))
