"""The stages of a SQL function's statement: each scan that its method may want, in order, behind a gate."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

from duckfi._base.notes import note
from duckfi._duckdb.catalog import Numbering, Table
from duckfi._methods.table import all_methods
from duckfi._model.columns import GROUP_NUMBER, GROUP_TEXTS, ITEM_COLUMNS, SINGLE_ITEM_COLUMNS
from duckfi._model.options import Reading
from duckfi._sampling.seeds import Seed
from duckfi._shapes.expressions import text_list
from duckfi._shapes.layout import Layout, find_layout
from duckfi._sources import reader, stored
from duckfi._sources.candidates import Candidates, texts_in
from duckfi._sources.database import opening_scans
from duckfi._sources.named_columns import columns_called
from duckfi._sources.parts import queries as of_parts
from duckfi._sources.queries import STREAMED_COLUMNS, BasketQueries
from duckfi._sources.scans import MOST_DRAWS, Gate, Queries, Scan
from duckfi._tasks.task import MethodTask, Options
from duckfi.sql import Sql, fill, identifier, join, literal, render
from duckfi.udfs._coding import with_coding
from duckfi.udfs._handover import HISTORY, Handover
from duckfi.udfs._syntax import CORRELATED, in_sql


@dataclass(frozen=True)
class Call:
    """Everything that the method will need to know about the call. The statement carries it as JSON."""

    task: str
    connection: str
    arguments: dict[str, Any]
    source: str
    traits: Mapping[str, bool] = field(default_factory=dict)
    stages: Sequence[str] = ()
    """The scans behind gates, in their order."""
    streamed_columns: Mapping[str, Sequence[str]] = field(default_factory=dict)
    signed_queries: Mapping[str, str] = field(default_factory=dict)
    """The query of each scan for signed rows, if another cursor may be able to run those."""
    notes: Sequence[str] = ()
    """The notes from writing the statement, such as how the source was understood."""
    handover: tuple[str, Sequence[str]] | None = None
    """The table's whole name and the cursor's first statements, if the method may work on a cursor of its own."""


def noted_layout(source: Table, reading: Reading) -> Layout:
    layout = find_layout(source.columns, reading, source.name)
    note(f"Reading {source.name} as {layout.description}.")
    return layout


class Stages:
    def __init__(self, call: Call, task: MethodTask, options: Options, notes: Sequence[str]) -> None:
        self._call, self._task, self._options, self._notes = call, task, options, notes
        self._ctes: list[Sql] = []
        self._given: list[Sql] = []
        self._steps = 0
        self._named_itemsets: Sql | None = None
        self._salt = literal(Seed(options.sampling.seed).salt)

    def give_candidates(self, given: Sql | Candidates) -> None:
        """Pass the candidates on.

        `given` is a query for the candidates, or the list that the call gave. The draw's salt depends on them.
        """
        seed = self._options.sampling.seed
        if not isinstance(given, Sql):
            self._salt = literal(Seed.of_question(seed, given).salt)
            if self._options.reading.shape == "attributes":
                self._named_itemsets = fill("SELECT ${items}", items=text_list(texts_in(given)))
            return
        self._ctes.append(render("relay/candidates", candidates=given, seed=literal(seed)))
        self._salt = fill("(SELECT salt FROM duckfi_salt)")
        self._named_itemsets = fill("SELECT itemset FROM duckfi_candidates")
        self._give("candidates", fill("SELECT * FROM duckfi_candidates"))

    def hand_over(self, handover: Handover) -> Table:
        """Let the method draw on the table's server. Returns what the statement itself is to read."""
        self._ctes.append(handover.cte)
        self._give(HISTORY, handover.history)
        self._call = replace(self._call, handover=(handover.name, handover.setup))
        return handover.table

    def _give(self, scan: str, query: Sql) -> None:
        """Add a scan that the method is sure to need. It runs before the method starts, and has no gate."""
        self._given.append(fill("${scan}: (${rows})", scan=literal(str(scan)), rows=_as_one_value(query)))

    def statement(self, source: Table, reading: Reading, *, is_read_once: bool) -> Sql:
        """Write the statement, with the scans that the source, the question, the method and the reader declare."""
        is_stored, request = stored.is_sample(source), self._task.request(self._options)
        method = self._task.method(request, is_stored=is_stored)
        queries: Queries = (
            stored.SampleQueries(source)
            if is_stored
            else self._basket_queries(source, noted_layout(source, reading), is_read_once=is_read_once)
        )
        traits = replace(queries.traits, has_signed_rows=bool(self._call.signed_queries))
        given, stages = opening_scans(traits, may_draw=method is None or method.draws > 0)
        if method is None:  # Every method is sized, and none counts.
            figures = [scan for one in all_methods() for scan in one.figures]
            stages += [Scan.DRAW] * 2 * MOST_DRAWS
        else:
            figures = list(method.figures)
            stages += [Scan.DRAW] * method.draws + ([] if is_stored else reader.scans_of(traits))
        if traits.has_amounts:
            from duckfi._sources import amounts

            stages += amounts.scans_of(traits)
        if (method is None or request.question.min_count is not None) and not traits.is_weighted:
            figures.append(Scan.BASKET_COUNT)
        # Counting the rows of each part also gives the sizes.
        for scan in dict.fromkeys(given if is_stored or traits.is_divided else given + figures):
            self._give_scan(scan, queries)
        self._give_labels(queries)
        header = stored.refusing_a_cte_over_a_sample(queries.query(Scan.HEADER), source)
        self._ctes.append(fill("duckfi_header AS MATERIALIZED (${header})", header=header))
        self._give(Scan.HEADER, fill("SELECT * FROM duckfi_header"))
        call = replace(
            self._call, traits=asdict(traits), stages=stages, notes=[in_sql(one) for one in self._notes]
        )
        blanks = {
            "call": literal(json.dumps(asdict(call))),
            "given": fill("{${given}}", given=join(self._given)),
        }
        # This starts the method in a thread of its own, with the rows of the scans that it is sure to need.
        job = fill("SELECT duckfi_internal_start(${call}, current_query_id(), ${given}) AS job", **blanks)
        if call.handover:
            self._ctes.append(fill("duckfi_started AS MATERIALIZED (${job})", job=job))
            job = fill(
                "SELECT min(job) AS job FROM ((${rest}) UNION ALL (${rest}))", rest=render("relay/rest")
            )
        self._ctes.append(fill("${step} AS MATERIALIZED (${job})", step=self._step(), job=job))
        for scan in stages:
            self._stage(scan, queries)
        return render(
            "relay/answer",
            stages=join(self._ctes, ",\n"),
            answer=identifier(f"duckfi_internal_{self._call.task}"),
            wait=self._wait(),
            columns=join(
                [
                    *_group_columns(source, is_handed_over=call.handover is not None),
                    *(_column(name, queries) for name in self._task.columns_of(request)),
                ]
            ),
        )

    def _give_scan(self, scan: Scan, queries: Queries) -> None:
        query = queries.query(scan)
        if scan is Scan.PARTS:  # The draws and the answer need it too.
            census = of_parts.SIZES_IN_A_STATEMENT
            self._ctes.append(fill("${name} AS MATERIALIZED (${census})", name=census, census=query))
            query = of_parts.without_values(census)
        self._give(scan, query)

    def _give_labels(self, queries: Queries) -> None:
        """The values of the columns that the constraints may name."""
        selection, question = self._options.selection, self._task.request(self._options).question
        named = [item for items in question.all_named_items(selection).values() for item in items]
        if isinstance(queries, stored.SampleQueries):
            if named and stored.has_coding(queries.table):
                self._give_scan(Scan.LABELS, queries)
        elif isinstance(queries, BasketQueries) and (table := queries.layout.attributes):
            names = [one.name for one in table.attributes]
            for column in dict.fromkeys(column for item in named for column in columns_called(item, names)):
                self._give(Scan.LABELS + column, queries.query(Scan.LABELS, column=column))

    def _basket_queries(self, source: Table, layout: Layout, *, is_read_once: bool) -> BasketQueries:
        if source.numbering is Numbering.ROWID:
            source = replace(source, numbering=Numbering.ROWID_IF_ANY)
        queries = BasketQueries(source, layout, self._salt)
        # An empty gate skips a scan, but not the joins and aggregates beneath it. So those run once too.
        if is_read_once or (
            source.numbering is Numbering.SORTING and not (layout.key and source.is_streamed)
        ):
            queries, ctes = _read_once(queries)
            self._ctes += ctes
        queries, ctes = with_coding(queries, self._call.connection, self._named_itemsets)
        self._ctes += ctes
        columns = {scan.value: queries.columns_of(scan) for scan in STREAMED_COLUMNS}
        self._call = replace(self._call, streamed_columns=columns)
        if layout.key and source.is_quick_for_any_cursor and queries.table.reference == source.reference:
            signed = {scan.value: queries.query(scan) for scan in queries.signed_scans}
            self._call = replace(self._call, signed_queries=signed)
        return queries

    def _stage(self, scan: Scan, queries: Queries) -> None:
        wait, self._steps = self._wait(), self._steps + 1
        gate = identifier(f"duckfi_gate_{self._steps}")
        blanks = {"asked": identifier(f"duckfi_asked_{self._steps}"), "gate": gate, "step": self._step()}
        gated = queries.query(scan, Gate(fill("duckfi_limit"), fill(", ${gate}", gate=gate)))
        rows = _as_one_value(gated)
        if scan is Scan.DRAW:  # A long table's baskets come from a grouping, and so in full batches already.
            rows = render("relay/feed_grouped" if queries.traits.is_long else "relay/feed_drawn", rows=gated)
        if scan in STREAMED_COLUMNS:
            assert isinstance(queries, BasketQueries)
            is_plain_scan = (
                "key" in STREAMED_COLUMNS[scan] and queries.table.numbering is not Numbering.SORTING
            )
            feed = "relay/feed_on_one_thread" if is_plain_scan else "relay/feed"
            rows = render(feed, rows=gated, columns=join(map(identifier, queries.columns_of(scan))))
        self._ctes.append(render("relay/stage", scan=literal(str(scan)), wait=wait, rows=rows, **blanks))

    def _wait(self) -> Sql:
        return render(
            "relay/wait", previous=self._step(), stage=literal(self._steps), correlated=literal(CORRELATED)
        )

    def _step(self) -> Sql:
        return identifier(f"duckfi_step_{self._steps}")


