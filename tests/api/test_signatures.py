"""What `help()` and an editor show, and what a call that does not fit is told."""

import inspect
import pickle
import re

import pytest

import duckfi
from duckfi._api import stub
from duckfi._cli import main
from duckfi._tasks.table import TASKS

BASKETS = [["a", "b"], ["a", "b"], ["a"], ["c"]]


@pytest.mark.parametrize("name", TASKS)
def test_every_parameter_has_a_name_a_type_and_a_meaning(name):
    function = getattr(duckfi, name)
    parameters = inspect.signature(function).parameters
    assert parameters.keys() == {*TASKS[name].input_names, *TASKS[name].options, "con"}
    assert all(one.annotation is not one.empty for one in parameters.values())
    assert re.findall(r"^(\w+) : .+\n    \w", function.__doc__, re.MULTILINE) == list(parameters)
    assert ">>> " in function.__doc__
    assert pickle.loads(pickle.dumps(function)) is function


def test_the_defaults_that_are_shown_are_the_real_ones():
    shown = inspect.signature(duckfi.rules).bind(BASKETS, 0.5)
    shown.apply_defaults()
    spelled_out, plain = duckfi.rules(*shown.args, **shown.kwargs), duckfi.rules(BASKETS, 0.5)
    assert (spelled_out.to_arrow(), spelled_out.guarantee) == (plain.to_arrow(), plain.guarantee)


def test_what_editors_read_is_up_to_date():
    assert stub.PATH.read_text(encoding="utf-8") == stub.text(), "Run `make stub`."


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"min_lift": 1.2}, "Use measure='lift', min_measure=1.2."),
        ({"metric": "lift", "min_threshold": 1.2}, "Use measure='lift', min_measure=1.2."),
        ({"min_threshold": 0.7}, "Use min_confidence=0.7."),
        ({"metric": "lift"}, "Use measure='lift' with its least value in min_measure."),
        ({"metric": "conviction"}, "(lift, leverage, cosine, all_confidence)"),
        ({"where": "day > 3"}, "Did you mean filter"),
        ({"minConfidence": 0.5}, "Did you mean min_confidence?"),
        ({"maxlen": 2}, "Did you mean max_len?"),
        ({"rhs": "a"}, "Did you mean consequent?"),
        ({"use_colnames": True}, "Leave it out."),
        ({"colour": 1}, "It has min_support, min_confidence, epsilon"),
    ],
)
def test_other_miners_names_lead_to_ours(options, advice):
    with pytest.raises(duckfi.OptionError, match=re.escape(advice)):
        duckfi.rules(BASKETS, 0.5, **options)


def test_a_suggestion_works_as_it_stands():
    with pytest.raises(duckfi.OptionError) as caught:
        duckfi.rules(BASKETS, 0.5, min_lift=1.2)
    assert len(duckfi.rules(BASKETS, 0.5, **caught.value.suggestions[0])) == 2


def test_a_required_option_under_another_name():
    with pytest.raises(duckfi.OptionError, match=r"Did you mean min_support\?"):
        duckfi.itemsets(BASKETS, supp=0.5)


def test_the_command_line_knows_those_names_too(capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["rules", "shop.csv", "--min-support", "0.1", "--min-lift", "2"])
    assert "Use --measure lift --min-measure 2\n" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("ask", "values", "call"),
    [
        (duckfi.topk, (10, 0.05, 0.01), "duckfi.topk(source, 10, epsilon=0.05, delta=0.01)"),
        (duckfi.topk, (10, 0.05), "duckfi.topk(source, 10, epsilon=0.05)"),
        (duckfi.itemsets, (0.1, 0.05), "duckfi.itemsets(source, 0.1, epsilon=0.05)"),
        (duckfi.rules, (0.1, 0.5, 0.05), "duckfi.rules(source, 0.1, 0.5, epsilon=0.05)"),
    ],
)
def test_the_order_of_sql_is_answered_with_the_call_that_works(ask, values, call):
    with pytest.raises(duckfi.OptionError, match=re.escape(call)):
        ask(BASKETS, *values)
    assert len(eval(call, {"duckfi": duckfi, "source": BASKETS})) > 0


@pytest.mark.parametrize(
    "call",
    [
        lambda: duckfi.topk(BASKETS),
        lambda: duckfi.topk(BASKETS, 1, k=2),
        lambda: duckfi.topk(BASKETS, 1, True, 2),
    ],
)
def test_arguments_that_do_not_fit_are_a_type_error_too(call):
    with pytest.raises(TypeError, match="topk"):
        call()
