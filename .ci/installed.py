"""The main job, as someone who has just installed duckfi and none of its extras would run it."""

import json
import subprocess
import sys
from pathlib import Path

import duckfi

assert Path(sys.prefix) in Path(duckfi.__file__).parents, duckfi.__file__

con = duckfi.connect()
con.execute(
    "CREATE TABLE baskets AS SELECT [0, 1 + i % 2, 3 + i % 7] AS items FROM range(1000000) AS numbers(i)"
)
found = con.sql("SELECT itemset, support, method FROM duckfi_topk('baskets', 10, 0.05, 0.01)").fetchall()
assert (len(found), found[0]) == (10, ([0], 1.0, "certified")), found
assert duckfi.topk("baskets", 10, epsilon=0.05, con=con).to_polars()["support"].to_list() == [
    row[1] for row in found
]

command = [Path(sys.prefix) / "bin" / "duckfi", "rules", "-", "--min-support", "0.5", "--format", "json"]
rules = json.loads(subprocess.check_output(command, input="tea,milk\ntea,milk\nmilk\n", text=True))
assert [rule["antecedent"] for rule in rules] == [["tea"], ["milk"]], rules

static = Path("_results", "html", "static")
wanted = {path.name for path in (Path(__file__).parents[1] / "duckfi" / static).iterdir()}
assert {path.name for path in (Path(duckfi.__file__).parent / static).iterdir()} == wanted
print(f"duckfi {duckfi.__version__} works")
