"""ARFF as Weka's own reader takes it."""

import pytest

import duckfi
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
@pytest.mark.parametrize("options", [{}, {"shape": "attributes"}])
def test_an_instance_counts_as_often_as_its_weight_says(tmp_path, row, options):
    plain = row.split("{5}")[0].rstrip(", ")
    (tmp_path / "weighted.arff").write_text(f"{TOP}yes,small\n{row}\n")
    (tmp_path / "repeated.arff").write_text(f"{TOP}yes,small\n" + f"{plain}\n" * 5)
    weighted, repeated = (
        duckfi.itemsets(tmp_path / f"{name}.arff", 0.01, **options).to_arrow()
        for name in ("weighted", "repeated")
    )
    assert weighted == repeated
    assert set(weighted["sample_size"].to_pylist()) == {6}


def test_a_fraction_is_no_weight(read):
    with pytest.raises(SourceError, match=r"Line 6 .* the weight 0.5"):
        read(f"{TOP}yes,small\nyes,small,{{0.5}}\n")


def test_weights_in_a_later_file_of_a_glob_are_not_dropped(tmp_path):
    (tmp_path / "a.arff").write_text(f"{TOP}yes,small\n")
    (tmp_path / "b.arff").write_text(f"{TOP}yes,small,{{5}}\n")
    with pytest.raises(SourceError, match="unlike the files before it") as refusal:
        duckfi.profile(tmp_path / "*.arff")
    assert duckfi.profile(tmp_path / "*.arff", **refusal.value.suggestions[0]).baskets == 6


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
