"""Text files with one basket a line."""

import csv
import io
import unicodedata

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from duckfi._base.errors import OptionError, SourceError
from duckfi._files.decoding import _Cleaner

CLEAN = "whole milk,bread,crème\nbread\ntea,whole milk\ncrème,tea,bread\n"
BASKETS = [{"whole milk", "bread", "crème"}, {"bread"}, {"tea", "whole milk"}, {"crème", "tea", "bread"}]

SAVED = {
    "clean": CLEAN,
    "bom": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "cp1252": CLEAN.encode("cp1252"),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "mixed line ends": CLEAN.replace("\n", "\r\n", 2),
    "no last line end": CLEAN.rstrip(),
    "blank lines": CLEAN.replace("\n", "\n \n") + ",,\n",
    "semicolons": CLEAN.replace(",", ";"),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "declared delimiter": "sep=:\n" + CLEAN.replace(",", ":"),
    "spaces": CLEAN.replace(",", " ,\t "),
    "no-break spaces": CLEAN.replace(" ", "\xa0"),
    "decomposed accents": unicodedata.normalize("NFD", CLEAN),
    "quotes": CLEAN.replace("bread", '"bread"').replace(",", ", "),
    "title": "Baskets of March 2024\n\n" + CLEAN,
    "comment": "# exported on Monday\n" + CLEAN,
    "header": "items\n" + CLEAN,
    "numbered header": "Item 1,Item 2,Item 3\n" + CLEAN,
    "pandas": ",0,1,2\n" + "".join(f"{i},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "ids": "".join(f"T{i},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "ids and header": "id,items\n" + "".join(f"{i},{line}\n" for i, line in enumerate(CLEAN.splitlines())),
    "padded": "whole milk,bread,crème\nbread,,\ntea,whole milk,\ncrème,tea,bread\n",
    "padded by R": "whole milk,bread,crème\nbread,NA,NA\ntea,whole milk,NA\ncrème,tea,bread\n",
    "padded with NaN": "whole milk,bread,crème\nbread,NaN,NULL\ntea,whole milk,NaN\ncrème,tea,bread\n",
    "one quoted cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "written lists": "".join(f"{line.split(',')}\n" for line in CLEAN.splitlines()),
    "braces": "".join(f"{{{line}}}\n" for line in CLEAN.splitlines()),
}


@pytest.mark.parametrize("form", SAVED)
def test_every_saved_form_gives_the_clean_baskets(read, form):
    assert read(SAVED[form]).baskets == BASKETS


def test_the_description_says_what_was_assumed_and_skipped(read):
    assert read(CLEAN).description == "one basket a line, comma-separated, UTF-8"
    description = read(("Baskets of March\n\n" + CLEAN).encode("cp1252")).description
    for part in ("Windows-1252", "assumed", "1 title line ('Baskets of March')", "1 blank line"):
        assert part in description


@pytest.mark.parametrize(
    "text",
    [
        "a,b\na,c\nb,c\n",
        "a,b\na,c\nc\n",
        "a,b\n" * 7 + "c\n" * 18,
        "e,b,s\ne,b,a\ns,b,n\n",
        "a,a,b\n",
        "x,y\nx,n\ny,t\n",
        "item1,item2,item3\nitem2,item4\nitem1,item4\n",
        "milk\n\nbread,tea\nbread,jam\n",
        "a,b\n" * 1000 + "a,b,c\n" * 29000,
        "a\n" * 1500 + "a,b\n",
        '5" nail,12" board\nglue\n',
    ],
    ids=lambda text: repr(text[:20]),
)
def test_no_basket_is_taken_for_a_header_or_dropped(read, text):
    assert read(text).baskets == [set(line.split(",")) for line in text.splitlines() if line]


def test_fimi_items_are_integers_unless_that_would_change_one(read):
    loaded = read(f"0 230037  {2**40} \n# comment\n7\t0\n", "a.dat")
    assert (loaded.baskets, loaded.type) == ([{0, 230037, 2**40}, {0, 7}], "BIGINT[]")
    assert read("1 2\n00123 123\n", "a.dat").baskets == [{"1", "2"}, {"00123", "123"}]
    assert read("1 2\n" * 3000 + "85123A 1\n", "a.dat").baskets[-1] == {"85123A", "1"}
    assert read("".join(f"{i} {i + 1}\n" for i in range(3000)), "a.dat").baskets[-1] == {2999, 3000}


def test_words_between_spaces(read):
    assert read('a b\nb "c d"\n', "a.txt").baskets == [{"a", "b"}, {"b", "c d"}]
    with pytest.raises(SourceError, match="delimiter=' '"):
        read("whole milk\nbrown bread\n")
    assert read("whole milk\nbrown bread\n", delimiter=",").baskets == [{"whole milk"}, {"brown bread"}]
    assert read("a b\nb c\n", separator=" ").baskets == [{"a", "b"}, {"b", "c"}]


def test_spmf_names(read):
    text = "@CONVERTED_FROM_TEXT\n@ITEM=1=green apple\n@ITEM=2=tea, black\n1 2\n2 3\n"
    assert read(text, "a.txt").baskets == [{"green apple", "tea, black"}, {"tea, black", "3"}]
    with pytest.raises(SourceError, match="sequences"):
        read("1 2 -1 3 -1 -2\n", "a.txt")


LABELS = st.text('ab,;" \né', min_size=1, max_size=6).map(lambda text: text.strip()).filter(bool)


@settings(max_examples=25)
@given(st.lists(st.lists(LABELS, min_size=1, max_size=4), min_size=1, max_size=6), st.booleans())
def test_what_a_csv_writer_wrote_is_read_back(read, baskets, quote_all):
    text = io.StringIO()
    csv.writer(text, quoting=csv.QUOTE_ALL if quote_all else csv.QUOTE_MINIMAL).writerows(baskets)
    loaded = read(text.getvalue(), delimiter=",", header=False, shape="lines")
    assert loaded.baskets == [set(basket) for basket in baskets]


def test_a_legacy_script_is_asked_for(read):
    content = "хлеб,чай\n".encode("cp1251")
    with pytest.raises(SourceError, match=r"Line 1 .*`encoding`"):
        read(content)
    assert read(content, encoding="cp1251").baskets == [{"чай", "хлеб"}]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("\n \n", "is empty"),
        ("é,a\n".encode() + b"b\xe9,c\n", "Line 2 .*`encoding`"),
        ('a,b\nc,"d\ne,f\n', "Line 2 opens a quote"),
        ('a,b\nc,"d\ne,5" nail\n', "Line 2 opens a quote"),
        (bytes(range(256)), "is not text"),
        ("<!DOCTYPE html>\n<html>", "web page"),
    ],
)
def test_unreadable_text_is_refused_with_its_cause(read, content, message):
    with pytest.raises(SourceError, match=message):
        read(content)


