"""Cells in which the items' names are packed together with their quantities, prices or other fields.

>>> packing_of(["2 x tea; 1 x jam", "1 x tea"], ";").names_in("3 x figs; 1 x tea")
['figs', 'tea']
>>> packing_of(["name:tea|id:40|quantity:2", "name:jam|id:41|quantity:1"]).names_in("name:rye|id:42")
['rye']
>>> packing_of(["Big,tea,2.50,,jam,3.10", ",rye,1.90"], ",").names_in("Big,figs,4.20,,tea,2.50")
['figs', 'tea']
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from duckfi._shapes.base import ItemsetReading
from duckfi._shapes.clues import is_amount
from duckfi._shapes.expressions import labels
from duckfi._shapes.previews import TELLING_ROWS, ColumnPreview, TablePreview
from duckfi._shapes.written_lists import is_written_list
from duckfi.sql import Sql, fill, literal, render

_NEARLY_ALL = 0.9
_SHARE_ALONE = 0.25  # of the names that come with a quantity
_SHARE_WITH_VARIANTS = 0.1  # of the cells. A till seldom lists a product twice with different quantities.
_MOST_CELLS = 200  # that are looked at
_GROUP_SIZES = (2, 3, 4)

# Every pattern means the same to Python and to DuckDB, and its group 1 is the name.
_NAME_FIELDS = ("name", "product_?name", "item_?name", "title", "product", "item", "sku", "product_?id")
_FIELD_NOTATIONS = (
    r"(?i)(?:^|\|){field}:(.*?)(?:\|\w+:|$)",  # name:tea|quantity:2
    r"""(?i)["']{field}["']: *["']?(.*?)["']? *(?:, *["']|\}})""",  # {"name": "tea", "quantity": 2}
)
_PAIRS = r"""[(\[]["']([^()\[\]]+?)["'], *\d"""  # [("tea", 2), ("jam", 1)]
_COUNT = r"\d{1,3}(?:\.\d+)?"
_TIMES = "\N{MULTIPLICATION SIGN}*"
_REST = r"(?: *[-@=(:,|].*)?$"  # such as the price
_WITH_TIMES = (
    rf"(?i)^{_COUNT} ?[x{_TIMES}] *([^\d ].*| .+)$",  # 2 x tea
    rf"(?i)^(.+?)(?:[ (-]*[ (]x|[ (]*[{_TIMES}]) ?\d[\d.]*\)?{_REST}",  # tea x2, tea (x2)
)
_QUANTITY_NOTATIONS = (
    *_WITH_TIMES,
    rf"(?i)^(.+?) *[(\[](?:[a-z]+[:=.]? *)?{_COUNT}(?:[)\],;]| ?[@x{_TIMES}]| ?pcs).*$",  # tea (2), tea [qty: 2]
    rf"(?i)^(.+?) *(?:[:|]| -) *(?:qty:? *)?{_COUNT}(?: ?x| ?pcs)?{_REST}",  # tea:2, tea - 2 pcs
    rf"(?i)^(.+?)(?:x{_COUNT}| +{_COUNT} ?(?:x|pcs)){_REST}",  # teax2, tea 2x
    r"^\d\d? +(\D.*)$",  # 2 tea
)
ONE = re.compile(r"(?<![\d.,=_a-wyzA-Z-])1(?:\.0+)?(?![\d.]|,\d)")
"""A 1 that may be a quantity. Few lists of quantities are without one."""
_MODEL = re.compile(r" X\d")  # as in "Phone X3", where a quantity would as a rule have a small x
_LIST_MARKS = " []{}'\""
_UNEVEN = "A cell does not hold {size} parts for each item, as those in the first rows do: "


@dataclass(frozen=True)
class Packing:
    """How to get the names out of a cell: take it into parts, keep one of each group, and cut the quantity off."""

    separator: str = ""  # With none, the cell is one part.
    part: str = ""  # a pattern for each part, where splitting at the separator would not do
    group: tuple[int, int] = (0, 1)  # the name's place in each group of parts, and the size of a group
    name: str = ""  # a pattern for a part that holds a quantity too
    remark: str = ""  # on what is left out

    @property
    def aside(self) -> str:
        """The end of a layout's description."""
        return f" ({self.remark})" if self.remark else ""

    def names_in(self, cell: str) -> list[str]:
        place, size = self.group
        names = self.parts_of(cell)[place::size]
        return [re.sub(self.name, r"\1", name).strip() if self.name else name for name in names if name]

    def parts_of(self, cell: str) -> list[str]:
        if self.part:
            return [part.strip() for part in re.findall(self.part, cell)]
        marks = _LIST_MARKS if is_written_list(cell) else None
        return [part.strip(marks) for part in (cell.split(self.separator) if self.separator else [cell])]

    def parts_sql(self, cell: Sql) -> Sql:
        """The list of the cell's parts that hold a name."""
        if self.part:
            parts = fill("regexp_extract_all(${cell}, ${part}, 1)", cell=cell, part=literal(self.part))
        elif self.separator:
            parts = fill("string_split(${cell}, ${mark})", cell=cell, mark=literal(self.separator))
        else:
            parts = fill("[${cell}]", cell=cell)
        place, size = self.group
        if size == 1:
            return parts
        blanks = {
            "first": literal(place + 1),
            "size": literal(size),
            "uneven": literal(_UNEVEN.format(size=size)),
        }
        return render("files/one_of_each_group", cell=cell, parts=parts, **blanks)

    def names_sql(self, parts: Sql) -> Sql:
        """The list `parts`, as clean labels without their quantities."""
        template = r"list_transform(${parts}, lambda part: regexp_replace(part, ${name}, '\1'))"
        return labels(fill(template, parts=labels(parts), name=literal(self.name)) if self.name else parts)


