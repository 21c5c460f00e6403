"""SciPy and NumPy matrices as one-hot sources."""

import numpy as np
import pytest
from scipy import sparse

import duckfi
from any_table import counts_in
from duckfi._sources import matrices
from truth import all_counts

AMOUNTS = np.random.default_rng(0).choice([0, 0, 0, 1, 3, -1, np.nan], (60, 6))
EXPECTED = all_counts([[str(column) for column, amount in enumerate(row) if amount > 0] for row in AMOUNTS])


@pytest.mark.parametrize(
    "kind", ["csr_matrix", "csr_array", "csc_array", "coo_matrix", "lil_matrix", "dok_array", "bsr_array"]
)
@pytest.mark.parametrize("shape", [None, "onehot"])
def test_a_sparse_matrix_holds_the_columns_that_are_above_0(monkeypatch, kind, shape):
    monkeypatch.setattr(matrices, "_CELLS_AT_A_TIME", 16)
    found = duckfi.itemsets(getattr(sparse, kind)(AMOUNTS), 1e-9, shape=shape)
    assert counts_in(found) == EXPECTED
    assert set(found.to_arrow()["sample_size"].to_pylist()) == {60}


@pytest.mark.parametrize("most_columns", [2, 100])
def test_a_dense_matrix_gives_the_same(monkeypatch, most_columns):
    monkeypatch.setattr(matrices, "_MOST_COLUMNS_KEPT", most_columns)
    assert counts_in(duckfi.itemsets(AMOUNTS, 1e-9, shape="onehot")) == EXPECTED
    assert counts_in(duckfi.itemsets(sparse.csr_matrix(AMOUNTS > 0).todense(), 1e-9)) == EXPECTED


def test_repeated_cells_add_up_and_the_matrix_is_left_alone():
    matrix = sparse.csr_array(([1, -1, 0, 2], [0, 0, 1, 2], [0, 4]), shape=(1, 3))
    assert counts_in(duckfi.topk(matrix, 5)) == {("2",): 1}
    assert matrix.data.tolist() == [1, -1, 0, 2]


def test_a_matrix_that_could_never_be_dense():
    rows = np.arange(100_000)
    matrix = sparse.csr_array(
        (np.ones(len(rows)), (rows, np.where(rows % 2, rows, 10**12))), shape=(len(rows), 10**12 + 1)
    )
    found = duckfi.itemsets(matrix, 0.4, epsilon=0.1, method="certified")
    assert counts_in(found.verify()) == {(str(10**12),): 50_000}


def test_recommend_and_profile_take_a_sparse_matrix():
    matrix = sparse.csr_array([[1, 1], [1, 1], [0, 0]])
    assert duckfi.profile(matrix).baskets == 3
    suggested = duckfi.recommend(duckfi.rules(matrix, 0.5), sparse.csr_array([[1, 0]]))
    assert suggested.to_arrow()["recommendation"].to_pylist() == ["1"]


def test_a_dense_matrix_can_be_an_attribute_table():
    found = duckfi.itemsets(np.array([[5, 7], [5, np.nan]]), 0.5, shape="attributes")
    assert counts_in(found) == {("0=5",): 2, ("1=7",): 1, ("0=5", "1=7"): 1}