@pytest.mark.parametrize(
    "options", [{"encoding": "klingon"}, {"encoding": "hex"}, {"delimiter": "::"}, {"sheet": "a"}]
)
def test_bad_options_are_named(read, options):
    with pytest.raises(OptionError, match=f"`{next(iter(options))}`"):
        read(CLEAN, **options)


def test_limits(read, monkeypatch):
    with pytest.raises(SourceError, match=r"Line 2 .* limit of 16 MB"):
        read("a,b\n" + "c" * 17_000_000)
    assert len(read("a,b\n" + "c" * 3_000_000 + ",d\n").baskets) == 2
    monkeypatch.setattr("duckfi._files.loading.MAX_BASKET_LENGTH", 2)
    with pytest.raises(SourceError, match="has 3 items, and the limit is 2"):
        read(CLEAN)


@given(st.lists(st.text("a\r\n", min_size=1, max_size=6), max_size=6))
def test_every_kind_of_line_end_becomes_a_line_feed_wherever_the_chunks_end(chunks):
    cleaner = _Cleaner("UTF-8")
    cleaned = b"".join(cleaner.clean(chunk.encode(), 0) for chunk in [*chunks, ""])
    assert cleaned.decode() == "".join(chunks).replace("\r\n", "\n").replace("\r", "\n")


def test_characters_and_line_ends_survive_the_edges_of_chunks(read, monkeypatch):
    monkeypatch.setattr("duckfi._files.decoding.CHUNK_BYTES", 3)
    for encoding in ("utf-8", "utf-16"):
        loaded = read(CLEAN.replace("\n", "\r\n").encode(encoding))
        assert (loaded.baskets, "blank" in loaded.description) == (BASKETS, False)
