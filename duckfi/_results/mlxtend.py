"""Results in the shape that mlxtend gives and takes."""

import pandas as pd
import pyarrow as pa

_RULE_COLUMNS = {
    "antecedent support": "antecedent_support",
    "consequent support": "consequent_support",
    "support": "support",
    "confidence": "confidence",
    "lift": "lift",
    "leverage": "leverage",
    "conviction": "conviction",
    "zhangs_metric": "zhangs_metric",
    "jaccard": "jaccard",
    "certainty": "certainty_factor",
    "kulczynski": "kulczynski",
}


def rule_frame(table: pa.Table) -> pd.DataFrame:
    sides = {"antecedents": _sets(table["antecedent"]), "consequents": _sets(table["consequent"])}
    frame = pd.DataFrame(sides | {theirs: table[ours].to_numpy() for theirs, ours in _RULE_COLUMNS.items()})
    frame.insert(7, "representativity", 1.0)  # the share of the baskets without missing values
    return frame


def itemset_frame(table: pa.Table, *, holds_all_subsets: bool) -> pd.DataFrame:
    frame = pd.DataFrame({"support": table["support"].to_numpy(), "itemsets": _sets(table["itemset"])})
    return _without_orphans(frame) if holds_all_subsets else frame


def _sets(lists: pa.ChunkedArray) -> pd.Series:
    return pd.Series([frozenset(items) for items in lists.to_pylist()], dtype=object)


def _without_orphans(frame: pd.DataFrame) -> pd.DataFrame:
    """Drop the itemsets with a subset that the intervals ruled out, since mlxtend looks up every subset."""
    kept: set[frozenset[object]] = {frozenset()}
    for itemset in sorted(frame["itemsets"], key=len):
        if all(itemset - {item} in kept for item in itemset):
            kept.add(itemset)
    return frame[frame["itemsets"].isin(kept)].reset_index(drop=True)
