"""One message, worded for Python, SQL and the shell."""

import pickle
import shlex

import pytest

import duckfi
from duckfi._base.errors import message_of
from duckfi._base.messages import Message, Name, PerInterface, Setting, joined
from duckfi._base.notes import collecting_notes, note
from duckfi._cli.flags import as_flags
from duckfi.udfs._syntax import in_sql

ADVICE = Setting(basket=["shop", "day"], items="it's", header=False)
ERROR = duckfi.SourceError("No column 'max_len' for ", Name("items"), ". Try ", ADVICE, ". Then ask again.")


def test_each_interface_has_its_own_syntax():
    start = "No column 'max_len' for `items`. Try "
    assert str(ERROR) == start + """basket=['shop', 'day'], items="it's", header=False. Then ask again."""
    assert in_sql(message_of(ERROR)) == (
        start + "basket := ['shop', 'day'], items := 'it''s', header := false. Then ask again."
    )
    first, second = as_flags(message_of(ERROR)).splitlines()
    cause, flags = first.split(" Try ")
    assert (cause, second) == ("No column 'max_len' for --items.", "Then ask again.")
    assert shlex.split(flags) == ["--basket", "shop", "--basket", "day", "--items", "it's", "--no-header"]


def test_no_punctuation_touches_a_flag():
    message = Message("(", joined([Setting(k=1), Setting(delimiter="\t")], ", or "), ") ", Setting(k=2), ".")
    assert as_flags(message) == "(--k 1 or --delimiter tab ) --k 2"


def test_words_for_one_interface():
    message = Message("Use ", PerInterface("a", "b", "c"), ".")
    assert (message, in_sql(message), as_flags(message)) == ("Use a.", "Use b.", "Use c.")


@pytest.mark.parametrize(
    ("error", "suggestions"),
    [(ERROR, [ADVICE.values]), (duckfi.TooManyResultsError(5), [{"kind": "closed"}, {"kind": "maximal"}])],
)
def test_suggestions_are_data_and_survive_pickling(error, suggestions):
    copy = pickle.loads(pickle.dumps(error))
    assert (type(copy), str(copy), copy.suggestions) == (type(error), str(error), suggestions)


def test_a_note_is_kept_once_and_by_the_innermost_call():
    with collecting_notes() as outer:
        note("Set ", Name("items"), ".")
        note("Set ", Name("items"), ".")
        with collecting_notes() as inner:
            note("Aside.")
    assert ([as_flags(one) for one in outer], inner) == (["Set --items."], ["Aside."])
