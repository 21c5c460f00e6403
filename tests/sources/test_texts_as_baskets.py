"""With `separator`, each text of a Python collection is a basket."""

import io

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import duckfi

TEXTS = ["a,b", "b, c", "b"]
COLLECTIONS = [list, tuple, set, iter, np.array, pd.Series, pd.Index, pd.array, pl.Series, pa.array]


def counts(source, **options):
    found = duckfi.itemsets(source, 0.1, **options).to_arrow().to_pylist()
    return {"".join(sorted(row["itemset"])): row["sample_count"] for row in found}


@pytest.mark.parametrize("collect", [*COLLECTIONS, lambda texts: io.StringIO("\n".join(texts))])
def test_each_text_is_a_basket(collect):
    assert counts(collect(TEXTS), separator=",") == {"a": 1, "b": 3, "c": 1, "ab": 1, "bc": 1}


@pytest.mark.parametrize("missing", [None, float("nan"), ""])
def test_a_missing_text_holds_no_item(missing):
    assert counts(["a b", missing], separator=" ") == {"a": 1, "b": 1, "ab": 1}


def test_without_a_separator_the_error_names_it():
    with pytest.raises(duckfi.SourceError, match="give `separator`"):
        counts(TEXTS)


@pytest.mark.parametrize("rows", [["a,b", ["c"]], ["a,b", 7]])
def test_texts_among_other_rows_are_refused(rows):
    with pytest.raises(duckfi.SourceError):
        counts(rows, separator=",")
