"""What a result promises, as figures and as one sentence."""

from dataclasses import dataclass, field
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal

from duckfi._base.messages import counted
from duckfi._model.answers import Answer
from duckfi._model.questions import Accuracy, Frequent, Question, Rules, Support, TopK


@dataclass(frozen=True)
class Guarantee:
    """What holds with probability at least 1 - `delta`. `str()` says it in one sentence.

    `kind` is `exact` (all the data was counted), `proved`, `assumed` (it rests on an unproved constant) or
    `heuristic` (nothing is proved). `sample_size` baskets gave the estimates; `baskets_drawn` adds the pilots
    and earlier rounds.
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
        return self._sentence


def guarantee_of(answer: Answer, question: Question, seed: int) -> Guarantee:
    accuracy, size = answer.accuracy, answer.rows.size
    if answer.kind == "exact":
        sentence = f"Exact: {_all_baskets(size)} {'was' if size == 1 else 'were'} counted."
    else:
        claim = _verified_claim(answer, question) if answer.is_verified else _claim(answer, question)
        sentence = f"{claim[0].upper()}{claim[1:]}."
    figures = accuracy.epsilon, accuracy.delta, accuracy.relative, size, answer.drawn, answer.rounds, seed
    return Guarantee(answer.method, answer.kind, *figures, sentence)


def _claim(answer: Answer, question: Question) -> str:
    basis = f"{answer.method}, {counted(answer.rows.size, 'sampled basket')}"
    if answer.kind == "heuristic":
        return f"nothing is proved: sampling stopped as soon as the ranking looked settled ({basis})"
    return f"{_odds(answer)}, {_promise(question, answer.accuracy)} ({answer.kind}; {basis})"


def _verified_claim(answer: Answer, question: Question) -> str:
    figures = f"the figures are exact, from {_all_baskets(answer.rows.size)}"
    if isinstance(question, TopK) and not question.superset:
        return f"{figures}, but the rows were chosen from a sample and are not claimed to be the true top k"
    return f"{figures}; that no row is missing still rests on the sample, and holds {_odds(answer)}"


def _all_baskets(size: int) -> str:
    return "the only basket" if size == 1 else f"all {size:,} baskets"


def _odds(answer: Answer) -> str:
    percent = (100 * (1 - _decimal(answer.accuracy.delta))).normalize()
    odds = f"{percent:f}%" if answer.accuracy.delta >= 1e-9 else f"1 - {answer.accuracy.delta}"
    scope = "" if answer.candidates is None else f" among the {counted(answer.candidates, 'candidate')} only"
    assumption = ", if the constant c is large enough" if answer.kind == "assumed" else ""
    return f"with probability at least {odds}{scope}{assumption}"


def _promise(question: Question, accuracy: Accuracy) -> str:
    """Figures are rounded towards the weaker claim."""
    epsilon = _decimal(accuracy.epsilon)

    def amount(share: float) -> str:
        size = epsilon * _decimal(share)
        return f"{_short(100 * size, ROUND_CEILING)}%" if accuracy.relative else _short(size, ROUND_CEILING)

    def less(threshold: float) -> str:
        exact = _decimal(threshold)
        return _short(exact - (epsilon * exact if accuracy.relative else epsilon), ROUND_FLOOR)

    supports = f"each support is within {amount(1 / 2)} of the truth"
    match question:
        case Frequent(min_support):
            spurious = (
                f", none below {less(min_support)} is,"
                if min_support > accuracy.tolerance(min_support)
                else ""
            )
            return f"every itemset with support {_decimal(min_support):f} or more is listed{spurious} and {supports}"
        case TopK(k, superset=True):
            spurious = f"no row is more than {amount(1)} below the last of them"
            return f"the true top {k} are all listed, {spurious}, and {supports}"
        case TopK(k):
            return (
                f"no row is more than {amount(1)} below the true support at rank {k}, "
                f"no itemset that far above it is missing, and {supports}"
            )
        case Rules(min_support, thresholds):
            floors = {"support": min_support, **thresholds}
            wanted = " and ".join(f"{name} {_decimal(floor):f}" for name, floor in floors.items())
            spurious = " or ".join(f"{name} {less(floor)}" for name, floor in floors.items())
            unless = " unless provably redundant" if question.prune_redundant else ""
            return (
                f"every rule that reaches {wanted} is listed{unless}, none below {spurious} is, "
                f"and those figures are within {amount(1)} of the truth"
            )
        case Support():
            return supports


def _decimal(value: float) -> Decimal:
    """The number as the user wrote it."""
    return Decimal(str(value)).normalize()


def _short(value: Decimal, rounding: str) -> str:
    return f"{value.normalize(Context(4, rounding)):f}"
