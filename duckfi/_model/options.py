"""Every option, once: Python, the SQL functions and the command line are all built from this table."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import partial
from typing import Any

from duckfi._base import checks
from duckfi._base.errors import OptionError

SHAPES = ("lists", "long", "onehot", "delimited", "lines")
METHODS = (
    "auto",
    "exact",
    "certified",
    "vc",
    "empirical_vc",
    "rademacher",
    "union",
    "union_progressive",
    "hoeffding",
    "hoeffding_progressive",
)
MEASURES = ("confidence", "lift", "leverage", "cosine", "all_confidence")


@dataclass(frozen=True)
class Reading:
    """How to read a source as baskets. None means: detect it."""

    items: str | None = None
    basket: tuple[str, ...] = ()
    shape: str | None = None
    separator: str | None = None  # between the items in one cell of text
    delimiter: str | None = None  # between the fields of a text file
    encoding: str | None = None
    header: bool | None = None
    sheet: str | None = None


@dataclass(frozen=True)
class Option:
    check: Callable[[str, Any], Any]
    type: type | tuple[str, ...]  # as the command line parses it
    help: str
    default: Any = None


def _one_of(choices: tuple[str, ...], help: str, default: str | None = None) -> Option:
    return Option(partial(checks.choice, choices=choices), choices, help, default)


def _column_names(name: str, value: Any) -> tuple[str, ...]:
    return tuple(checks.text(name, column) for column in checks.values(name, value))


def _unchecked(_name: str, value: Any) -> Any:
    return value


def _delta(name: str, value: Any) -> float:
    if checks.fraction(name, value) < 1e-30:
        raise OptionError(f"delta must be at least 1e-30, not {value}. For certainty, use method='exact'.")
    return float(value)


def _min_support(name: str, value: Any) -> float:
    if checks.fraction(name, value, one=True) < 1e-30:
        raise OptionError(
            f"min_support must be at least 1e-30, not {value}. That is already one basket of any."
        )
    return float(value)


def _epsilon(name: str, value: Any) -> float:
    if 0 <= checks.number(name, value) < 1e-9:
        raise OptionError(f"epsilon must be at least 1e-9, not {value}. For no error, use method='exact'.")
    return checks.fraction(name, value)


OPTIONS = {
    "k": Option(checks.whole, int, "How many itemsets."),
    "superset": Option(checks.flag, bool, "Return every itemset that may be among the top k.", False),
    "min_support": Option(_min_support, float, "Least fraction of the baskets."),
    "kind": _one_of(("all", "closed", "maximal"), "Which frequent itemsets.", "all"),
    "min_confidence": Option(
        partial(checks.fraction, zero=True, one=True), float, "Least confidence (0.5 without a measure)."
    ),
    "measure": _one_of(MEASURES, "The measure that min_measure and the guarantee apply to."),
    "min_measure": Option(checks.number, float, "Least value of that measure."),
    "antecedent": Option(checks.values, list, "An item allowed on the left side."),
    "consequent": Option(checks.values, list, "An item allowed on the right side."),
    "max_consequent_len": Option(checks.whole, int, "Most items on the right side."),
    "prune_redundant": Option(checks.flag, bool, "Drop a rule if a more general one is as confident.", False),
    "candidates": Option(_unchecked, str, "A file or table of the itemsets to consider."),
    "epsilon": Option(_epsilon, float, "Tolerance; absolute unless relative is set. Default: relative 0.1."),
    "delta": Option(_delta, float, "Probability that the guarantee fails.", 0.01),
    "relative": Option(checks.flag, bool, "Read epsilon as a share of each value.", False),
    "method": _one_of(METHODS, "How to get the answer.", "auto"),
    "engine": _one_of(("auto", "native", "sql"), "What counts the itemsets.", "auto"),
    "seed": Option(partial(checks.whole, least=0), int, "The same seed draws the same sample.", 0),
    "c": Option(checks.positive, float, "The constant of method vc (0.5)."),
    "schedule": _one_of(("automatic", "geometric"), "How rademacher and empirical_vc grow their sample."),
    "sample_size": Option(checks.whole, int, "Draw this many, and report the epsilon that they support."),
    "count_min": Option(checks.flag, bool, "Let union_progressive use a count-min filter.", False),
    "min_len": Option(checks.whole, int, "Fewest items in an itemset or rule."),
    "max_len": Option(checks.whole, int, "Most items in an itemset or rule."),
    "containing": Option(checks.values, list, "An item that every result must hold."),
    "excluding": Option(checks.values, list, "An item to leave out."),
    "max_results": Option(checks.whole, int, "Refuse a larger answer.", 10_000_000),
    "items": Option(checks.text, str, "The column that holds the items."),
    "basket": Option(_column_names, list, "A column of the basket key, where each row is one item."),
    "shape": _one_of(SHAPES, "How the baskets are laid out, if that is not clear."),
    "separator": Option(checks.text, str, "What stands between the items in one cell."),
    "delimiter": Option(checks.text, str, "What stands between the fields of a text file."),
    "encoding": Option(checks.text, str, "The text file's encoding, such as cp1252."),
    "header": Option(checks.flag, bool, "Whether the file has a row of column names."),
    "sheet": Option(checks.text, str, "The sheet of an Excel file."),
    "d_index": Option(checks.flag, bool, "Also compute the exact d-index.", False),
    "closed_bound": Option(checks.flag, bool, "Also bound the number of closed itemsets.", False),
    "size": Option(checks.whole, int, "How many baskets to store.", 1_000_000),
    "n": Option(checks.whole, int, "Most items to recommend for one basket.", 3),
    "by": _one_of(("confidence", "lift", "support"), "The rule column that ranks the items.", "confidence"),
}

FILE_ONLY = ("delimiter", "encoding", "header", "sheet")
_READING = ("items", "basket", "shape", "separator", *FILE_ONLY)
_SAMPLING = ("epsilon", "delta", "relative", "method", "engine", "seed", "c", "schedule", "sample_size")
_SEARCH = (*_SAMPLING, "min_len", "max_len", "containing", "excluding", "max_results", *_READING)
_RULE = ("measure", "min_measure", "antecedent", "consequent", "max_consequent_len", "prune_redundant")
_PLANNED = tuple(name for name in _SEARCH if name not in ("method", "schedule", "sample_size"))

# The options of each task, in the order in which SQL takes them by position.
TASKS = {
    "topk": ("k", *_SEARCH, "superset", "candidates", "count_min"),
    "itemsets": ("min_support", *_SEARCH, "kind", "candidates"),
    "rules": ("min_support", "min_confidence", *_SEARCH, *_RULE),
    "support": ("candidates", *_SAMPLING, "max_results", *_READING),
    "plan": ("k", "superset", "min_support", "kind", "min_confidence", *_RULE, "candidates", *_PLANNED),
    "profile": ("d_index", "closed_bound", *_READING),
    "recommend": ("n", "by", *_READING),
    "create_sample": ("size", "seed", *_READING),
    "append_sample": _READING,
}
REQUIRED = {"topk": "k", "itemsets": "min_support", "rules": "min_support", "support": "candidates"}


def checked(task: str, given: Mapping[str, Any]) -> dict[str, Any]:
    """Every option of the task, checked, with defaults for those that are missing or None."""
    for name in given:
        if name not in TASKS[task]:
            close = get_close_matches(name, TASKS[task], n=1)
            cure = f"Did you mean {close[0]}?" if close else f"It has {', '.join(TASKS[task])}."
            raise OptionError(f"{task} has no option {name!r}. {cure}")
    options = {
        name: OPTIONS[name].default if given.get(name) is None else OPTIONS[name].check(name, given[name])
        for name in TASKS[task]
    }
    if task in REQUIRED and options[REQUIRED[task]] is None:
        raise OptionError(f"{task} needs a value for {REQUIRED[task]}.")
    if "seed" in given and given["seed"] is None:
        from secrets import randbits

        options["seed"] = randbits(63)
    return options


def reading_of(options: Mapping[str, Any]) -> Reading:
    return Reading(**{name: options[name] for name in _READING if options.get(name) is not None})
