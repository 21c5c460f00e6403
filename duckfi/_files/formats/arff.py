"""Weka's ARFF, dense and sparse, and KEEL's variant of it.

A flag or a quantity gives the item `name`, and any other value gives `name=value`.
"""

import re
from dataclasses import dataclass, replace

from duckfi._base.errors import OptionError, SourceError
from duckfi._base.messages import Name
from duckfi._duckdb.columns import Column
from duckfi._files.further_columns import wanted_columns
from duckfi._files.input_file import InputFile
from duckfi._files.records import ITEMS, WEIGHT, Format, Records, listed_layout, whole_table_layout
from duckfi._shapes.clues import names_id, quantity
from duckfi._shapes.column_names import find_column, quoted
from duckfi._shapes.expressions import clean_label, text_list, trimmed
from duckfi._shapes.onehot import is_present
from duckfi.sql import Sql, fill, identifier, join, literal, render

# These patterns mean the same to Python and to DuckDB.
_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_WORD = rf"{_QUOTED}|[^,\s]+"  # Weka takes commas and white space alike for the end of a value.
_PHRASE = rf"(?:{_QUOTED}|[^,\s])(?:{_QUOTED}|[^,])*"  # Other programs leave a value with spaces unquoted.
_BEFORE_COMMENT = rf"^(?:{_QUOTED}|[^%])*"
_ATTRIBUTE = re.compile(rf"@attribute\s+({_QUOTED}|[^\s,{{]+)[\s,]*(\S.*)", re.IGNORECASE)
_ESCAPES = {"n": "\n", "r": "\r", "t": "\t"}


@dataclass(frozen=True)
class _Attribute:
    name: str
    role: str  # 'mark', 'quantity', 'nominal' or 'id'
    omitted: str = ""  # the value that a sparse row means by leaving it out
    values: tuple[str, ...] = ()  # those that are declared, if any are


def _is_arff(file: InputFile) -> bool:
    first = next((line for line in file.first_lines if not line.lstrip().startswith("%")), "")
    return first.lstrip().lower().startswith(("@relation", "@attribute"))


def _read(file: InputFile) -> Records:
    file.refuse_options("ARFF", "separator", "delimiter", "header", "sheet")
    if not file.wanted.whole_table:
        file.refuse_options("ARFF", "items")
        if file.reading.shape not in (None, "onehot"):
            raise OptionError(
                f"{file.name} is ARFF, with one basket an instance. Leave ", Name("shape"), " out."
            )
    attributes, data_line = _read_declarations(file)
    columns = tuple(Column(attribute.name, "VARCHAR") for attribute in attributes)
    ids = {find_column(columns, name, file.name).name for name in file.reading.basket}
    attributes = [replace(one, role="id") if one.name in ids else one for one in attributes]
    file.load_lines()
    patterns = {
        "word": literal(_WORD),
        "phrase": literal(_PHRASE),
        "before_comment": literal(_BEFORE_COMMENT),
    }
    file.con.execute(render("files/arff_instances", data_line=literal(data_line), **patterns))
    has_weights, declared = _has_weights(file), columns
    if has_weights or WEIGHT in file.wanted.names:
        columns = (*declared, Column(WEIGHT, "DOUBLE"))
    wanted = [declared.index(column) for column in wanted_columns(file, columns) if column in declared]
    _create_view(file, attributes, wanted)
    if file.wanted.whole_table:
        return Records(whole_table_layout(declared), format="ARFF", columns=columns, has_weights=has_weights)
    for role, meaning in (("id", "not items"), ("quantity", "present where above 0")):
        if names := [attribute.name for attribute in attributes if attribute.role == role]:
            file.notes.append(f"{meaning}: {quoted(names, 5)}")
    surprising = [one.name for one in attributes if one.role == "mark" and _gives_an_item(one)]
    if surprising and file.con.execute("SELECT bool_or(sparse) FROM file_instances").fetchall()[0][0]:
        file.notes.append(f"present where a sparse row leaves them out, as in Weka: {quoted(surprising, 5)}")
    layout = listed_layout("one basket an instance", "onehot")
    return Records(layout, format="ARFF", columns=columns, untyped=False, has_weights=has_weights)


