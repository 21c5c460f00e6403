"""ARFF as Weka's own reader takes it."""

import pytest

from duckfi._base.errors import SourceError

TOP = "@relation r\n@attribute tea {yes,no} % bought\n@attribute size {small, 'very big'}\n@data % rows\n"
BASKETS = [{"tea", "size=small"}, {"size=very big"}]


@pytest.mark.parametrize(
    "rows",
    [
        "yes,small\nno,'very big'\n",
        'yes,small % it\'s a comment, {5}\n  % a line of it\nno,"very big"% too\n',
        "yes\tsmall\nno \t'very big'\n",
        "yes small\nno , 'very big',\n",
        "yes,small\nno,very big\n",
        "{}\n{0 no, 1 'very big'}\n",
        "{ 0\tyes } % none\n{0 no 1 'very big'}\n",
        "{1 small}, {1}\nno,'very big', {1.0}\n",
    ],
)
def test_every_way_to_write_the_rows(read, rows):
    assert read(TOP + rows).baskets == BASKETS


def test_an_omitted_value_is_the_first_that_was_declared(read):
    kinds = ["{yes,no}", "{no,yes}", "{t}", "{0,1}", "{1,0}", "numeric", "{red,blue}"]
    top = "".join(f"@attribute a{place} {kind}\n" for place, kind in enumerate(kinds))
    assert read(top + "@data\n{}\n{0 ?, 2 ?, 4 0, 5 2}\n").baskets == [
        {"a0", "a2", "a4", "a6=red"},
        {"a5", "a6=red"},
    ]


def test_a_note_says_when_leaving_out_means_present(read):
    assert "leaves them out, as in Weka: 'tea'" in read(TOP + "{}\n").description
    assert "Weka" not in read(TOP + "yes,small\n").description


def test_quotes_protect_commas_comments_and_braces(read):
    values = r"'5% off', 'it\'s {2}', 'a\tb', 'x,y'"
    text = f"@attribute 'a b' {{{values}}}\n@data\n" + values.replace(", ", "\n")
    assert read(text).baskets == [{"a b=5% off"}, {"a b=it's {2}"}, {"a b=a\tb"}, {"a b=x,y"}]


@pytest.mark.parametrize("row", ["yes,small,{5}", "yes small {5} % heavy", "{0 no}, {5}", "{}{5}"])
def test_a_weight_is_not_dropped(read, row):
    with pytest.raises(SourceError, match=r"Line 6 .* the weight 5"):
        read(f"{TOP}yes,small\n{row}\n")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("yes,huge", "'huge', which is not declared for 'size'"),
        ("{1}", "does not fit"),
        ("yes", "does not fit"),
    ],
)
def test_a_row_against_the_declarations(read, row, message):
    with pytest.raises(SourceError, match=f"Line 5 .*{message}"):
        read(f"{TOP}{row}\n")


@pytest.mark.parametrize(
    "top",
    [
        "@RELATION r\n@ATTRIBUTE tea, {yes no}\n@ATTRIBUTE\tsize{small, very big}\n@DATA\n",
        TOP.replace("@data", "@inputs tea\n@outputs size\n@data"),
    ],
)
def test_other_ways_to_declare(read, top):
    assert read(top + "yes, small\nno, 'very big'\n").baskets == BASKETS
