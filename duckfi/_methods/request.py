"""A request: a question, and how accurately and by what means to answer it."""

from dataclasses import dataclass
from functools import partial
from typing import Any, Generic

from duckfi._base import checks
from duckfi._base.errors import OptionError
from duckfi._base.messages import Name, Setting
from duckfi._methods.contracts import Contract
from duckfi._methods.table import METHODS
from duckfi._model.accuracy import Accuracy
from duckfi._model.options import COUNT, FLAG, Reading, Selection, Value, one_of, option

_DEFAULT_RELATIVE_EPSILON = 0.1
_DEFAULT_ABSOLUTE_EPSILON = 0.01


def _epsilon(name: str, value: Any) -> float:
    if 0 <= checks.number(name, value) < 1e-9:
        fault = f" must be at least 1e-9, not {value}. For no error, use "
        raise OptionError(Name(name, bare=True), fault, Setting(method="exact"), ".")
    return checks.fraction(name, value)


def _delta(name: str, value: Any) -> float:
    if checks.fraction(name, value) < 1e-30:
        fault = f" must be at least 1e-30, not {value}. For certainty, use "
        raise OptionError(Name(name, bare=True), fault, Setting(method="exact"), ".")
    return float(value)


@dataclass(frozen=True)
class Sampling:
    """How accurate the answer must be, and the means of getting it."""

    epsilon: float | None = option(
        Value(_epsilon, float),
        "How far off a sampled answer may be: a fixed amount, unless relative is set. "
        "The default is 10% of each value, or 0.01 where the error cannot be relative.",
    )
    delta: float = option(
        Value(_delta, float),
        "The probability that the guarantee fails, or that pure chance gives a significant row.",
        0.01,
    )
    relative: bool = option(FLAG, "Read epsilon as a share of each value.", False)
    method: str = option(
        one_of("auto", *METHODS),
        "How to get the answer. auto samples where that saves time, and otherwise counts every basket.",
        "auto",
    )
    engine: str = option(
        one_of("auto", "native", "sql"),
        "What counts the itemsets: compiled code (native) or DuckDB (sql). The answer is the same.",
        "auto",
    )
    seed: int = option(
        Value(partial(checks.whole, least=0), int | None),
        "Decides which baskets are drawn. The same seed repeats a draw while the rows keep their places.",
        0,
    )
    c: float | None = option(
        Value(checks.positive, float), "For method vc: the constant in its sample size, by default 0.5."
    )
    schedule: str | None = option(
        one_of("automatic", "geometric"), "For methods rademacher and empirical_vc: how the sample grows."
    )
    sample_size: int | None = option(
        COUNT, "For methods rademacher and empirical_vc: draw this many baskets, and report their epsilon."
    )
    count_min: bool = option(
        FLAG, "For method union_progressive: decide when to stop with a count-min filter.", False
    )

    def __post_init__(self) -> None:
        if self.sample_size is not None and self.epsilon is not None:
            raise OptionError(Name("sample_size"), " decides the epsilon. Give only one of the two.")

    @property
    def special_options(self) -> list[str]:
        """Those that were given and that only some methods take."""
        return [name for name in ("c", "schedule", "sample_size", "count_min") if getattr(self, name)]


@dataclass(frozen=True)
class Request(Generic[Contract]):
    question: Contract
    sampling: Sampling
    selection: Selection
    reading: Reading = Reading()  # noqa: RUF009

    def accuracy(self, *, offers_relative: bool) -> Accuracy:
        """The accuracy to ask of a method. The default depends on whether it can give a relative error."""
        epsilon, delta, relative = self.sampling.epsilon, self.sampling.delta, self.sampling.relative
        if epsilon is not None:
            return Accuracy(epsilon, delta, relative)
        if relative or (offers_relative and not self.question.objection_to_error(relative=True)):
            return Accuracy(_DEFAULT_RELATIVE_EPSILON, delta, relative=True)
        return Accuracy(_DEFAULT_ABSOLUTE_EPSILON, delta, relative=False)
