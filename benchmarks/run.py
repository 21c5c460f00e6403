"""Runs the named benchmarks, by default all but `spark` and `papers`, and prints their tables as Markdown."""

import os
import sys
from collections.abc import Callable

import duckdb

import at_scale
import attached
import attributes
import best_rules
import csv_files
import in_memory
import money
import order_lines
import pairs
import papers
import parts
import plain_sql
import quality
import questions

BENCHMARKS: dict[str, Callable[[], None]] = {
    "scale": at_scale.run,
    "lines": order_lines.run,
    "forms": order_lines.other_forms,
    "ways": order_lines.other_ways,
    "planner": order_lines.planner,
    "attributes": attributes.run,
    "diff": questions.run_differences,
    "groups": questions.run_groups,
    "csv": csv_files.run,
    "plain": plain_sql.run,
    "memory": in_memory.run,
    "drawn": parts.baskets_drawn,
    "rules": parts.rules,
    "best": best_rules.run,
    "pairs": pairs.run,
    "money": money.run,
    "attached": attached.run,
    "quality": quality.run,
    "queries": parts.queries,
    "start": parts.start_up,
    "spark": parts.spark,
    "papers": papers.run,
}

if __name__ == "__main__":
    names = sys.argv[1:] or list(BENCHMARKS)[:-2]
    if unknown := set(names) - set(BENCHMARKS):
        sys.exit(f"There is no benchmark {unknown.pop()!r}. Choose among {', '.join(BENCHMARKS)}.")
    print(f"{os.cpu_count()} cores, DuckDB {duckdb.__version__}, Python {sys.version.split()[0]}")
    for name in names:
        BENCHMARKS[name]()
