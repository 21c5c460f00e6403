"""Putting the words, the rows, the style and the scripts into one page."""

import json
from base64 import b64encode
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import pyarrow as pa
from plotly.offline import get_plotlyjs

from duckfi._base.passwords import without_url_secrets
from duckfi._results import display
from duckfi._results.description import Description
from duckfi._results.grouping import Group, groups_of
from duckfi._results.guarantee import Guarantee
from duckfi._results.html import wording
from duckfi._results.html.packing import first_rows, packed_rows
from duckfi._results.views import View

MOST_ROWS = 100_000
_ROWS_WITHOUT_SCRIPTS = 50
# Each may use those before it.
_SCRIPTS = (
    *("text", "rows", "csv", "filters", "table"),
    *("charts", "bars", "scatter", "layout", "network"),
    *("kinds", "groups", "main"),
)
# A report is passed on, and a source's URL may hold a password or a signed query.


@dataclass(frozen=True)
class Contents:
    table: pa.Table
    view: View
    printed_columns: Sequence[str]
    description: Description
    guarantee: Guarantee
    is_counted: bool
    source_notes: Sequence[str]
    answer_notes: Sequence[str]


def page(contents: Contents, title: str | None) -> str:
    table, view, description = contents.table, contents.view, contents.description
    groups = [
        Group(group.label, view.foremost_first(group.rows)) for group in groups_of(table, view.group_columns)
    ]
    kept = first_rows(groups, MOST_ROWS)
    data = packed_rows(table, kept, view) | {
        "kind": view.kind,
        "unit": description.unit,
        "hasValues": view.has_values,
        "isCounted": contents.is_counted,
        "printed": list(contents.printed_columns),
        "sides": description.sides,
        "direction": view.direction,
        "doubt": view.doubt._asdict(),
    }
    in_order = pa.concat_tables([table[:0], *(group.rows for group in groups)])
    scripts = [get_plotlyjs(), *(_static(f"{name}.js") for name in _SCRIPTS)] if len(table) else []
    terms = wording.glossary(view, description.unit, is_counted=contents.is_counted)
    assurance = wording.assurance(contents.guarantee, description.unit, is_counted=contents.is_counted)
    return Template(_static("page.html")).substitute(
        policy=_policy(scripts),
        style=_static("style.css"),
        title=escape(description.title if title is None else title),
        date=date.today().isoformat(),
        asked=_paragraphs([" ".join([f"{description.title}.", *description.conditions])]),
        answer_notes=_paragraphs(contents.answer_notes),
        source_notes=_paragraphs(map(without_url_secrets, contents.source_notes)),
        assurance=escape(assurance),
        guarantee=escape(str(contents.guarantee)),
        meaning=_paragraphs(wording.meaning(view)),
        glossary="".join(
            f"<div><dt>{term}</dt><dd>{escape(text)}</dd></div>" for term, text in terms.items()
        ),
        warnings=_paragraphs(
            wording.rows_left_out(view, groups, kept) if len(table) else ["There are no rows."]
        ),
        plain_table=_plain_table(view.printed(in_order), contents.printed_columns),
        data=_as_script_text(data),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def _paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)


def _plain_table(table: pa.Table, names: Sequence[str]) -> str:
    """What is seen where scripts do not run, as in a mail program's preview."""
    advice = "To search, sort and draw the rows, open this file in a web browser."
    return display.as_html(table, _ROWS_WITHOUT_SCRIPTS, names, None, [advice], []) if len(table) else ""


def _as_script_text(data: dict[str, Any]) -> str:
    """Write the data as JSON with no `<` in it, so that no label can end the script element."""
    return json.dumps(data, separators=(",", ":")).replace("<", "\\u003c")


def _policy(scripts: Sequence[str]) -> str:
    """The policy that tells the browser to run these scripts only, and to fetch nothing."""
    hashes = " ".join(
        f"'sha256-{b64encode(sha256(script.encode()).digest()).decode()}'" for script in scripts
    )
    allowed = hashes or "'none'"
    return f"default-src 'none'; script-src {allowed}; style-src 'unsafe-inline'; img-src data:"
