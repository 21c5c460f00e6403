"""The columns of the results, in their documented order."""

WITH_INTERVALS = ("support", "confidence", "lift")
FURTHER_MEASURES = (
    "leverage",
    "conviction",
    "cosine",
    "all_confidence",
    "jaccard",
    "kulczynski",
    "certainty_factor",
    "zhangs_metric",
    "antecedent_support",
    "consequent_support",
)
# What rules can be ordered by, and those of them by which a sample can prove the k best.
WITH_PROVED_RANKING = ("leverage", "confidence", "support", "lift", "cosine", "all_confidence")
RANKINGS = (*WITH_PROVED_RANKING, "conviction", "jaccard", "kulczynski", "certainty_factor", "zhangs_metric")
# What the test against chance adds to those.
CHANCE_RANKINGS = ("evidence", "excess", "adjusted_lift")
PAIR_RANKINGS = (*CHANCE_RANKINGS, "count", "lift", "value")
ENDS = ("", "_low", "_high")
_LAST = {"certain": "BOOLEAN", "sample_count": "BIGINT", "sample_size": "BIGINT", "method": "VARCHAR"}

# Each column's SQL type, with the items as text.
ITEMS = "VARCHAR[]"
ITEMSET_COLUMNS = {
    "itemset": ITEMS,
    "length": "BIGINT",
    **{f"support{end}": "DOUBLE" for end in ENDS},
    **_LAST,
}
RULE_COLUMNS = {
    "antecedent": ITEMS,
    "consequent": ITEMS,
    **{f"{name}{end}": "DOUBLE" for name in WITH_INTERVALS for end in ENDS},
    **dict.fromkeys(FURTHER_MEASURES, "DOUBLE"),
    **_LAST,
}
# The k best rules have these after the usual ones.
BEST_RULE_COLUMNS = dict.fromkeys(("leverage_low", "leverage_high", "support_floor"), "DOUBLE")
# With `significant`, these come last: the first in a difference, and the second in rules.
TEST_COLUMNS = {"p_value": "DOUBLE", "significant": "BOOLEAN"}
CHANCE_COLUMNS = {
    **dict.fromkeys(("expected_count", "adjusted_lift", "excess", "evidence"), "DOUBLE"),
    **TEST_COLUMNS,
}
PAIR_COLUMNS = {
    "item": "VARCHAR",
    "partner": "VARCHAR",
    "rank": "BIGINT",
    "count": "BIGINT",
    **CHANCE_COLUMNS,
    **dict.fromkeys(("confidence", "lift", "support"), "DOUBLE"),
    "item_count": "BIGINT",
    "partner_count": "BIGINT",
    "method": "VARCHAR",
}
FILL_COLUMNS = {"is_fill": "BOOLEAN"}
_COMPARED = ("support_a", "support_b", "difference", "ratio")
DIFF_COLUMNS = {
    "itemset": ITEMS,
    "length": "BIGINT",
    **{f"{name}{end}": "DOUBLE" for name in _COMPARED for end in ENDS},
    "certain": "BOOLEAN",
    **dict.fromkeys(("count_a", "size_a", "count_b", "size_b"), "BIGINT"),
    "method": "VARCHAR",
}
GROUP_NUMBER = "duckfi_group"
"""In a SQL function this column stands for a group's values, until the statement looks them up."""
GROUP_TEXTS = "duckfi_group_texts"
"""Those values as a list of texts, where the statement has not read the rows itself."""
PLAN_COLUMNS = {
    "method": "VARCHAR",
    "sample_size": "BIGINT",
    "kind": "VARCHAR",
    "needs_scan": "BOOLEAN",
    "chosen": "BOOLEAN",
    "note": "VARCHAR",
}
ITEM_COLUMNS = ("itemset", "antecedent", "consequent")
SINGLE_ITEM_COLUMNS = ("item", "partner")
# With `value` and `label`, these come after all the others. A value is text here, since its type varies.
VALUE_COLUMNS = {"value": "VARCHAR", "basket_value": "DOUBLE"}
LABEL_COLUMNS = {
    **{name: f"{name}_labels" for name in ITEM_COLUMNS},
    **{name: f"{name}_label" for name in SINGLE_ITEM_COLUMNS},
}
