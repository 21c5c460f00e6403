"""Advice for an option that duckfi does not have, most often because another miner calls it that."""

import re
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Message, Name, Setting, joined

# The names that mlxtend, arules, efficient-apriori, PyFIM, Spark and scikit-learn give to our options.
# They are in lower case and without punctuation, which is how they are looked up.
_SYNONYMS = {
    "min_support": ("support", "supp", "sup", "minsup", "minsupp"),
    "min_confidence": ("confidence", "conf", "minconf"),
    "min_len": ("minlength", "minsize", "zmin"),
    "max_len": ("maxlength", "maxsize", "zmax"),
    "antecedent": ("antecedents", "lhs"),
    "consequent": ("consequents", "rhs"),
    "kind": ("target",),
    "k": ("n", "top", "topk", "topn", "limit"),
    "min_count": ("count", "mincnt", "minfreq", "minfrequency"),
    "order_by": ("by", "sort", "sortby", "rankby", "order"),
    "seed": ("randomstate",),
    "epsilon": ("eps",),
    "items": ("item", "itemcol", "itemscol", "itemcolumn"),
    "basket": ("transaction", "transactioncol", "transactionid", "tid", "basketid"),
    "delimiter": ("sep",),
    "sheet": ("sheetname",),
    "filter": ("where", "subset", "query"),
    "group_by": ("by", "group", "groups", "groupcol", "partitionby"),
}
_OURS = {theirs: ours for ours, names in _SYNONYMS.items() for theirs in names}
_MEASURES = {"lift": "lift", "leverage": "leverage", "cosine": "cosine", "allconfidence": "all_confidence"}
_NEEDLESS = {
    "usecolnames": "Items always keep their own names.",
    "numitemsets": "The baskets are counted anyway.",
    **dict.fromkeys(("verbose", "verbosity"), "A result's notes say what was done."),
    **dict.fromkeys(("lowmemory", "njobs"), "Memory and threads are managed for you."),
}
# Two names are taken for the same word, mistyped, if they are this much alike.
_LIKENESS = 0.75


def unknown_option_error(task: str, known: Sequence[str], name: str, given: Mapping[str, Any]) -> OptionError:
    if (cure := advice(known, name, given)) is None:
        spelled = {_plain(option): option for option in known}
        close = get_close_matches(_plain(name), spelled, n=1, cutoff=_LIKENESS)
        listed = Message("It has ", joined((Name(option, bare=True) for option in known), ", "), ".")
        cure = Message("Did you mean ", Name(spelled[close[0]], bare=True), "?") if close else listed
    return OptionError(f"{task} has no option {name!r}. ", cure)


def advice(known: Sequence[str], name: str, given: Mapping[str, Any]) -> Message | None:
    """What to write in place of another miner's option. `given` holds the values of the call."""
    word = _plain(name)
    spelled = {_plain(option): option for option in known}
    if (ours := spelled.get(word) or _OURS.get(word)) in known:
        return Message("Did you mean ", Name(str(ours), bare=True), "?")
    if threshold := _threshold(word, given.get(name), given):
        return Message("Use " if "measure" in known else "That is for rules, which takes ", threshold, ".")
    if word == "appearance":
        sides = joined(
            Name(option) for option in ("antecedent", "consequent", "excluding") if option in known
        )
        return Message("Name the items in ", sides, ".")
    return Message("Leave it out. ", _NEEDLESS[word]) if word in _NEEDLESS else None


def _threshold(word: str, value: Any, given: Mapping[str, Any]) -> Message | None:
    """Our way to write `min_lift=2`, or mlxtend's `metric="lift", min_threshold=2`."""
    if word in ("metric", "minthreshold"):
        metric, least = given.get("metric", "confidence"), given.get("min_threshold")
        if metric in ("support", "confidence"):
            option = f"min_{metric}"
            return Message(Name(option) if least is None else Setting(**{option: least}))
        if (measure := _MEASURES.get(_plain(str(metric)))) is None:
            choices = ", ".join(_MEASURES.values())
            return Message(Name("measure"), f" ({choices}) with its least value in ", Name("min_measure"))
    elif (measure := _MEASURES.get(word.removeprefix("min"))) is None:
        return None
    else:
        least = value
    if least is None:
        return Message(Setting(measure=measure), " with its least value in ", Name("min_measure"))
    return Message(Setting(measure=measure, min_measure=least))


def _plain(name: str) -> str:
    return re.sub(r"[_.-]", "", name.lower())
