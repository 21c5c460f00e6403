"""Facts from DuckDB's query plans, which it gives as JSON."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from duckfi._duckdb.columns import Column

# The scans of other databases and of lakes.
_FOREIGN_SCAN = re.compile(r"(postgres|mysql|sqlite|ducklake|delta|iceberg)_(scan\w*|query)")
# Operators whose rows always come in the same order.
_ORDER_KEEPING = re.compile(
    r"(logical_)?(projection|filter|unnest)|range|(seq|table|arrow|pandas|parquet)_scan|read_(parquet|csv|json)\w*|"
    + _FOREIGN_SCAN.pattern
)
_ARROW_SCAN = re.compile(r"(python_)?arrow_scan(_dumb)?")
_MOST_ROWS_LOOKED_UP = 500_000


@dataclass(frozen=True)
class Plan:
    """What is known of how some rows are made."""

    nodes: list[dict[str, Any]]
    """Empty if no plan can be had."""
    text: str = ""
    """The query, if only its physical plan can be had. That shows a computed column by its alias alone."""

    @classmethod
    def of(cls, logical: dict[str, Any], explain: Callable[[], str | None], text: str) -> "Plan":
        """Take the `logical` plan, or else the physical one: the first is an error if a scan cannot be serialized."""
        return cls(json.loads(explain() or "[]"), text) if logical["error"] else cls(logical["plans"])

    def beside(self, other: "Plan | None") -> "Plan":
        if other is None:
            return self
        nodes = self.nodes + other.nodes if self.nodes and other.nodes else []
        return Plan(nodes, f"{self.text} {other.text}".strip())


def described_columns(described: dict[str, Any]) -> tuple[Column, ...]:
    """The columns in the plan of a DESCRIBE statement."""
    names, types, *_ = next(node for node in _nodes(described["plans"]) if "collection" in node)[
        "collection"
    ]["values"]
    return tuple(Column(name["value"], kind["value"]) for name, kind in zip(names, types, strict=True))


def scanned_table(plan: dict[str, Any]) -> tuple[str, ...]:
    """The catalog, schema and name of the first table that the plan scans. Empty if it scans none."""
    scans = [node["function_data"] for node in _nodes(plan.get("plans", [])) if _operator(node) == "seq_scan"]
    return tuple(scans[0][part] for part in ("catalog", "schema", "table")) if scans else ()


def inserted_table(plan: dict[str, Any]) -> tuple[str, ...]:
    """The catalog, schema and name of the table in the plan of an INSERT. Empty if there is no such plan."""
    table = {} if plan["error"] else plan["plans"][0].get("table_info", {})
    if "qualified_name" in table:
        return tuple(table["qualified_name"]["path"])
    return tuple(table[part] for part in ("catalog", "schema", "table")) if table else ()


def foreign_scans(plan: list[dict[str, Any]]) -> list[str]:
    """The functions with which it scans other databases and lakes."""
    return list(filter(_FOREIGN_SCAN.fullmatch, map(_operator, _nodes(plan))))


def files_in(plan: list[dict[str, Any]]) -> list[str]:
    """The files that a logical plan scans."""
    scans = (node.get("function_data") or {} for node in _nodes(plan))
    return [str(file) for scan in scans for file in scan.get("files", ())]


def keeps_order(plan: list[dict[str, Any]]) -> bool:
    return bool(plan) and all(_ORDER_KEEPING.fullmatch(_operator(node)) for node in _nodes(plan))


def only_scans(plan: list[dict[str, Any]]) -> bool:
    """Whether each row comes from one row of one scan."""
    operators = map(_operator, _nodes(plan))
    return all(_ORDER_KEEPING.fullmatch(name) or _ARROW_SCAN.fullmatch(name) for name in operators)


def scans_only_stored_tables(plan: list[dict[str, Any]]) -> bool:
    """Whether all its rows come from tables of DuckDB's own that are not temporary."""
    leaves = [node for node in _nodes(plan) if not node.get("children")]
    return bool(leaves) and all(
        _operator(node) == "seq_scan" and node.get("function_data", {}).get("catalog", "temp") != "temp"
        for node in leaves
    )


def scans_arrow(plan: list[dict[str, Any]]) -> bool:
    return any(_ARROW_SCAN.fullmatch(_operator(node)) for node in _nodes(plan))


def may_run_dry(plan: list[dict[str, Any]]) -> bool:
    """Whether it may read Arrow, which can be a stream, or a file, which can be a pipe."""
    return not plan or scans_arrow(plan) or any(_operator(node).startswith("read_") for node in _nodes(plan))


def sample_count(plan: list[dict[str, Any]]) -> int:
    """How many random samples it takes. In a physical plan, one may be part of a scan."""
    return sum(
        _operator(node).endswith("_sample") or "Sample Method" in node.get("extra_info", ())
        for node in _nodes(plan)
    )


def calls_in(plan: Any) -> Counter[str]:
    """How often a plan calls each function. A physical plan shows its expressions only as text."""
    calls: Counter[str] = Counter()
    pending = [plan]
    while pending:
        node = pending.pop()
        if isinstance(node, list):
            pending += node
        elif isinstance(node, dict):
            pending += node.values()
            if node.get("expression_class") == "BOUND_FUNCTION":
                calls[(node["qname"]["path"][-1] if "qname" in node else node.get("name", "")).lower()] += 1
            elif "children" in node and "extra_info" in node:
                calls.update(re.findall(r'(\w+)(?:\\")?\(', json.dumps(node["extra_info"]).lower()))
    return calls


def only_looks_up(physical_plan: list[dict[str, Any]]) -> bool:
    """Whether the plan does no more than scan a table and join it with small ones, so that it is cheap to start."""

    def is_light(node: dict[str, Any]) -> bool:
        if _operator(node) != "hash_join":
            return bool(_ORDER_KEEPING.fullmatch(_operator(node)))
        looked_up = (
            part.get("extra_info", {}).get("Estimated Cardinality") for part in _nodes(node["children"][1:])
        )
        return all(str(rows).isdecimal() and int(rows) <= _MOST_ROWS_LOOKED_UP for rows in looked_up)

    return bool(physical_plan) and all(map(is_light, _nodes(physical_plan)))


def _nodes(plan: list[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    for node in plan:
        yield node
        yield from _nodes(node.get("children", []))


def _operator(node: dict[str, Any]) -> str:
    """A scan's function, or else the operator's name. The versions and kinds of plan spell it differently."""
    name = node["qname"]["path"][-1] if "qname" in node else node.get("name") or node["type"]
    return str(name).strip().lower()