def _read_once(queries: BasketQueries) -> tuple[BasketQueries, list[Sql]]:
    """The same queries, on a CTE that holds one reading of all that they need."""
    source, layout = queries.table, queries.layout
    kept = [
        *(identifier(column.name) for column in dict.fromkeys((*layout.key, layout.weight)) if column),
        fill("${items} AS duckfi_items", items=layout.items),
        *source.computed_cells,
    ]
    numbering = source.numbering
    if numbering is Numbering.ROWID_IF_ANY:  # A CTE has no row ids.
        numbering = Numbering.SORTING
    elif numbering is not Numbering.SORTING and not layout.key:  # A CTE need not keep the order of its rows.
        kept, numbering = [*kept, fill("row_number() OVER () AS duckfi_place")], Numbering.KEPT_PLACE
    cte = "duckfi_source AS MATERIALIZED (SELECT ${kept} FROM ${source})"
    table = source.copied_to(fill("duckfi_source"), numbering)
    return (
        replace(queries, table=table, layout=replace(layout, items=fill("duckfi_items"))),
        [fill(cte, kept=join(kept), source=source.reference)],
    )


def _as_one_value(query: Sql) -> Sql:
    return fill("SELECT list(duckfi_row) FROM (${query}) AS duckfi_row", query=query)


