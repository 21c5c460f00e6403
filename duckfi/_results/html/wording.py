"""The sentences at the top of a report. They are for a reader who has never used duckfi."""

from collections.abc import Sequence
from decimal import Decimal

from duckfi._results.grouping import Group
from duckfi._results.guarantee import Guarantee

_TERMS = {
    "Item": "One thing that a {unit} can hold, such as a product or a column's value.",
    "Bin": "A stretch of numbers. The item age=[25, 45) stands for ages from 25 up to, but not including, 45.",
    "Itemset": "One or more items, found together in a {unit}.",
    "Rule": "A statement that {unit}s with the items on its left tend to hold those on its right too. "
    "It does not say that one causes the other.",
    "Support": "The share of the {unit}s that hold all the items.",
    "Confidence": "Of the {unit}s with the left side, the share that also hold the right side.",
    "Lift": "How many times the usual rate that is. At 1 the two sides are unrelated, and below 1 they avoid "
    "each other.",
    "Leverage": "The support, less what it would be if the two sides were unrelated. It is high for rules that "
    "are both common and surprising.",
    "Difference": "The support on side A, less that on side B, in percentage points.",
    "Ratio": "The support on side A, divided by that on side B.",
    "Range": "The small figures under an estimate, and the whiskers in a chart. The true value lies between them.",
    "Too close to call": "The sample cannot tell whether this row meets what was asked, or just misses it.",
}
_TERMS_OF = {
    "rules": ("Item", "Rule", "Support", "Confidence", "Lift", "Leverage"),
    "itemsets": ("Item", "Itemset", "Support"),
    "differences": ("Item", "Itemset", "Support", "Difference", "Ratio"),
}


def glossary(kind: str, unit: str, *, is_counted: bool) -> dict[str, str]:
    terms = (
        *_TERMS_OF[kind],
        *(["Bin"] if unit == "row" else []),
        *([] if is_counted else ["Range", "Too close to call"]),
    )
    return {term: _TERMS[term].format(unit=unit) for term in terms}


def assurance(guarantee: Guarantee, unit: str, *, is_counted: bool) -> str:
    """What the guarantee means. Its own sentence, which is the precise one, follows this."""
    if guarantee.kind == "exact":
        return f"The figures are exact. Every {unit} was counted, and nothing is estimated."
    if is_counted:
        return (
            f"A random sample chose what is listed. Then every {unit} was counted, so the figures are exact."
        )
    estimates = "The figures are estimates from a random sample"
    if guarantee.kind == "heuristic":
        return f"{estimates}. Nothing is proved about them, so take their ranges as a rough guide."
    risk = f"{(100 * Decimal(str(guarantee.delta))).normalize():f}%"
    basis = (
        " That rests on a constant from experiments, not on a proof." if guarantee.kind == "assumed" else ""
    )
    return (
        f"{estimates}, and each estimate comes with a range. The chance that any range misses the value that counting "
        f"every {unit} would give is at most {risk}.{basis}"
    )


def rows_left_out(groups: Sequence[Group], kept: Sequence[Group]) -> list[str]:
    total, count = (sum(len(group.rows) for group in some) for some in (groups, kept))
    if count == total:
        return []
    longest = max(len(group.rows) for group in kept)
    which = f"the first {longest:,}" + (" of each group" if len(groups) > 1 else "")
    return [
        f"This report holds {count:,} of the result's {total:,} rows: {which}, in the order in which the table "
        "opens. Searching and saving cover only those. For all the rows, write the result as CSV or Parquet."
    ]
