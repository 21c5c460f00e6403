"""A file's column whose name would mean something else as SQL."""

import pytest

import duckfi

LONG = {"basket": "Order ID", "items": "Product"}
NAMES = ["Sub-Category", "Price (USD)", "size [cm]", "a/b", "50%", "Sum(x)", "ship.mode", "2024", "it's"]


@pytest.fixture
def sales(tmp_path):
    def write(name):
        (path := tmp_path / "s.csv").write_text(
            f"Sales\nOrder ID,{name},Product\n1,1,tea\n1,1,jam\n2,0,bun\n"
        )
        return path

    return write


def column(result, name):
    return result.to_arrow()[name].to_pylist()


@pytest.mark.parametrize("name", NAMES)
def test_on_its_own_it_needs_no_quotes(sales, name):
    assert column(duckfi.topk(sales(name), 1, group_by=name, **LONG), name) == [0, 1]
    assert column(duckfi.itemsets(sales(name), 1.0, filter=name, min_len=2, **LONG), "itemset") == [
        ["jam", "tea"]
    ]
    sides = duckfi.diff(sales(name), name, 0.5, max_len=1, **LONG).to_arrow().to_pylist()
    assert {row["itemset"][0] for row in sides if row["support_b"]} == {"bun"}


def test_its_case_does_not_matter(sales):
    assert column(duckfi.topk(sales("Sub-Category"), 1, group_by="sub-category", **LONG), "Sub-Category") == [
        0,
        1,
    ]


@pytest.mark.parametrize("name", ["Sub-Category", "Price (USD)", "size [cm]", "Ship Mode"])
def test_inside_an_expression_the_error_adds_the_quotes(sales, name):
    with pytest.raises(duckfi.OptionError, match="needs double quotes") as refusal:
        duckfi.topk(sales(name), 1, filter=f"{name} = 0 AND Product <> '{name}'", **LONG)
    assert column(duckfi.topk(sales(name), 1, **refusal.value.suggestions[0], **LONG), "itemset") == [["bun"]]


def test_a_difference_of_two_columns_is_still_one(tmp_path):
    (path := tmp_path / "s.csv").write_text("Order ID,a,b,a-b,Product\n1,5,2,0,tea\n2,5,5,9,jam\n")
    assert column(duckfi.topk(path, 1, filter="a-b > 1", **LONG), "itemset") == [["tea"]]