def _group_columns(source: Table, *, is_handed_over: bool) -> list[Sql]:
    """A group's values never leave the statement, and so keep their types. Those from a cursor arrive as text."""
    if source.division is None or source.division.is_split:
        return []
    # One column of a result by group. `found` is a row of the answer, and holds only its group's `number`.
    cell = "(SELECT list(${value} ORDER BY ${number} ASC) FROM duckfi_parts)[found.${number}]"
    if is_handed_over:
        example = "(SELECT any_value(${value}) FROM duckfi_parts)"
        cell = f"coalesce({cell}, cast_to_type(found.${{texts}}[${{place}}], {example}))"
    blanks = {"number": identifier(GROUP_NUMBER), "texts": identifier(GROUP_TEXTS)}
    values = zip(source.division.stored_names, source.division.names, strict=True)
    return [
        fill(f"{cell} AS ${{name}}", value=value, name=identifier(name), place=literal(place), **blanks)
        for place, (value, name) in enumerate(values, 1)
    ]


def _column(name: str, queries: Queries) -> Sql:
    """One column of the answer. Items and values arrive as text, and get the type of an example."""
    if name in (*ITEM_COLUMNS, *SINGLE_ITEM_COLUMNS):
        example = fill(f"(SELECT {'example' if name in ITEM_COLUMNS else 'example[1]'} FROM duckfi_header)")
    elif name == "value" and isinstance(queries, BasketQueries):
        example = queries.over_no_amounts("sum(amount)")
    else:
        return fill("found.${name} AS ${name}", name=identifier(name))
    return fill("cast_to_type(found.${name}, ${example}) AS ${name}", name=identifier(name), example=example)
