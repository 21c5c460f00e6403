"""The question `partners`: the best other items to show beside each item."""

from dataclasses import dataclass
from typing import Any

from duckfi._base.errors import OptionError
from duckfi._base.messages import Name, Setting
from duckfi._model.columns import FILL_COLUMNS
from duckfi._model.criteria import PairCriteria
from duckfi._model.options import COUNT, FLAG, ITEMS, Selection, option
from duckfi._tasks.question import Question
from duckfi._tasks.questions.pairs import (
    SHARED_OPTIONS,
    Pairs,
    TaskOfPairs,
    direction_option,
    min_count_option,
    order_option,
)


@dataclass(frozen=True)
class PartnersOptions:
    n: int = option(COUNT, "How many partners to return for each item.", 5)
    of: tuple[Any, ...] | None = option(ITEMS, "The items whose partners are wanted. The default is all.")
    fill: bool = option(
        FLAG, "Complete a short list with the best sellers, in rows that is_fill marks.", False
    )
    direction: str = direction_option()
    significant: bool = option(FLAG, "Keep only the partners that chance does not explain.", False)
    order_by: str = order_option("excess")
    min_count: int | None = min_count_option()


class PartnersTask(TaskOfPairs[PartnersOptions]):
    """The best partners of every item, for a list of what is bought together.

    A partner shares more baskets with the item than chance would give among baskets of the same sizes. By default
    the partners are in order of that `excess`, so a best seller comes first only if it really goes with the item.
    The figures are those of `pairs`. Every basket is counted.

    Returns
    -------
    Result
        Up to n rows for each item, in order of `item` and `rank`. `confidence` is the fraction of the item's baskets
        that hold the partner too.

    Examples
    --------
    >>> import duckfi
    >>> baskets = [["tea", "lemon"], ["tea", "lemon", "rye"], ["jam"], ["rye"], ["egg", "jam"], ["egg"]]
    >>> duckfi.partners(baskets, 1, of=["egg", "tea"]).to_arrow().select(["item", "partner"]).to_pylist()
    [{'item': 'egg', 'partner': 'jam'}, {'item': 'tea', 'partner': 'lemon'}]
    """

    name = "partners"
    own_options = PartnersOptions
    option_names = ("n", "of", "fill", *SHARED_OPTIONS)
    positional = ("n",)
    optional_columns = FILL_COLUMNS

    def question(self, own: PartnersOptions, selection: Selection) -> Question:
        is_apart = own.direction == "apart"
        if own.fill and is_apart:
            fault = " adds best sellers, which are not items that another avoids. Leave it out, or leave out "
            raise OptionError(Name("fill"), fault, Setting(direction="apart"), ".")
        if both := set(own.of or ()) & set(selection.excluding or ()):
            options = Name("of"), " and ", Name("excluding", bare=True)
            raise OptionError(f"{both.pop()!r} is in both ", *options, ". Remove it from one.")
        return Pairs(
            PairCriteria(
                own.n, True, own.order_by, is_apart, own.significant, own.min_count, own.of, own.fill
            )
        )


TASK = PartnersTask()
