"""A program written against any release keeps working.

If a test here fails, change the product and not the record. A new argument, SQL parameter or column goes last.
"""

import functools
import json
from importlib import import_module
from pathlib import Path

import pytest

import duckfi
import released_calls
import released_surface
from released_comparing import losses

RELEASES = ["4a045e1", "a8c39b9"]
each_release = pytest.mark.parametrize("release", RELEASES)


def record(kind, release):
    return json.loads(Path(__file__).with_name(f"{kind}_{release}.json").read_text())


def options_in(surface):
    return {
        name.removeprefix("duckfi."): facts["options"]
        for name, facts in surface.items()
        if "options" in facts
    }


FIRST_SURFACE = record("surface", RELEASES[0])


@pytest.fixture
def shop(tmp_path):
    with released_calls.shop(tmp_path) as con:
        yield con


def python_losses(con, *functions):
    options = {name: options_in(FIRST_SURFACE["python"])[name] for name in functions}
    released = {f"duckfi.{name}": FIRST_SURFACE["python"][f"duckfi.{name}"] for name in functions}
    return losses(released, released_surface.python_names(con, options))


@each_release
def test_python_names_arguments_and_options(shop, release):
    released = record("surface", release)["python"]
    assert losses(released, released_surface.python_names(shop, options_in(released))) == []


@each_release
def test_sql_functions_and_the_order_of_their_parameters(shop, release):
    assert losses(record("surface", release)["sql"], released_surface.sql_functions(shop)) == []


@each_release
def test_commands_flags_and_exit_codes(shop, release):
    assert losses(record("surface", release)["commands"], released_surface.commands()) == []
    assert losses(record("surface", release)["exit codes"], released_surface.exit_codes()) == []


@each_release
def test_each_mistake_raises_the_same_class_of_error(shop, release):
    raised = released_surface.errors(shop, import_module(f"programs_{release}"))
    assert losses(record("surface", release)["errors"], raised) == []


@pytest.mark.slow
@each_release
def test_the_dbt_plugin(release):
    assert losses(record("surface", release)["dbt"], released_surface.dbt_plugin()) == []


@each_release
def test_exact_answers_with_their_columns_and_types(shop, release):
    answers = released_calls.answers(shop, import_module(f"programs_{release}"))
    assert losses(record("answers", release), answers) == []


# The rest shows that these tests can fail, and that they let the product grow.


def topk_with(monkeypatch, signature):
    """Replaces `duckfi.topk` by a function with another signature."""
    function = eval(
        f"lambda {signature}: topk(source, 1, con=con, superset=superset, **options)", {"topk": duckfi.topk}
    )
    monkeypatch.setattr(duckfi, "topk", function)


@pytest.mark.parametrize(
    ("signature", "loss"),
    [
        ("source, count, superset=False, *, con=None, **options", "by position"),
        ("source, k, by=None, superset=False, *, con=None, **options", "by position"),
        ("source, k, *, superset=False, con=None, **options", "by position"),
        ("source, k, superset=True, *, con=None, **options", "superset was False"),
        ("source, k, superset=False, *, con, **options", "required"),
        ("source, k, superset=False, *, con=None, delta=0.05, **options", "delta was 0.01"),
    ],
)
def test_a_changed_signature_is_caught(shop, monkeypatch, signature, loss):
    topk_with(monkeypatch, signature)
    assert loss in "\n".join(python_losses(shop, "topk"))


def test_a_signature_may_grow_and_name_its_options(shop, monkeypatch):
    topk_with(
        monkeypatch, "source, k=10, superset=False, more=None, *, con=None, delta=0.01, c=None, **options"
    )
    assert python_losses(shop, "topk") == []


def test_a_lost_option_or_method_is_caught(shop, monkeypatch):
    profile = duckfi.profile

    @functools.wraps(profile)
    def without_sheet(*arguments, **options):
        if "sheet" in options:
            raise duckfi.OptionError("There is no such option.")
        return profile(*arguments, **options)

    monkeypatch.setattr(duckfi, "profile", without_sheet)
    monkeypatch.delattr(duckfi.Result, "verify")
    assert python_losses(shop, "profile") == ["duckfi.profile > options > sheet is gone"]
    assert losses(
        FIRST_SURFACE["python"]["duckfi.Result"], released_surface.python_names(shop, {})["duckfi.Result"]
    ) == ["members > verify is gone"]


def test_a_sql_parameter_that_moved_is_caught(shop):
    shop.execute("CREATE OR REPLACE TEMPORARY MACRO duckfi_topk(source, k, delta, epsilon) AS TABLE SELECT 1")
    (loss,) = losses(FIRST_SURFACE["sql"], released_surface.sql_functions(shop))
    assert loss.startswith("duckfi_topk > by position")


@pytest.mark.parametrize(
    ("now", "is_lost"),
    [
        ({"columns": ["a int", "b double", "c int"], "rows": [[1, 0.5, 9]]}, False),
        ({"columns": ["c int", "a int", "b double"], "rows": [[9, 1, 0.5]]}, True),
        ({"columns": ["a text", "b double"], "rows": [[1, 0.5]]}, True),
        ({"columns": ["a int", "b double"], "rows": [[1, 0.500001]]}, True),
        ({"columns": ["a int", "b double"], "rows": [[1, 0.5], [2, 0.5]]}, True),
    ],
)
def test_an_answer_may_gain_a_last_column_and_nothing_else(now, is_lost):
    assert bool(losses({"columns": ["a int", "b double"], "rows": [[1, 0.5]]}, now)) == is_lost
