"""The sentences with which a report explains itself. They are for a reader who has never used duckfi."""

from collections.abc import Sequence
from decimal import Decimal

from duckfi._results.description import Description
from duckfi._results.grouping import Group, codes_of
from duckfi._results.guarantee import Guarantee
from duckfi._results.html.contents import Contents
from duckfi._results.views import BY_CHANCE, View

_TERMS = {
    "Item": "One thing that a {unit} can hold, such as a product or a column's value.",
    "Bin": "A stretch of numbers. The item age=[25, 45) stands for ages from 25 up to, but not including, 45.",
    "Itemset": "One or more items, found together in a {unit}.",
    "Rule": "A statement that {unit}s with the items on its left tend to hold those on its right too. "
    "It does not say that one causes the other.",
    "Pair": "Two items, and the {unit}s that hold both.",
    "Partner": "An item on another item's list. Its rank is its place on that list.",
    "Fill": "A best seller that is listed only because the item has too few partners.",
    "Count": "The number of {unit}s that hold all the items. A low count means that the other figures rest on "
    "little.",
    "Support": "The share of the {unit}s that hold all the items.",
    "Confidence": "Of the {unit}s with the left side, the share that also hold the right side.",
    "Lift": "The confidence, as a multiple of the right side's usual rate. {lift}",
    "Leverage": "The support, less what it would be at a lift of 1. It is high for rules that are common and have "
    "a lift above 1.",
    "Chance would give": "About the count to expect {chance}.{longer}",
    "Adjusted lift": "The count, divided by what chance would give. At 1 the two are the same.",
    "Excess": "The count, less what chance would give.",
    "Evidence": "A score for the gap between the count and what chance would give. It is high where the gap is "
    "large both as a number of {unit}s and as a ratio.",
    "P-value": "How probable so large a difference would be at most, if the condition had nothing to do with what a "
    "{unit} holds. With so many itemsets to compare, it must be tiny to be significant.",
    "Significant": "The gap is too large for chance, even allowing for the number of {tested} that are possible.",
    "Could be chance": "Not significant. The gap may still be real, but the data does not show that it is.",
    "Value": "What the items take in, summed over the {unit}s that hold them all. A {unit} can count towards several "
    "rows, so the values do not add up to a total.",
    "Basket value": "The mean total of those {unit}s, with all their other items.",
    "Difference": "The support {sides[0]}, less that {sides[1]}, in percentage points.",
    "Ratio": "The support {sides[0]}, divided by that {sides[1]}.",
    "Range": "The small figures under an estimate, and the whiskers in a chart. The true value lies between them.",
    "Too close to call": "The sample cannot tell whether this row meets what was asked, or just misses it.",
}
_PAIR_LIFT = (
    "The count, divided by what it would be if all {unit}s were alike and the items unrelated. {lift}"
)
_TERMS_OF = {
    "rules": ("Item", "Rule", "Count", "Support", "Confidence", "Lift", "Leverage"),
    "itemsets": ("Item", "Itemset", "Count", "Support"),
    "differences": ("Item", "Itemset", "Count", "Support", "Difference", "Ratio"),
    "pairs": ("Item", "Pair", "Count"),
    "partners": ("Item", "Partner", "Count"),
}
# In an attribute table, no row is larger than another.
_BY_UNIT = {
    "basket": {
        "chance": "if the items were dealt out at random, with each basket keeping its size and each item its sales",
        "lift": "Large baskets hold more of everything, so even unrelated items often have a lift above 1.",
    },
    "row": {
        "chance": "if the columns had nothing to do with each other",
        "lift": "Unrelated items have a lift near 1.",
    },
}
_ON_LONGER_RULES = (
    " Each item of a longer rule is tried as the unrelated one, and the highest count is shown."
)


def glossary(contents: Contents) -> dict[str, str]:
    view, description, unit = contents.view, contents.description, contents.description.unit
    is_of_pairs = view.kind in ("pairs", "partners")
    terms = (
        *_TERMS_OF[view.kind],
        *(["Fill"] if is_of_pairs and "is_fill" in view.printed_columns else []),
        *(["Lift"] if view.leading_measure == "lift" else []),
        *(["Chance would give", "Adjusted lift", "Excess", "Evidence"] if view.direction else []),
        *(["P-value"] if view.doubt is BY_CHANCE and view.kind == "differences" else []),
        *(["Significant", "Could be chance"] if contents.is_tested else []),
        *(["Value", "Basket value"] if view.has_values else []),
        *(["Bin"] if unit == "row" else []),
        *([] if contents.is_counted else ["Range", "Too close to call"]),
    )
    texts = _TERMS | ({"Lift": _PAIR_LIFT} if is_of_pairs else {})
    tested = {"rules": "rules", "differences": "itemsets"}.get(view.kind, "pairs")
    longer = _ON_LONGER_RULES if view.kind == "rules" else ""
    blanks = {"unit": unit, "tested": tested, "longer": longer, **_BY_UNIT[unit]}
    sides = description.sides and description.side_names
    return {term: texts[term].format(sides=sides, **blanks) for term in terms}


def side_headings(description: Description) -> dict[str, str]:
    """The headings of the columns that belong to one side of a difference."""
    names = zip("ab", description.side_names, strict=True) if description.sides else ()
    return {f"{figure}_{side}": f"{figure} {name}" for side, name in names for figure in ("support", "count")}


def meaning(contents: Contents) -> list[str]:
    """What a reader should not conclude from the guarantee."""
    view = contents.view
    if contents.is_tested:
        side_effect = " A very strong tie can even make unrelated items look tied." if view.direction else ""
        return [
            "The test's promise is only for data that is all chance. Significant does not mean caused, or large: "
            f"seasons, shops and habits show up too.{side_effect}"
        ]
    if view.kind == "itemsets":
        return []
    return [
        f"A right count does not make a pattern real. Chance alone makes some {view.kind}, and this list does not "
        "leave those out."
    ]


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
        f"{estimates}, and each estimate comes with a range. The probability that any range misses the value that "
        f"counting every {unit} would give is at most {risk}.{basis}"
    )


def rows_left_out(view: View, groups: Sequence[Group], kept: Sequence[Group]) -> list[str]:
    total, count = (sum(len(group.rows) for group in some) for some in (groups, kept))
    if count == total:
        return []
    longest = max(len(group.rows) for group in kept)
    which = f"the first {longest:,}" + (" of each group" if len(groups) > 1 else "")
    lists = ""
    if view.kind == "partners":
        held, items = (sum(len(codes_of(group.rows["item"])[1]) for group in some) for some in (kept, groups))
        lists = f" Those are the lists of the most frequent items: {held:,} of {items:,}."
    return [
        f"This report holds {count:,} of the result's {total:,} rows: {which}, in the order in which the table "
        f"opens.{lists} Searching and saving cover only those. For all the rows, write the result as CSV or "
        "Parquet."
    ]
