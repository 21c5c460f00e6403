"""What a call asks for, how accurately, and by what means."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from duckfi._base.errors import OptionError

# A rule needs the count of each subset of these.
_MOST_CONTAINING_IN_RULES = 12


@dataclass(frozen=True)
class Frequent:
    min_support: float
    kind: str = "all"


@dataclass(frozen=True)
class TopK:
    k: int
    superset: bool = False


@dataclass(frozen=True)
class Rules:
    min_support: float
    thresholds: Mapping[str, float]  # the least value of each measure that the guarantee covers
    max_consequent_len: int | None = None
    prune_redundant: bool = False


@dataclass(frozen=True)
class Support:
    """The support of each given candidate."""


Question = Frequent | TopK | Rules | Support


@dataclass(frozen=True)
class Accuracy:
    epsilon: float
    delta: float
    relative: bool

    def tolerance(self, value: Any) -> Any:
        """How far from `value` an answer may stray."""
        return self.epsilon * value if self.relative else self.epsilon

    def pins(self, estimate: Any, low: Any, high: Any, share: float) -> Any:
        """Whether the estimate is within `share` of the tolerance of every value from low to high."""
        return (high - estimate <= share * self.tolerance(high)) & (
            estimate - low <= share * self.tolerance(low)
        )


@dataclass(frozen=True)
class Request:
    question: Question
    options: Mapping[str, Any]  # checked, and complete

    def accuracy(self, *, offers_relative: bool) -> Accuracy:
        """The accuracy asked of a method. The default depends on whether it can give relative error."""
        epsilon, delta, relative = (self.options[name] for name in ("epsilon", "delta", "relative"))
        if epsilon is not None:
            return Accuracy(epsilon, delta, relative)
        only_absolute = isinstance(self.question, Support) or (
            isinstance(self.question, Rules) and "leverage" in self.question.thresholds
        )
        if relative or (offers_relative and not only_absolute):
            return Accuracy(0.1, delta, relative=True)
        return Accuracy(0.01, delta, relative=False)


def request_for(task: str, options: Mapping[str, Any]) -> Request:
    """The request that a task's checked options make, once they agree with each other."""
    _check_constraints(options)
    return Request(_question(_planned_task(options) if task == "plan" else task, options), options)


def _question(task: str, options: Mapping[str, Any]) -> Question:
    if task == "topk":
        k = options["k"] or 10
        if k > options["max_results"]:
            raise OptionError(f"k ({k:,}) is above max_results ({options['max_results']:,}). Change either.")
        return TopK(k, options["superset"])
    if task == "itemsets":
        if options["kind"] != "all" and options["candidates"] is not None:
            raise OptionError(f"kind={options['kind']!r} is judged on all itemsets. Leave candidates out.")
        return Frequent(options["min_support"], options["kind"])
    if task == "support":
        return Support()
    if len(options["containing"] or ()) > _MOST_CONTAINING_IN_RULES:
        raise OptionError(f"For rules, containing can name at most {_MOST_CONTAINING_IN_RULES} items.")
    if options["max_len"] == 1:
        raise OptionError("A rule has at least 2 items, so max_len must be 2 or more.")
    return Rules(
        options["min_support"],
        _thresholds(options),
        options["max_consequent_len"],
        options["prune_redundant"],
    )


def _planned_task(options: Mapping[str, Any]) -> str:
    of_rules = any(options[name] is not None for name in ("min_confidence", "measure", "min_measure"))
    if options["min_support"] is not None:
        if options["k"] is not None:
            raise OptionError("plan takes one question: give k or min_support, not both.")
        return "rules" if of_rules else "itemsets"
    if of_rules:
        raise OptionError("To plan for rules, give min_support too.")
    return "support" if options["k"] is None and options["candidates"] is not None else "topk"


def _thresholds(options: Mapping[str, Any]) -> dict[str, float]:
    measure, least, confidence = options["measure"], options["min_measure"], options["min_confidence"]
    if measure is None and least is not None:
        raise OptionError("min_measure needs a measure, such as measure='lift'.")
    if least is None:
        if measure not in (None, "confidence"):
            raise OptionError(f"measure={measure!r} needs its least value in min_measure.")
        return {"confidence": 0.5 if confidence is None else confidence}
    lowest, highest = {"lift": (0, float("inf")), "leverage": (-0.25, 0.25)}.get(measure, (0, 1))
    if not lowest <= least <= highest:
        raise OptionError(f"{measure} lies between {lowest} and {highest}, so min_measure cannot be {least}.")
    if measure == "confidence" and confidence not in (None, least):
        raise OptionError("min_confidence and min_measure both set the confidence. Give only one.")
    return {measure: least} | ({"confidence": confidence} if confidence else {})


def _check_constraints(options: Mapping[str, Any]) -> None:
    min_len, max_len = options.get("min_len"), options.get("max_len")
    containing, excluding = set(options.get("containing") or ()), set(options.get("excluding") or ())
    if max_len is not None and (min_len or 1) > max_len:
        raise OptionError(f"min_len ({min_len}) is above max_len ({max_len}). Change either.")
    if max_len is not None and len(containing) > max_len:
        raise OptionError(f"containing names {len(containing)} items, more than max_len ({max_len}).")
    if both := containing & excluding:
        raise OptionError(f"{both.pop()!r} is in both containing and excluding. Remove it from one.")
    if options.get("sample_size") is not None and options["epsilon"] is not None:
        raise OptionError("sample_size decides the epsilon. Give only one of the two.")
