"""Weka's ARFF, dense and sparse. A flag or a quantity gives the item `name`, any other value `name=value`."""

import re
import unicodedata
from dataclasses import dataclass, replace

from duckfi._base.errors import OptionError, SourceError
from duckfi._duckdb.columns import Column
from duckfi._files.input_file import InputFile
from duckfi._files.records import Records, listed_records
from duckfi._shapes.clues import names_id, quantity
from duckfi._shapes.expressions import is_present, text_list
from duckfi._shapes.layout import find_column
from duckfi.sql import Sql, literal, render

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_FIELD = rf"(?:{_QUOTED}|[^,\s])(?:{_QUOTED}|[^,])*"
_ATTRIBUTE = re.compile(rf"\s*@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)", re.IGNORECASE)


@dataclass(frozen=True)
class _Attribute:
    name: str
    role: str  # 'mark', 'quantity', 'nominal' or 'id'
    first_value: str = ""


def is_arff(lines: list[str]) -> bool:
    first = next((line for line in lines if not line.lstrip().startswith("%")), "")
    return first.lstrip().lower().startswith(("@relation", "@attribute"))


def read_arff(file: InputFile) -> Records:
    file.refuse_options("ARFF", "items", "separator", "delimiter", "header")
    if file.reading.shape not in (None, "onehot"):
        raise OptionError(f"{file.name} is ARFF, with one basket an instance. Leave `shape` out.")
    attributes, data_line = _read_declarations(file)
    columns = [Column(attribute.name, "VARCHAR") for attribute in attributes]
    ids = {find_column(columns, name, file.name).name for name in file.reading.basket}
    attributes = [_Attribute(one.name, "id") if one.name in ids else one for one in attributes]
    for role, meaning in (("id", "not items"), ("quantity", "present where above 0")):
        if names := [repr(attribute.name) for attribute in attributes if attribute.role == role]:
            file.notes.append(f"{meaning}: {', '.join(names[:5])}{' and more' if names[5:] else ''}")
    file.con.execute(
        render(
            "files/arff_records",
            data_line=literal(data_line),
            field=literal(_FIELD),
            width=literal(len(attributes)),
            names=text_list(attribute.name for attribute in attributes),
            roles=text_list(attribute.role for attribute in attributes),
            defaults=text_list(attribute.first_value for attribute in attributes),
            is_present=is_present(Sql("value")),
        )
    )
    return replace(listed_records("one basket an instance"), format="ARFF", untyped=False)


def _read_declarations(file: InputFile) -> tuple[list[_Attribute], int]:
    attributes: list[_Attribute] = []
    with file.path.open(encoding="utf-8", newline="\n") as lines:
        for number, line in enumerate(lines, 1):
            keyword = line.strip().lower()
            if keyword.startswith("@data") and attributes:
                return attributes, number
            if not keyword or keyword.startswith(("%", "@relation")):
                continue
            match = _ATTRIBUTE.match(line)
            if not match or match[2].lower().startswith("relational"):
                raise SourceError(
                    f"Line {number} of {file.name} is not a plain ARFF attribute: {line.strip()[:60]!r}."
                )
            attributes.append(_attribute(_unquoted(match[1]), match[2]))
    raise SourceError(f"{file.name} is ARFF without an @data line.")


def _attribute(name: str, kind: str) -> _Attribute:
    if kind.startswith("{"):
        values = [_unquoted(value) for value in re.findall(_FIELD, kind[1:].rpartition("}")[0])]
        amounts = [quantity(value) for value in values]
        # {x, y} has two marks for "present", so it is a choice between two values.
        if set(amounts) <= {0, 1} and amounts.count(1) == 1:
            return _Attribute(name, "mark")
        return _Attribute(name, "id") if names_id(name) else _Attribute(name, "nominal", "".join(values[:1]))
    if names_id(name):
        return _Attribute(name, "id")
    return _Attribute(
        name, "quantity" if kind.lower().startswith(("numeric", "real", "integer")) else "nominal"
    )


def _unquoted(text: str) -> str:
    text = text.strip()
    if re.fullmatch(_QUOTED, text):
        text = re.sub(r"\\(.)", r"\1", text[1:-1])
    return unicodedata.normalize("NFC", text).strip()
