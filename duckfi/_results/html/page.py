"""Putting the words, the rows, the style and the scripts into one page."""

import json
from base64 import b64encode
from collections.abc import Iterable, Sequence
from datetime import date
from hashlib import sha256
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

import pyarrow as pa
from plotly.offline import get_plotlyjs

from duckfi._base.messages import Syntax, is_routine
from duckfi._base.passwords import without_url_secrets
from duckfi._results import display
from duckfi._results.grouping import groups_shown
from duckfi._results.html import wording
from duckfi._results.html.contents import Contents
from duckfi._results.html.findings import Findings, Label, findings
from duckfi._results.html.packing import first_rows, packed_rows

MOST_ROWS = 100_000
_ROWS_WITHOUT_SCRIPTS = 50
# Each may use those before it.
_SCRIPTS = (
    *("text", "rows", "csv", "filters", "lookup", "folding", "table"),
    *("charts", "bars", "scatter", "families", "layout", "tidying", "tiles", "network"),
    *("kinds", "groups", "main"),
)


def page(contents: Contents, title: str | None, syntax: Syntax) -> str:
    table, view, description = contents.table, contents.view, contents.description
    groups = groups_shown(table, view)
    kept = first_rows(groups, MOST_ROWS)
    data = packed_rows(table, kept, view) | {
        "kind": view.kind,
        "unit": description.unit,
        "hasValues": view.has_values,
        "isCounted": contents.is_counted,
        "isCut": len(table) > MOST_ROWS,
        "printed": list(contents.printed_columns),
        "sides": description.sides,
        "sideNames": description.sides and description.side_names,
        "direction": view.direction,
        "doubt": view.doubt._asdict(),
    }
    in_order = pa.concat_tables([table[:0], *(group.rows for group in groups)])
    scripts = [get_plotlyjs(), *(_static(f"{name}.js") for name in _SCRIPTS)] if len(table) else []
    terms = wording.glossary(contents)
    assurance = wording.assurance(contents.guarantee, description.unit, is_counted=contents.is_counted)
    remarks = [note for note in contents.answer_notes if is_routine(note)]
    warnings = [note for note in contents.answer_notes if not is_routine(note)]
    if len(table):
        found = _findings(findings(contents, groups))
        warnings += wording.rows_left_out(view, groups, kept)
    else:  # Why there is nothing is then the finding.
        found, warnings = _notes(["There are no rows.", *warnings], syntax), []
    return Template(_static("page.html")).substitute(
        policy=_policy(scripts),
        style=_static("style.css"),
        title=escape(description.title if title is None else title),
        date=date.today().isoformat(),
        findings=found,
        warnings=_notes(warnings, syntax),
        asked=_paragraphs([" ".join([f"{description.title}.", *description.conditions])]),
        remarks=_notes(remarks, syntax),
        reading_state="" if all(map(is_routine, contents.source_notes)) else ' class="warning" open',
        source_notes=_notes(contents.source_notes, syntax),
        assurance=escape(assurance),
        guarantee=escape(str(contents.guarantee)),
        meaning=_paragraphs(wording.meaning(contents)),
        glossary="".join(
            f"<div><dt>{term}</dt><dd>{escape(text)}</dd></div>" for term, text in terms.items()
        ),
        plain_table=_plain_table(contents, view.printed(in_order)),
        data=_as_script_text(data),
        scripts="\n".join(f"<script>{script}</script>" for script in scripts),
    )


def _static(name: str) -> str:
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


def _paragraphs(sentences: Iterable[str]) -> str:
    return "".join(f"<p>{escape(sentence)}</p>" for sentence in sentences)


def _notes(notes: Iterable[str], syntax: Syntax) -> str:
    # A report is passed on, and a source's URL may hold a password or a signed query.
    return _paragraphs(without_url_secrets(syntax.word(note)) for note in notes)


def _findings(found: Findings) -> str:
    def marked(part: str) -> str:
        return f'<b dir="auto">{escape(part)}</b>' if isinstance(part, Label) else escape(part)

    sentences = "".join(f"<li>{''.join(map(marked, words))}</li>" for words in found.sentences)
    return f'<p id="lead">{escape(found.lead)}</p><ul>{sentences}</ul><p id="caution">{escape(found.caution)}</p>'


def _plain_table(contents: Contents, table: pa.Table) -> str:
    """What is seen where scripts do not run, as in a mail program's preview."""
    if not len(table):
        return ""
    advice = "To search, sort and draw the rows, open this file in a web browser."
    names, headings = contents.printed_columns, wording.side_headings(contents.description)
    return display.as_html(table, _ROWS_WITHOUT_SCRIPTS, names, None, [advice], [], headings)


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