def _has_weights(file: InputFile) -> bool:
    query = "SELECT line, weight FROM file_instances WHERE weight < 0 OR weight <> floor(weight) ORDER BY line LIMIT 1"
    for line, weight in file.con.execute(query).fetchall():
        raise SourceError(
            f"Line {line:,} of {file.name} gives its instance the weight {weight:g}, but a weight must be a whole "
            "number from 0. Multiply all the weights by one number, and round them."
        )
    return bool(file.con.execute("SELECT 1 FROM file_instances WHERE weight <> 1 LIMIT 1").fetchall())


def _create_view(file: InputFile, attributes: list[_Attribute], wanted: list[int]) -> None:
    cell = ", max(nullif(value, '')) FILTER (place = ${place}) AS ${name}"
    columns = (fill(cell, place=literal(place), name=identifier(attributes[place].name)) for place in wanted)
    file.con.execute(
        render(
            "files/arff_records",
            width=literal(len(attributes)),
            names=text_list(attribute.name for attribute in attributes),
            roles=text_list(attribute.role for attribute in attributes),
            omitted=text_list(
                one.omitted if place in wanted or _gives_an_item(one) else ""
                for place, one in enumerate(attributes)
            ),
            declared=join(text_list(attribute.values) for attribute in attributes),
            is_present=is_present(Sql("value")),
            cleaned=trimmed(Sql("[text]")),
            columns=join(columns, ""),
            items=identifier(ITEMS),
            weight=identifier(WEIGHT),
        )
    )


def _gives_an_item(attribute: _Attribute) -> bool:
    """Whether a sparse row gets an item by leaving it out. Most give none, and need no row in the query."""
    return attribute.role == "nominal" or (attribute.role == "mark" and quantity(attribute.omitted) == 1)


def _read_declarations(file: InputFile) -> tuple[list[_Attribute], int]:
    """The attributes, and the number of the line that says @data."""
    attributes: list[_Attribute] = []
    with file.path.open(encoding="utf-8", newline="\n") as lines:
        for number, line in enumerate(lines, 1):
            text = re.findall(_BEFORE_COMMENT, line)[0].strip()
            if text.lower().startswith("@data") and attributes:
                return attributes, number
            if not text or text.lower().startswith(("@relation", "@input", "@output")):
                continue
            match = _ATTRIBUTE.match(text)
            if not match or match[2].lower().startswith("relational"):
                raise SourceError(
                    f"Line {number} of {file.name} is not a plain ARFF attribute: {text[:60]!r}."
                )
            attributes.append(_attribute(_unquoted(match[1]), match[2]))
    raise SourceError(f"{file.name} is ARFF without an @data line.")


def _attribute(name: str, kind: str) -> _Attribute:
    if not kind.startswith("{"):
        if kind.lower().startswith(("numeric", "real", "integer")):
            return _Attribute(name, "id" if names_id(name) else "quantity", "0")
        return _Attribute(name, "id" if names_id(name) else "nominal")
    declared = kind[1:].rpartition("}")[0]
    has_commas = "," in re.sub(_QUOTED, "", declared)
    values = tuple(map(_unquoted, re.findall(_PHRASE if has_commas else _WORD, declared)))
    amounts = [quantity(value) for value in values]
    # {x, y} has two marks for "present", so it is a choice between two values.
    is_mark = set(amounts) <= {0, 1} and amounts.count(1) == 1
    role = "mark" if is_mark else "id" if names_id(name) else "nominal"
    return _Attribute(name, role, "".join(values[:1]), values)


def _unquoted(text: str) -> str:
    text = text.strip()
    if re.fullmatch(_QUOTED, text):
        text = re.sub(r"\\(.)", lambda match: _ESCAPES.get(match[1], match[1]), text[1:-1])
    return clean_label(text)


FORMAT = Format(_is_arff, _read, is_text=True)