def packing_for(table: TablePreview, columns: Sequence[ColumnPreview], separator: str = "") -> Packing:
    """The packing with which to read these columns of a table. Candidates name items as they are."""
    if isinstance(table.reading, ItemsetReading):
        return Packing(separator)
    texts = [column for column in columns if column.is_text]
    rows = zip(*(column.texts[:_MOST_CELLS] for column in texts), strict=True) if len(texts) > 1 else ()
    baskets = [list(filter(None, row)) for row in rows]
    return packing_of([cell for column in texts for cell in column.filled], separator, baskets)


def packing_of(cells: Sequence[str], separator: str = "", baskets: Sequence[Sequence[str]] = ()) -> Packing:
    """The packing of a column's filled cells. It has a remark if a cell holds more than names and separators.

    `baskets` are the cells of each row, if a basket has several.
    """
    cells = cells[:_MOST_CELLS]
    if part := _name_field(cells):
        return Packing(part=part, remark="only the field with each item's name is read")
    is_listed = any(map(is_written_list, cells))
    packing = Packing(separator, "" if is_listed else _part_with_brackets(cells, separator))
    rows = [packing.parts_of(cell) for cell in cells]
    if not is_listed and (group := _group(rows)):
        return replace(
            packing, group=group, remark=f"each item has {group[1]} parts, and only its name is read"
        )
    if name := _quantity_notation([part for parts in rows for part in parts if part]):
        stripped = replace(packing, name=name, remark="the quantities beside the names are left out")
        is_plain = name in _WITH_TIMES and not any(map(_MODEL.search, cells))
        is_label = not is_plain and (
            _are_answers(stripped, cells) or _are_variants(stripped, baskets or rows)
        )
        return packing if is_label else stripped
    return packing


def _are_answers(packing: Packing, cells: Sequence[str]) -> bool:
    """Whether nearly every cell would have the same names, so that the numbers are what it says, as in `q1:3`."""
    names = [set(packing.names_in(cell)) for cell in cells]
    return len(cells) >= TELLING_ROWS and sum(map(len, names)) >= _NEARLY_ALL * len(cells) * len(
        set().union(*names)
    )


def _are_variants(packing: Packing, baskets: Sequence[Sequence[str]]) -> bool:
    """Whether a name often has two numbers in one basket and never the same one twice, as in `size:1, size:2`."""
    filled = [list(filter(None, parts)) for parts in baskets]
    if any(len(set(parts)) < len(parts) for parts in filled):
        return False
    with_variants = sum(
        len({re.sub(packing.name, r"\1", part) for part in parts}) < len(parts) for parts in filled
    )
    return with_variants > max(1, _SHARE_WITH_VARIANTS * len(filled))


def _name_field(cells: Sequence[str]) -> str:
    """The pattern of the field that each record in the cells has once."""
    if cells and all(re.match(rf"\[{_PAIRS}|\[\]", cell) for cell in cells) and set(cells) != {"[]"}:
        return _PAIRS
    if not any(":" in cell for cell in cells):
        return ""
    for pattern in (notation.format(field=field) for field in _NAME_FIELDS for notation in _FIELD_NOTATIONS):
        found = [(len(re.findall(pattern, cell)), cell) for cell in cells if cell != "[]"]
        if found and all(
            count == max(cell.count("{"), 1) or (count and "|" in cell) for count, cell in found
        ):
            return pattern
    return ""


def _part_with_brackets(cells: Sequence[str], separator: str) -> str:
    """A pattern that keeps a name such as "tea (large, iced)" whole, if there is one."""
    if separator not in (",", ";", "|"):
        return ""
    is_enclosed = re.compile(rf"[^\s{separator}] ?\([^()]*[{separator}][^()]*\)")
    return rf"((?:\([^()]*\)|[^{separator}])+)" if any(map(is_enclosed.search, cells)) else ""


def _group(rows: Sequence[Sequence[str]]) -> tuple[int, int] | None:
    """The name's place and the group's size, if the parts come in groups of words and numbers."""
    for size in _GROUP_SIZES:
        if any(len(parts) % size for parts in rows) or len(set(map(len, rows))) < 2:
            continue
        places = [[part for parts in rows for part in parts[place::size]] for place in range(size)]
        numbers = [sum(part.isdigit() or is_amount(part) for part in parts) for parts in places]
        words = [place for place in range(size) if all(places[place]) and not numbers[place]]
        if words and len(places[0]) in numbers:
            return max(words, key=lambda place: len(set(places[place]))), size
    return None


def is_two_numbers(text: str) -> bool:
    return bool(re.fullmatch(rf"\d+ ?[x{_TIMES}] ?\d+", text))


def _quantity_notation(parts: Sequence[str]) -> str:
    """The pattern of the parts' quantities. A number that belongs to a name, as in "2 x 4 plank", is none."""
    for pattern in _QUANTITY_NOTATIONS:
        # Of two numbers, as in 2x21, either could be the item.
        matches = [match for part in parts if (match := re.match(pattern, part)) and not is_two_numbers(part)]
        has_a_one = any(ONE.search(match[0].replace(match[1], " ", 1)) for match in matches)
        names = {match[1] for match in matches}
        is_plain = pattern in _WITH_TIMES and names and not any(re.search(r"\d", name) for name in names)
        if (is_plain or (has_a_one and len(names) > 1)) and len(matches) >= _NEARLY_ALL * len(parts):
            return pattern
        # Some tills leave a quantity of 1 out, and then the names occur alone too.
        if pattern in _WITH_TIMES and len(names.intersection(parts)) > _SHARE_ALONE * len(names):
            return pattern
    return ""
