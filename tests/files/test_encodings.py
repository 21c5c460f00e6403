"""A file that is not UTF-8 is read in the code page in which its words make sense, or that one is advised."""

import subprocess
import sys

import pytest

from duckfi._base.errors import SourceError

WESTERN = {
    "French": "crème,pâté,thé vert,bière,pêche",
    "German": "Käse,Brötchen,Müsli,Weißwurst",
    "Spanish": "jamón,azúcar,piña,plátano",
    "Portuguese": "pão,açúcar,feijão,maçã",
    "Danish": "mælk,rugbrød,pålæg,blåbær",
    "English": "£5 voucher,tea,jam",
}
OTHERS = [
    ("cp1250", "żurek,mąka,masło,śliwki,wędlina"),
    ("cp1250", "čaj,kuře,rýže,těsto,hořčice"),
    ("cp1250", "szőlő,fűszer,üdítő,kenyér,tejföl"),
    ("iso8859-2", "żurek,mąka,masło,śliwki,wędlina"),
    ("cp1251", "хлеб,молоко,печенье,колбаса,яблоки"),
    ("koi8-r", "хлеб,молоко,печенье,колбаса,яблоки"),
    ("cp866", "хлеб,молоко,печенье,колбаса,яблоки"),
    ("cp850", "Käse,Brötchen,Müsli,Weißwurst"),
    ("cp1253", "ψωμί,καφές,ζάχαρη,μέλι,ρύζι"),
    ("cp1254", "şeker,yoğurt,çay,soğan,süt"),
    ("cp1257", "sūris,dešra,bulvės,ryžiai,mėsa"),
    ("cp1255", "לחם,חלב,גבינה,ביצים,קפה"),
    ("cp1256", "خبز,حليب,قهوة,دجاج,تمر"),
    ("cp874", "ขนมปัง,กาแฟ,ชาเขียว,ข้าวสาร"),
    ("cp932", "牛乳,食パン,おにぎり,ビール,豆腐"),
    ("gbk", "牛奶,面包,大米,方便面,苹果,水果"),
    ("big5", "牛奶,麵包,雞蛋,綠茶,衛生紙"),
    ("cp949", "우유,식빵,계란,라면,김치"),
]


def orders(goods):
    return "order,product\n" + "".join(f"1,{good}\n" for good in goods.split(","))


def refusal(read, content, **options):
    with pytest.raises(SourceError) as raised:
        read(content, **options)
    return raised.value


@pytest.mark.parametrize("language", WESTERN)
def test_western_text_is_read_and_a_word_of_it_is_shown(read, language):
    goods = WESTERN[language].split(",")
    loaded = read(orders(WESTERN[language]).encode("cp1252"))
    assert loaded.baskets == [set(goods)]
    assert any(f"assumed (if {good!r} is wrong" in loaded.description for good in goods if not good.isascii())


@pytest.mark.parametrize(("encoding", "goods"), OTHERS, ids=[encoding for encoding, _ in OTHERS])
@pytest.mark.parametrize("case", [str, str.title, str.upper])
def test_the_first_advice_reads_the_words_as_they_were_written(read, encoding, goods, case):
    content, labels = orders(case(goods)).encode(encoding), case(goods).split(",")
    error = refusal(read, content)
    assert read(content, **error.suggestions[0]).baskets == [set(labels)]
    assert any(f"If {label!r} is right" in str(error).splitlines()[1] for label in labels)


@pytest.mark.parametrize("repeats", [1, 9000])
def test_the_advice_has_the_options_that_the_columns_need_too(read, repeats):
    rows = "".join(f"P{n},mąka\nP{n},masło\nQ{n},śliwki\nQ{n},mąka\n" for n in range(repeats + 2))
    error = refusal(read, f"paragon,towar\n{rows}".encode("cp1250"))
    assert error.suggestions[0] == {"encoding": "cp1250", "basket": "paragon", "items": "towar"}
    assert "is right, and it has one row per item" in str(error)


def test_the_example_tells_similar_code_pages_apart(read):
    error = refusal(read, orders("żółć,mąka,masło").encode("cp1250"))
    examples = [line.split("'")[1] for line in str(error).splitlines()[1:]]
    assert examples[0] == "mąka"
    assert len(set(examples)) == len(examples) > 1


def test_only_an_encoding_that_decodes_the_last_line_too_is_advised(read, monkeypatch):
    monkeypatch.setattr("duckfi._files.decoding.CHUNK_BYTES", 64)
    content = orders("mąka,masło,śliwki" + ",tea" * 50).encode("cp1250") + b"1,\x81\n"
    advised = [one["encoding"] for one in refusal(read, content).suggestions]
    assert advised
    assert "cp1250" not in advised
    assert all(content.decode(encoding) for encoding in advised)


@pytest.mark.parametrize("start", ["crème,thé\n".encode(), "tea,jam\n".encode("utf-8-sig")])
def test_no_code_page_is_advised_for_a_file_that_is_partly_unicode(read, start):
    error = refusal(read, start + "pâté,jam\n".encode("cp1252"))
    assert ("Line 2" in str(error), error.suggestions) == (True, [])


def test_a_wrong_encoding_gets_advice_too(read):
    assert refusal(read, orders("mąka,śliwki"), encoding="ascii").suggestions == [{"encoding": "utf-8"}]
    content = orders("хлеб,молоко,печенье").encode("cp1251")
    assert refusal(read, content, encoding="utf-8").suggestions[0] == {"encoding": "cp1251"}


def test_the_detector_is_imported_only_where_it_is_needed(tmp_path):
    (tmp_path / "1.csv").write_text("crème,pâté\nthé\n", encoding="utf-8")
    (tmp_path / "2.csv").write_text("£5 voucher,tea\ntea\n", encoding="cp1252")
    script = "import duckfi, sys; duckfi.profile('*.csv'); sys.exit('chardet' in sys.modules)"
    subprocess.run([sys.executable, "-c", script], cwd=tmp_path, check=True)
