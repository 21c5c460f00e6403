import pytest

import duckfi


@pytest.mark.parametrize(
    ("weights", "total", "has_note"),
    [(["1.000", "250"], 251, True), (["1.200.000", "1.000"], 1_201_000, False), (["1.0", "250"], 251, False)],
)
def test_dots_that_may_mark_thousands_are_never_read_in_silence(tmp_path, weights, total, has_note):
    (path := tmp_path / "sales.csv").write_text(
        "shop;n\n" + "".join(f"north;{weight}\n" for weight in weights)
    )
    result = duckfi.itemsets(path, 0.5, shape="attributes", items="shop", weight="n")
    assert result.guarantee.sample_size == total
    assert any("decimal points" in note for note in result.notes) == has_note
