"""Results in the shape that mlxtend gives and takes."""

import pandas as pd
import pyarrow as pa

from duckfi._model.questions import Frequent, Request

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


def frame_of(table: pa.Table, request: Request) -> pd.DataFrame:
    def sets(column: str) -> pd.Series:
        return pd.Series([frozenset(items) for items in table[column].to_pylist()], dtype=object)

    if "antecedent" in table.column_names:
        measures = {theirs: table[ours].to_numpy() for theirs, ours in _RULE_COLUMNS.items()}
        frame = pd.DataFrame(
            {"antecedents": sets("antecedent"), "consequents": sets("consequent"), **measures}
        )
        frame.insert(7, "representativity", 1.0)  # the share of the baskets without missing values
        return frame
    frame = pd.DataFrame({"support": table["support"].to_numpy(), "itemsets": sets("itemset")})
    return _without_orphans(frame) if _holds_all_subsets(request) else frame


def _holds_all_subsets(request: Request) -> bool:
    question, options = request.question, request.options
    is_narrowed = (
        (options.get("min_len") or 1) > 1 or options.get("containing") or options["candidates"] is not None
    )
    return not is_narrowed and isinstance(question, Frequent) and question.kind == "all"


def _without_orphans(frame: pd.DataFrame) -> pd.DataFrame:
    """mlxtend looks up every subset. Where the intervals ruled one out, its supersets are ruled out too."""
    kept: set[frozenset[object]] = {frozenset()}
    for itemset in sorted(frame["itemsets"], key=len):
        if all(itemset - {item} in kept for item in itemset):
            kept.add(itemset)
    return frame[frame["itemsets"].isin(kept)].reset_index(drop=True)
