"""What a result promises, as figures and as one sentence."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import Any, Protocol

from duckfi._base.messages import counted, printable
from duckfi._model.accuracy import Accuracy
from duckfi._model.answers import Answer


@dataclass(frozen=True)
class Guarantee:
    """What holds with probability at least 1 - `delta`. `str()` says it in one sentence.

    Attributes
    ----------
    method : str
        The method that ran. It is `exact` where a sample would not have paid.
    kind : str
        `exact` (every basket was counted), `proved`, `assumed` (it rests on a constant that comes from
        experiments) or `heuristic` (nothing is proved).
    epsilon : float
        How far off the answer may be.
    delta : float
        The probability that the guarantee fails.
    relative : bool
        Whether `epsilon` is a share of each value, rather than a fixed amount.
    sample_size : int
        How many baskets gave the figures.
    baskets_drawn : int
        How many baskets were used in all, including those that only served to plan the sample.
    rounds : int
        How many samples it took.
    seed : int
        The seed that repeats the draw.
    """

    method: str
    kind: str
    epsilon: float
    delta: float
    relative: bool
    sample_size: int
    baskets_drawn: int
    rounds: int
    seed: int
    _sentence: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return printable(self._sentence)


@dataclass(frozen=True)
class Margins:
    """The figures of a promise, as text. Each is rounded towards the weaker claim."""

    accuracy: Accuracy

    def amount(self, share: float = 1) -> str:
        """A share of epsilon."""
        size = _decimal(self.accuracy.epsilon) * _decimal(share)
        return (
            f"{_short(100 * size, ROUND_CEILING)}%" if self.accuracy.relative else _short(size, ROUND_CEILING)
        )

    def stated(self, threshold: float) -> str:
        return f"{_decimal(threshold):f}"

    def lowered(self, threshold: float) -> str:
        """The threshold, less the tolerance."""
        exact, epsilon = _decimal(threshold), _decimal(self.accuracy.epsilon)
        return _short(exact - (epsilon * exact if self.accuracy.relative else epsilon), ROUND_FLOOR)

    def stated_count(self, min_count: int) -> str:
        return f"the support of {counted(min_count, 'basket')}"

    @property
    def on_supports(self) -> str:
        return f"each support is within {self.amount(1 / 2)} of the truth"


class Promising(Protocol):
    """A question, as far as its guarantee goes."""

    @property
    def doubt_after_verifying(self) -> str | None: ...

    def promise(self, margins: Margins) -> str: ...

    def limits(self, rows: Any) -> Iterator[str]: ...


def guarantee_of(answer: Answer, question: Promising, seed: int, delta_of_test: float | None) -> Guarantee:
    """Put an answer's guarantee into words. `delta_of_test` is given if the rows were tested against chance."""
    accuracy, size = answer.accuracy, answer.rows.size
    if answer.guarantee_kind == "exact":
        sentence = f"Exact: {_all_baskets(size)} {'was' if size == 1 else 'were'} counted."
    else:
        claim = _verified_claim(answer, question) if answer.is_verified else _claim(answer, question)
        sentence = f"{claim[0].upper()}{claim[1:]}."
    sentence = " ".join([sentence, *question.limits(answer.rows)])
    if delta_of_test is not None:
        odds = f"{(100 * _decimal(delta_of_test)).normalize():f}%" if delta_of_test >= 1e-9 else delta_of_test
        sentence += (
            f" If the data were pure chance, the probability of any significant row would be at most {odds}."
        )
    figures = accuracy.epsilon, accuracy.delta, accuracy.relative, size, answer.drawn, answer.rounds, seed
    return Guarantee(answer.method, answer.guarantee_kind, *figures, sentence)


def _claim(answer: Answer, question: Promising) -> str:
    basis = f"{answer.method}, {answer.basis or counted(answer.rows.size, 'sampled basket')}"
    if answer.guarantee_kind == "heuristic":
        return f"nothing is proved: sampling stopped as soon as the ranking looked settled ({basis})"
    return f"{_odds(answer)}, {question.promise(Margins(answer.accuracy))} ({answer.guarantee_kind}; {basis})"


def _verified_claim(answer: Answer, question: Promising) -> str:
    figures = f"the figures are exact, from {_all_baskets(answer.rows.size)}"
    if question.doubt_after_verifying:
        return f"{figures}, but {question.doubt_after_verifying}"
    return f"{figures}; that no row is missing still rests on the sample, and holds {_odds(answer)}"


def _all_baskets(size: int) -> str:
    return "the only basket" if size == 1 else f"all {size:,} baskets"


def _odds(answer: Answer) -> str:
    percent = (100 * (1 - _decimal(answer.accuracy.delta))).normalize()
    odds = f"{percent:f}%" if answer.accuracy.delta >= 1e-9 else f"1 - {answer.accuracy.delta}"
    scope = (
        "" if answer.family_size is None else f" among the {counted(answer.family_size, 'candidate')} only"
    )
    assumption = ", if the constant c is large enough" if answer.guarantee_kind == "assumed" else ""
    return f"with probability at least {odds}{scope}{assumption}"


def _decimal(value: float) -> Decimal:
    """The number as the user wrote it."""
    return Decimal(str(value)).normalize()


def _short(value: Decimal, rounding: str) -> str:
    return f"{value.normalize(Context(4, rounding)):f}"
